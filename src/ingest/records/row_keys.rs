//! The ids of a row. One that a spreadsheet has rounded may name several accounts or posts, so it is never used.

use std::borrow::Cow;
use std::sync::LazyLock;

use foldhash::HashMap;
use regex::Regex;

use super::layout::Layout;
use super::log::FileLog;
use super::value_warnings::{Oddity, ValueWarnings};
use crate::ingest::values::typed::Row;
use crate::ingest::values::{cell, number};
use crate::support::display::quoted;
use crate::support::error::{Error, Place, Position, Result};
use crate::support::remedy::{WithRemedy, setting_to};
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
    warnings: ValueWarnings,
    /// The ids that are longer than a spreadsheet keeps, and those of them that end in zeros where it stops.
    long_ids: usize,
    zeroed_ids: usize,
    /// For each key that several people may share, what its first row said of the person.
    doubtful: HashMap<String, Person>,
    /// The first zeroed id that stands for two people. It is an error if all ids prove to be rounded.
    shared_id: Option<Error>,
}

/// What tells two people apart.
struct Person {
    /// The handle, the display name and the time of joining.
    marks: [String; 3],
    followers: Option<f64>,
}

impl Person {
    fn of(layout: &Layout, row: Row<'_, '_>) -> Self {
        let cells = row.written();
        let cell = |wanted: &str| {
            layout.profile.iter().find(|(field, _)| *field == wanted).map_or("", |(_, column)| cells[*column].trim())
        };
        Self {
            marks: ["handle", "name", "created_at"].map(|field| cell(field).to_lowercase()),
            followers: number::count(cell("followers"), '.').ok().flatten(),
        }
    }

    /// A person's followers change too, but hardly tenfold within one table.
    fn differs_from(&self, other: &Self) -> bool {
        self.marks.iter().zip(&other.marks).any(|(a, b)| !a.is_empty() && !b.is_empty() && a != b)
            || self.followers.zip(other.followers).is_some_and(|(a, b)| a.max(b) + 10.0 > 10.0 * (a.min(b) + 10.0))
    }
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
        // A name that has the time of joining behind a `#` is one person's.
        let is_a_name = |key: &str| !layout.is_key_given && key.contains(' ') && !key.contains(" #");
        if layout.handle == Some(column) {
            let name = cells[column].trim();
            if is_a_name(name) && self.is_shared(name, layout, row) {
                return Err(shared_name(log.cell(position, &layout.header[column]), name, &layout.header[column]));
            }
            return Ok(handle());
        }
        let written = cells[column];
        if written.starts_with("{'") || written.starts_with("{\"") {
            let problem = "this is a whole object, and no id; give each of its fields a column, or use the JSON file";
            return Err(log.cell(position, &layout.header[column]).error(problem));
        }
        let is_post = layout.author_id.is_some_and(|author| author != column);
        let spares = || {
            let columns = layout.spare_ids.iter().filter(|(of, _)| *of == column);
            columns.filter_map(|&(_, spare)| cell::id_text(cells[spare]).ok()?)
        };
        let problem = match cell::id_text(written) {
            Ok(Some(id)) => {
                let is_zeroed = self.note_length(id, column, position);
                if !is_post && (is_zeroed || is_a_name(id)) && self.is_shared(id, layout, row) {
                    let place = log.cell(position, &layout.header[column]);
                    if !is_zeroed {
                        return Err(shared_name(place, id, &layout.header[column]));
                    }
                    let problem =
                        format!("the id {} was rounded by a spreadsheet, and stands for two people", quoted(id));
                    let ignore = setting_to("map", format!("{}=ignore", layout.header[column]));
                    self.shared_id.get_or_insert(place.error(
                        problem.remedy("export the file again with ids as text, or go by handles with {}", [ignore]),
                    ));
                }
                return Ok(Some(id.into()));
            }
            Ok(None) if layout.is_embedded => return Ok(None),
            Ok(None) => {
                // Another column may have the id. If it was rounded, or none has, the handle stands in.
                let id = spares().next().map(Cow::Borrowed).or_else(|| handle().filter(|_| !is_post));
                return Ok(id.inspect(|_| self.warnings.note(Oddity::EmptyId, column, position, written)));
            }
            Err(problem) => problem,
        };
        let in_links = if is_post { &POST_IN_LINK } else { &ACCOUNT_IN_LINK };
        let linked = layout.links.iter().filter_map(|&link| Some(in_links.captures(cells[link])?.get(1)?.as_str()));
        let (id, oddity) = match (spares().chain(linked).find(|id| rounds_to(id, written)), is_post) {
            (Some(id), _) => (id.into(), Oddity::RecoveredId),
            (None, true) => {
                let cells = row.written();
                let known = layout.used().into_iter().filter(|column| !layout.guessed.contains(column));
                let content = Vec::from_iter(known.map(|column| &*cells[column]));
                (cell::made_id(&content).into(), Oddity::IdReplacedByContent)
            }
            (None, false) => {
                let advice = || log.cell(position, &layout.header[column]).error(format!("{problem}, or with handles"));
                (handle().ok_or_else(advice)?, Oddity::IdReplacedByHandle)
            }
        };
        self.warnings.note(oddity, column, position, written);
        Ok(Some(id))
    }

    /// Gives whether the id ends in zeros where a spreadsheet stops.
    fn note_length(&mut self, id: &str, column: usize, position: Position) -> bool {
        let is_long = id.len() > KEPT_DIGITS + 1 && id.as_bytes()[KEPT_DIGITS].is_ascii_digit();
        let is_zeroed = is_long && id.bytes().skip(KEPT_DIGITS).all(|digit| digit == b'0');
        self.long_ids += usize::from(is_long);
        self.zeroed_ids += usize::from(is_zeroed);
        is_zeroed.then(|| self.warnings.note(Oddity::ZeroedId, column, position, id)).is_some()
    }

    /// Whether an earlier row has this key for somebody else.
    fn is_shared(&mut self, key: &str, layout: &Layout, row: Row<'_, '_>) -> bool {
        let person = Person::of(layout, row);
        match self.doubtful.get(key) {
            Some(first) => first.differs_from(&person),
            None => self.doubtful.insert(key.to_owned(), person).is_some(),
        }
    }

    /// Fails if a rounded id has joined two people. One whole id in a thousand ends in zeros by chance.
    pub fn finish(mut self) -> Result<ValueWarnings> {
        if self.long_ids < 5 || self.zeroed_ids < self.long_ids {
            self.warnings.forget(Oddity::ZeroedId);
        }
        self.shared_id.filter(|_| self.zeroed_ids * 2 > self.long_ids).map_or(Ok(self.warnings), Err)
    }
}

fn shared_name(place: Place, name: &str, column: &str) -> Error {
    let problem = format!(
        "several people have the name {}, as their profiles show, and nothing else tells them apart",
        quoted(name)
    );
    place.error(problem.remedy(
        "add a column of ids or handles, or insist with {}",
        [setting_to("map", format!("{column}=author_id"))],
    ))
}

/// A link may lead to some other post or account. The rounded id has at least its first digits right.
fn rounds_to(id: &str, rounded: &str) -> bool {
    let (Ok(id), Ok(rounded)) = (id.parse::<u64>(), cell::unquoted(rounded).replace(',', ".").parse::<f64>()) else {
        return false;
    };
    (id as f64 - rounded).abs() <= 0.005 * rounded
}
