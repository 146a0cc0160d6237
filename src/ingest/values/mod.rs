//! Single values, as people and programs write them: ids, flags, numbers, dates, and the parts of a JSON object.

pub mod arrow;
pub mod cell;
pub mod json;
pub mod json_object;

pub mod nested;
pub mod number;
pub mod own;
mod python;
pub mod time;
pub mod typed;
mod written_dates;
pub mod zones;
