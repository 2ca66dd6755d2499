//! A folder to pack from, and a packed page laid open.

use std::fs;
use std::path::PathBuf;

use tempfile::TempDir;
use tercet::hmml::pack::{Packer, Reason, Report};
use tercet::hmml::{self, Builder};

/// A root folder named `root`, with room beside it for what must not be read.
pub struct Site(TempDir);

impl Site {
    pub fn new() -> Self {
        let site = Self(tempfile::tempdir().unwrap());
        fs::create_dir(site.path("")).unwrap();
        site
    }

    /// Files that each hold their own name.
    pub fn with_names(names: &[&str]) -> Self {
        names.iter().fold(Self::new(), |site, name| site.file(name, name))
    }

    pub fn file(self, name: &str, content: impl AsRef<[u8]>) -> Self {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
        self
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join("root").join(name)
    }

    pub fn packer(&self) -> Packer {
        Packer::new().root(self.path(""))
    }

    pub fn pack(&self, html: &str) -> Packed {
        self.packer().prepare_html(html).unwrap().into()
    }

    pub fn follow(&self, html: &str) -> Packed {
        self.packer().follow_scripts(true).prepare_html(html).unwrap().into()
    }

    pub fn prepare_file(&self, name: &str) -> Packed {
        self.packer().prepare_file(self.path(name)).unwrap().into()
    }
}

/// Packs a string with no root.
pub fn pack(html: &str) -> Packed {
    Packer::new().prepare_html(html).unwrap().into()
}

pub fn script(code: &str) -> String {
    format!("<script>{code}</script>")
}

/// What a reader finds in the file that the packer made.
#[derive(Debug)]
pub struct Packed {
    pub markup: String,
    pub rendered: String,
    pub ids: Vec<String>,
    pub mimes: Vec<String>,
    pub data: Vec<Vec<u8>>,
    pub report: Report,
}

impl From<(Builder<'_>, Report)> for Packed {
    fn from((builder, report): (Builder<'_>, Report)) -> Self {
        let bytes = builder.encode().unwrap();
        let page = hmml::parse(&bytes).unwrap();
        Self {
            markup: page.markup().to_owned(),
            rendered: page.render().unwrap(),
            ids: page.resources().iter().map(|resource| resource.id().to_owned()).collect(),
            mimes: page.resources().iter().map(|resource| resource.mime().to_owned()).collect(),
            data: page.resources().iter().map(|resource| resource.data().to_vec()).collect(),
            report,
        }
    }
}

impl Packed {
    pub fn texts(&self) -> Vec<&str> {
        self.data.iter().map(|data| str::from_utf8(data).unwrap()).collect()
    }

    pub fn notes(&self) -> Vec<(Reason, &str)> {
        self.report.notes().iter().map(|note| (note.reason(), note.subject())).collect()
    }

    pub fn reasons(&self) -> Vec<Reason> {
        self.report.notes().iter().map(|note| note.reason()).collect()
    }

    /// Asserts the markup and the resources' contents, and that nothing was reported.
    #[track_caller]
    pub fn is(&self, markup: &str, resources: &[&str]) {
        assert_eq!(
            (self.markup.as_str(), &self.texts()[..], &self.notes()[..]),
            (markup, resources, &[][..])
        );
    }

    /// Asserts that the report is `notes`, and leaves the rest for `is`.
    #[track_caller]
    pub fn noting(mut self, notes: &[(Reason, &str)]) -> Self {
        assert_eq!(self.notes(), notes);
        self.report = Report::default();
        self
    }

    /// Asserts the markup and the report, and that there are no resources.
    #[track_caller]
    pub fn leaves(&self, markup: &str, notes: &[(Reason, &str)]) {
        assert_eq!((self.markup.as_str(), &self.notes()[..], self.ids.len()), (markup, notes, 0));
    }
}
