//! The input and the output, each a file or a stream, and the remarks for standard error.

use std::collections::BTreeSet;
use std::ffi::{OsStr, OsString};
use std::fs::{self, File};
use std::io::{self, Seek, Write};

use crate::support::{Result, in_file, refuse_same_file, sync_folder_of, write_whole};

pub struct Input {
    /// What to call it in a message.
    pub name: OsString,
    pub file: File,
    /// Whether it can be read only once, as a pipe can.
    pub is_stream: bool,
}

pub struct Output {
    /// What to call it in a message. For a regular file, this is its path.
    pub name: OsString,
    /// A stream is open from the start. A regular file is left alone until there is a film for it.
    stream: Option<File>,
    /// Whether each packet is to be passed on as it comes.
    pub is_live: bool,
}

/// Opens what two arguments name, where `-` is standard input or output.
pub fn open(input: &OsStr, output: &OsStr) -> Result<(Input, Output)> {
    refuse_same_file(
        if output == "-" { "/dev/stdout".as_ref() } else { output },
        if input == "-" { "/dev/stdin".as_ref() } else { input },
    )?;
    let input = Input::open(input)?;
    let output = Output::open(output, input.is_stream)?;
    Ok((input, output))
}

impl Input {
    fn open(argument: &OsStr) -> Result<Self> {
        let (name, file) = match argument == "-" {
            true => ("standard input".into(), as_file(io::stdin())),
            false => (argument.to_owned(), File::open(argument)),
        };
        let mut file = file.map_err(in_file(&name))?;
        // Standard input may be a regular file of which another program has read a part.
        let is_whole_file = file.metadata().is_ok_and(|it| it.is_file())
            && file.stream_position().is_ok_and(|offset| offset == 0);
        Ok(Self { name, file, is_stream: !is_whole_file })
    }
}

impl Output {
    fn open(argument: &OsStr, is_live: bool) -> Result<Self> {
        let (name, stream) = if argument == "-" {
            ("standard output".into(), Some(as_file(io::stdout())))
        } else {
            let is_stream = fs::metadata(argument).is_ok_and(|it| !it.is_file());
            (argument.to_owned(), is_stream.then(|| File::create(argument)))
        };
        Ok(Self { stream: stream.transpose().map_err(in_file(&name))?, name, is_live })
    }

    pub fn can_seek(&self) -> bool {
        self.stream.is_none()
    }

    /// Has `fill` write the output.
    ///
    /// A copy of a file appears whole or not at all. A copy of a stream grows in place, since it
    /// cannot be made again if the run is stopped.
    pub fn write(&self, fill: impl FnOnce(&File) -> Result) -> Result {
        match &self.stream {
            Some(stream) => fill(stream),
            None if self.is_live => {
                let file = File::create(&self.name).map_err(in_file(&self.name))?;
                fill(&file)?;
                file.sync_all().map_err(in_file(&self.name))?;
                sync_folder_of(self.name.as_ref())
            }
            None => write_whole(&self.name, fill),
        }
    }
}

#[cfg(not(windows))]
fn as_file(standard_stream: impl std::os::fd::AsFd) -> io::Result<File> {
    standard_stream.as_fd().try_clone_to_owned().map(File::from)
}

#[cfg(windows)]
fn as_file(standard_stream: impl std::os::windows::io::AsHandle) -> io::Result<File> {
    standard_stream.as_handle().try_clone_to_owned().map(File::from)
}

/// Tells the user about the copy, each thing once.
#[derive(Default)]
pub struct Remarks {
    said: BTreeSet<String>,
}

impl Remarks {
    pub fn say(&mut self, remark: impl Into<String>) {
        let remark = remark.into();
        if !self.said.contains(&remark) {
            // A closed standard error is no reason to stop the copy.
            let _ = writeln!(io::stderr(), "{remark}");
            self.said.insert(remark);
        }
    }
}
