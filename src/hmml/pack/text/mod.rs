//! Readers of one kind of text each, free of I/O.

pub(super) mod css;
pub(super) mod data_uri;
pub(super) mod encoding;
pub(super) mod import_map;
pub(super) mod integrity;
pub(super) mod local_urls;
pub(super) mod markup;
pub(super) mod mime;
pub(super) mod policy;
pub(super) mod script;
pub(super) mod sprite;
pub(super) mod srcset;
pub(super) mod url_attributes;
