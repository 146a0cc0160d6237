//! What one text holds: its entities and its sentiment.
//!
//! `entities` finds links, hashtags and mentions, and `html` turns markup into text. `sentiment` cuts a text into `tokens`,
//! and scores them by the `lexicon`.

mod entities;
mod html;
mod lexicon;
mod sentiment;
mod tokens;

pub use entities::{Entities, decode_escapes, leading_handle, mention_of_handle, strip_repost_mark};
pub use html::Html;
pub use sentiment::polarity;
