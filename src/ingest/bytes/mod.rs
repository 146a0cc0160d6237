//! The lowest layer: from an input to plain bytes, and from those to UTF-8 text. It knows no format.

pub mod compression;
pub mod input;

pub mod text;
pub mod zip_archive;
