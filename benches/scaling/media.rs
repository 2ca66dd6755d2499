//! The media layer of H4MK.

pub fn run() {}
