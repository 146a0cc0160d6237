//! Ids for records that have none. They come from the content, so neither the order of rows nor a second import
//! changes them. Identical records of one file are numbered, and so stay apart.

use foldhash::HashMap;

use crate::ingest::values::cell;

/// How often each content has occurred in the file that is being read.
#[derive(Default)]
pub struct MadeIds(HashMap<Box<str>, u32>);

impl MadeIds {
    pub fn of(&mut self, content: &[&str]) -> String {
        self.numbered(cell::made_id(content))
    }

    pub fn numbered(&mut self, id: String) -> String {
        let times = self.0.entry(id.as_str().into()).or_default();
        *times += 1;
        if *times == 1 { id } else { format!("{id}-{times}") }
    }
}
