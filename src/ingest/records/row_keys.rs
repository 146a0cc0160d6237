//! The ids of a row. One that a spreadsheet has rounded may name several accounts or posts, so it is never used.

use std::borrow::Cow;
use std::sync::LazyLock;

use regex::Regex;

use super::layout::Layout;
use super::log::FileLog;
use super::value_warnings::ValueWarnings;
use crate::ingest::values::cell;
use crate::ingest::values::typed::Row;
use crate::support::display::quoted;
use crate::support::error::{Position, Result};
use crate::text::mention_of_handle;

fn pattern(pattern: &str) -> Regex {
    Regex::new(pattern).expect("a valid pattern")
}

static POST_IN_LINK: LazyLock<Regex> = LazyLock::new(|| pattern(r"/status(?:es)?/([0-9]+)"));
static ACCOUNT_IN_LINK: LazyLock<Regex> =
    LazyLock::new(|| pattern(r"(?:(?:twitter|x)\.com/|/i/user/|[?&]user_id=)([0-9]+)\b"));

/// The id in the address of a tweet.
pub fn post_in_link(link: &str) -> Option<&str> {
    Some(POST_IN_LINK.captures(link)?.get(1)?.as_str())
}

#[derive(Default)]
pub struct RowKeys {
    /// The rows with an empty key, for which something else stood in.
    filled_in: ValueWarnings,
    /// The rounded ids, by what took their place.
    recovered: ValueWarnings,
    replaced_by_handle: ValueWarnings,
    replaced_by_content: ValueWarnings,
    /// The ids that are longer than a spreadsheet keeps, and those of them that end in zeros where it stops.
    long_ids: usize,
    zeroed: ValueWarnings,
}

/// The digits that a spreadsheet keeps.
const KEPT_DIGITS: usize = 15;

impl RowKeys {
    /// The id in one of the layout's two key columns. `None` if the cell is empty.
    pub fn id<'a>(
        &mut self,
        layout: &Layout,
        column: usize,
        row: Row<'_, 'a>,
        position: Position,
        log: &FileLog,
    ) -> Result<Option<Cow<'a, str>>> {
        let cells = row.cells;
        let handle = || {
            let handle = cell::handle(cells[layout.handle?]).filter(|handle| !cell::is_rounded(handle))?;
            Some(mention_of_handle(handle).into())
        };
        if layout.handle == Some(column) {
            return Ok(handle());
        }
        let written = cells[column];
        if written.starts_with("{'") || written.starts_with("{\"") {
            let problem = "this is a whole object, and no id; give each of its fields a column, or use the JSON file";
            return Err(log.cell(position, &layout.header[column]).error(problem));
        }
        let is_post = layout.author_id.is_some_and(|author| author != column);
        let problem = match cell::id_text(written) {
            Ok(Some(id)) => {
                self.note_length(id, column, position);
                return Ok(Some(id.into()));
            }
            Ok(None) if layout.is_embedded => return Ok(None),
            Ok(None) => {
                // Another column may have the id. If it was rounded, or none has, the handle stands in.
                let mut spares = layout.spare_ids.iter().filter(|(of, _)| *of == column);
                let spare = spares.find_map(|&(_, spare)| cell::id_text(cells[spare]).ok()?).map(Cow::Borrowed);
                let id = spare.or_else(|| handle().filter(|_| !is_post));
                return Ok(id.inspect(|_| self.filled_in.note(column, position, written)));
            }
            Err(problem) => problem,
        };
        let in_links = if is_post { &POST_IN_LINK } else { &ACCOUNT_IN_LINK };
        let linked = layout.links.iter().filter_map(|&link| Some(in_links.captures(cells[link])?.get(1)?.as_str()));
        let spares = layout.spare_ids.iter().filter(|(of, _)| *of == column);
        let mut whole = spares.filter_map(|&(_, spare)| cell::id_text(cells[spare]).ok()?).chain(linked);
        let (id, kind) = match (whole.find(|id| rounds_to(id, written)), is_post) {
            (Some(id), _) => (id.into(), &mut self.recovered),
            (None, true) => {
                let cells = row.written();
                let content = Vec::from_iter(
                    layout
                        .used()
                        .into_iter()
                        .filter(|column| !layout.guessed.contains(column))
                        .map(|column| &*cells[column]),
                );
                (cell::made_id(&content).into(), &mut self.replaced_by_content)
            }
            (None, false) => {
                let advice = || log.cell(position, &layout.header[column]).error(format!("{problem}, or with handles"));
                (handle().ok_or_else(advice)?, &mut self.replaced_by_handle)
            }
        };
        kind.note(column, position, written);
        Ok(Some(id))
    }

    fn note_length(&mut self, id: &str, column: usize, position: Position) {
        if id.len() > KEPT_DIGITS + 1 && id.as_bytes()[KEPT_DIGITS].is_ascii_digit() {
            self.long_ids += 1;
            if id.bytes().skip(KEPT_DIGITS).all(|digit| digit == b'0') {
                self.zeroed.note(column, position, id);
            }
        }
    }

    pub fn warn(&self, header: &[String], log: &mut FileLog) {
        for (rounded, instead) in [
            (&self.recovered, "the whole ids are taken from a link or another column".to_owned()),
            (&self.replaced_by_handle, format!("each such account is known by its handle, as {}", quoted("@name"))),
            (&self.replaced_by_content, "each such post gets an id made from its row".to_owned()),
        ] {
            if let Some(columns) = rounded.columns(header) {
                log.warn(format!("a spreadsheet has rounded ids in {columns}; {instead}"));
            }
        }
        if let Some(columns) = self.filled_in.counts(header) {
            log.warn(format!("some rows have no id in {columns}; another column of ids, or the handle, stands in"));
        }
        let are_all_zeroed = self.long_ids >= 5 && self.zeroed.count() == self.long_ids;
        if let Some(columns) = self.zeroed.columns(header).filter(|_| are_all_zeroed) {
            log.warn(format!(
                "every long id ends in zeros, as if a spreadsheet had rounded it, in {columns}; if so, export the \
                 file again with ids as text, or use --map COLUMN=ignore to go by handles"
            ));
        }
    }
}

/// A link may lead to some other post or account. The rounded id has at least its first digits right.
fn rounds_to(id: &str, rounded: &str) -> bool {
    let (Ok(id), Ok(rounded)) = (id.parse::<u64>(), cell::unquoted(rounded).replace(',', ".").parse::<f64>()) else {
        return false;
    };
    (id as f64 - rounded).abs() <= 0.005 * rounded
}
