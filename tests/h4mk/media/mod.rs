//! The media layer.
