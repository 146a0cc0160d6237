//! Values and rows that are no error, but are worth a warning.

use std::collections::BTreeMap;

use super::log::FileLog;
use super::notation::Notation;
use crate::support::display::{count, list, quoted};
use crate::support::error::Position;
use crate::support::remedy::{Problem, WithRemedy, setting_to};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Oddity {
    UnreadDate,
    FutureDate,
    UnreadValue,
    DeletedAuthor,
    PostWithoutId,
    NoPost,
    RecoveredId,
    IdReplacedByHandle,
    IdReplacedByContent,
    EmptyId,
    /// An id that ends in zeros where a spreadsheet stops.
    ZeroedId,
    RoundedReference,
    ImpossibleShare,
    VoidLabel,
}

impl Oddity {
    fn warning(self, columns: &str, notation: &Notation) -> Problem {
        let rounded = |instead: &str| format!("a spreadsheet has rounded ids in {columns}; {instead}");
        Problem::from(match self {
            Self::UnreadDate => {
                let unread = format!("dates that cannot be read count as unknown, in {columns}; ");
                return notation.date_advice().after(&unread);
            }
            Self::ZeroedId => {
                let remedy = "if so, export the file again with ids as text, or use {} to go by handles";
                return format!("every long id ends in zeros, as if a spreadsheet had rounded it, in {columns}")
                    .remedy(remedy, [setting_to("map", "COLUMN=ignore")]);
            }
            Self::FutureDate => format!("dates in the future count as unknown, in {columns}"),
            Self::UnreadValue => format!("values that cannot be read count as unknown, in {columns}"),
            Self::DeletedAuthor => format!("left out the posts of deleted accounts, in {columns}"),
            Self::PostWithoutId => {
                format!("some posts have no id in {columns}; each gets one that is made from its content")
            }
            Self::NoPost => format!("left out likes, follows and private messages, by their type in {columns}"),
            Self::RecoveredId => rounded("the whole ids are taken from a link or another column"),
            Self::IdReplacedByHandle => rounded("each such account is known by its handle, as `@name`"),
            Self::IdReplacedByContent => rounded("each such post gets an id made from its row"),
            Self::EmptyId => {
                format!("some rows have no id in {columns}; another column of ids, or the handle, stands in")
            }
            Self::RoundedReference => rounded("they lead to no post or account"),
            Self::ImpossibleShare => format!("impossible ratios, outside 0 to 1, are used as given, in {columns}"),
            Self::VoidLabel => {
                format!("a word for no value is read as no label, in {columns}; if it is a class, rename it")
            }
        })
    }
}

/// For each oddity and column: how many such values, and the first.
#[derive(Default)]
pub struct ValueWarnings(BTreeMap<(Oddity, usize), (usize, Position, String)>);

impl ValueWarnings {
    pub fn note(&mut self, oddity: Oddity, column: usize, position: Position, value: &str) {
        self.0.entry((oddity, column)).or_insert_with(|| (0, position, value.to_owned())).0 += 1;
    }

    pub fn append(&mut self, later: Self) {
        for (key, (values, position, first)) in later.0 {
            self.0.entry(key).or_insert((0, position, first)).0 += values;
        }
    }

    pub fn forget(&mut self, oddity: Oddity) {
        self.0.retain(|(noted, _), _| *noted != oddity);
    }

    /// One warning for each oddity, which names all its columns.
    pub fn tell(self, header: &[String], notation: &Notation, log: &mut FileLog) {
        let mut columns_of = BTreeMap::<Oddity, Vec<String>>::new();
        for ((oddity, column), (values, position, first)) in self.0 {
            let which = match oddity {
                Oddity::PostWithoutId | Oddity::NoPost | Oddity::EmptyId => format!("{}, first", count(values, "row")),
                _ => format!("{}, such as {}", count(values, "value"), quoted(&first)),
            };
            columns_of.entry(oddity).or_default().push(format!("{} ({which} on {position})", quoted(&header[column])));
        }
        columns_of.into_iter().for_each(|(oddity, columns)| log.warn(oddity.warning(&list(columns), notation)));
    }
}
