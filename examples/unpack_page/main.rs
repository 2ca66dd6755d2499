//! Writes an HMML file as `DIR/index.html`, with its resources in `DIR/files`. An XHTML page
//! becomes `index.xhtml`, an SVG document `index.svg`, and other XML `index.xml`.
//!
//! `unpack_page IN.hmml DIR`
//!
//! It replaces nothing and follows no link inside `DIR`: if either name is taken, it stops.

mod inline;
#[path = "../support/page_ending.rs"]
mod page_ending;
#[path = "../support/page_warnings.rs"]
mod page_warnings;
#[path = "../support/mod.rs"]
mod support;

use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;
use std::process::ExitCode;

use support::{Result, in_file, shown};
use tercet::hmml::{self, Document, Target};

const USAGE: &str = "usage: unpack_page IN.hmml DIR

The page becomes DIR/index.html, or index.xhtml, index.svg or index.xml if it is one of those.";

fn main() -> ExitCode {
    support::main(USAGE, run)
}

fn run(args: Vec<OsString>) -> Result {
    let [path, folder] = args.as_slice() else { return Err(USAGE.into()) };
    let bytes = fs::read(path).map_err(in_file(path))?;
    let page = hmml::parse(&bytes).map_err(in_file(path))?;
    page_warnings::print(&shown(path), &page);

    let index = format!("index.{}", page_ending::of(page.markup()));
    let [index, files] = [&index, "files"].map(|name| Path::new(folder).join(name));
    if let Some(taken) = [&index, &files].into_iter().find(|path| path.symlink_metadata().is_ok()) {
        return Err(in_file(taken)("this exists already; remove it, or name another folder").into());
    }
    fs::create_dir_all(folder).map_err(in_file(folder))?;
    fs::create_dir(&files).map_err(in_file(&files))?;
    write_files(&page, &files)
        .and_then(|()| write_index(&page, &index))
        .inspect_err(|_| drop(fs::remove_dir_all(&files)))
}

fn write_files(page: &Document<'_>, folder: &Path) -> Result {
    for resource in page.resources() {
        let path = folder.join(resource.file_name());
        let written = File::create_new(&path).and_then(|mut file| file.write_all(resource.data()));
        written.map_err(in_file(path))?;
    }
    Ok(())
}

fn write_index(page: &Document<'_>, path: &Path) -> Result {
    let (inline, mut copied) = (inline::ids(page), Vec::new());
    let renderer = page.renderer().resolve(|resource| {
        if !inline.contains(resource.id()) {
            return Target::Url(format!("./files/{}", resource.file_name()));
        }
        copied.push(resource.file_name());
        Target::DataUri
    });
    let file = File::create_new(path).map_err(in_file(path))?;
    renderer.render_to(file).inspect_err(|_| drop(fs::remove_file(path))).map_err(in_file(path))?;
    if !copied.is_empty() {
        let _ = writeln!(
            io::stderr(),
            "{}: note: it holds its own copy of what a browser may not load from a folder: {}",
            shown(path),
            copied.join(", ")
        );
    }
    Ok(())
}
