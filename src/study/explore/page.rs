//! A long list, a part at a time.

use serde::Serialize;

use crate::study::labelling::timeline::Post;

const ROWS_IN_A_PAGE: usize = 50;

/// Some rows of a list, and the number of all.
#[derive(Serialize)]
pub struct Page<T> {
    pub total: usize,
    pub rows: Vec<T>,
}

pub type PostPage = Page<Post>;

impl<T> Page<T> {
    pub fn of<I>(items: impl IntoIterator<Item = I>, offset: usize, row: impl Fn(I) -> T) -> Self {
        let items = Vec::from_iter(items);
        Self { total: items.len(), rows: items.into_iter().skip(offset).take(ROWS_IN_A_PAGE).map(row).collect() }
    }
}
