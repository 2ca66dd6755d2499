//! What the examples share: the command line, errors that name a file, and safe output.

#![allow(dead_code, unused_imports, reason = "each example uses a part")]

mod command_line;
mod errors;
mod files;

pub use command_line::{main, main_with_any_arguments, refuse_unknown_option};
pub use errors::{Result, in_file, shown};
pub use files::{create_folder, refuse_same_file, sync_folder, sync_folder_of};
pub use files::{with_drafts, write_whole};
