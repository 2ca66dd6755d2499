//! Packs a page and the files it uses into one HMML file, and reports what may differ.

mod support;

use std::io::{self, Write};
use std::process::ExitCode;

use support::{in_file, refuse_same_file, write_whole};
use tercet::hmml::pack::Packer;

const USAGE: &str =
    "usage: pack_page PAGE.html OUT.hmml [ROOT_FOLDER] [--follow-scripts] [--compact] [--all-notes]

  ROOT_FOLDER       what `/` means, and the only folder that is read; by default the page's
  --follow-scripts  also pack the files that scripts, links and unknown attributes name
  --compact         compress scripts, SVG and fonts too, and leave out the fallbacks of a WOFF2
  --all-notes       print every note, and not the summary";

fn main() -> ExitCode {
    support::main(&support::with_drafts(USAGE), |args| {
        let (mut packer, mut paths) = (Packer::new(), Vec::new());
        let mut prints_all = false;
        for arg in args {
            match arg.to_str() {
                Some("--follow-scripts") => packer = packer.follow_scripts(true),
                Some("--compact") => packer = packer.compact(true),
                Some("--all-notes") => prints_all = true,
                _ => paths.push(arg),
            }
        }
        let (page, out, packer) = match &paths[..] {
            [page, out] => (page, out, packer),
            [page, out, root] => (page, out, packer.root(root)),
            _ => return Err(USAGE.into()),
        };
        let (builder, report) = packer.prepare_file(page)?;
        report.files().iter().try_for_each(|input| refuse_same_file(out, input))?;
        write_whole(out, |file| Ok(builder.write_to(file).map_err(in_file(out))?))?;
        let text = if prints_all { report.to_string() } else { report.summary() };
        Ok(io::stderr().write_all(text.as_bytes())?)
    })
}
