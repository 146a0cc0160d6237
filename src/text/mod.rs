//! What one text holds: its entities, its sentiment and its terms.
//!
//! `forms` normalises it. `entities` finds links, hashtags and mentions, and `html` turns markup into text. `sentiment` cuts a text into `tokens`,
//! and scores them by the `lexicon`. `tone` spares most texts that work.
//! `terms` gives the n-grams that a model of words learns from, and `readable` those that a person can weigh.

mod entities;
mod forms;
mod html;
mod lexicon;
pub mod readable;
mod sentiment;
pub mod terms;
mod tokens;
mod tone;
mod word_filter;

pub use entities::{Entities, decode_escapes, leading_handle, mention_of_handle, reposted_handle, strip_repost_mark};
pub use forms::{case_folded, compose, composed, folded, searchable, visible};
pub use html::Html;
pub use sentiment::polarity;
pub use tone::is_not_negative;
