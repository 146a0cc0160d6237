//! What the values of a column look like.

use std::sync::LazyLock;

use foldhash::{HashMap, HashSet};
use regex::Regex;

use crate::ingest::values::time::DateOrder;
use crate::ingest::values::{cell, nested, number, time, zones};
use crate::table::Time;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Holds {
    Ids,
    Handles,
    /// Short texts.
    Names,
    Texts,
    /// What people write: texts that mostly differ, and have several words.
    Prose,
    Counts,
    /// Votes for, less those against.
    Scores,
    Flags,
    Times,
    Zones,
    Links,
    /// Links, or whether there is one.
    Websites,
    /// Each the address of a post.
    PostLinks,
    Tags,
    Lists,
    Attachments,
    Classes,
}

/// How many values of a column are looked at closely.
const LOOKED_AT: usize = 200;
const MOST_CLASSES: usize = 10;

/// The cells of one column in a table's first rows.
#[derive(Clone, Copy)]
pub struct Values<'a>(pub &'a [String]);

impl<'a> Values<'a> {
    pub fn present(self) -> impl Iterator<Item = &'a str> {
        self.0.iter().map(|cell| cell.trim()).filter(|cell| !cell::is_missing(cell))
    }

    pub fn count(self) -> usize {
        self.present().count()
    }

    pub fn is_empty(self) -> bool {
        self.present().next().is_none()
    }

    /// Whether at least half of the rows have a value.
    pub fn is_filled(self) -> bool {
        self.count() * 2 >= self.0.len()
    }

    pub fn distinct(self) -> usize {
        self.present().collect::<HashSet<_>>().len()
    }

    /// Whether nine in ten of the values differ, as keys do.
    pub fn are_unique(self) -> bool {
        self.distinct() * 10 >= self.count() * 9
    }

    /// How many of the first values fit, and how many were looked at.
    fn tally(self, fits: impl Fn(&str) -> bool) -> (u32, u32) {
        self.present().take(LOOKED_AT).fold((0, 0), |(fitting, all), cell| (fitting + u32::from(fits(cell)), all + 1))
    }

    /// The share of the values that fit, or 0 if there are no values.
    pub fn share(self, fits: impl Fn(&str) -> bool) -> f64 {
        let (fitting, all) = self.tally(fits);
        f64::from(fitting) / f64::from(all.max(1))
    }

    /// Whether this share of the values fit, or all but one of three or more. A lone odd value is a slip, which the reader names.
    fn fit_but_for_slips(self, share: f64, fits: impl Fn(&str) -> bool) -> bool {
        let (fitting, all) = self.tally(fits);
        f64::from(fitting) / f64::from(all.max(1)) >= share || all >= 3 && fitting + 1 == all
    }

    pub fn mostly(self, fits: impl Fn(&str) -> bool) -> bool {
        self.share(fits) >= 0.9
    }

    pub fn hold(self, kind: Holds) -> bool {
        match kind {
            Holds::Ids => self.mostly(is_id) && self.share(|cell| cell.contains(|c: char| c.is_ascii_digit())) >= 0.7,
            Holds::Handles => self.mostly(is_handle) && self.share(cell::is_digits) < 0.5,
            Holds::Names => {
                self.mostly(|cell| cell.chars().count() <= 80 && is_text(cell))
                    && self.share(|cell| as_time(cell).is_some()) < 0.5
            }
            Holds::Texts => self.share(is_text) >= 0.5,
            Holds::Prose => {
                let has_words = |cell: &str| is_text(cell) && (cell.contains(' ') || !cell.is_ascii());
                self.share(has_words) >= 0.3
                    && !(self.mostly(|cell| cell.split(' ').count() <= 2) && self.are_worded_counts())
                    && self.distinct() * 5 >= self.count().min(100)
                    && self.share(|cell| as_time(cell).is_some()) < 0.5
            }
            Holds::Counts => {
                self.fit_but_for_slips(0.9, |cell| is_count(cell) || cell == "-1") || self.are_worded_counts()
            }
            // A rating goes from 1 to 5 or 10.
            Holds::Scores => {
                let score = |cell: &str| cell::without_point_zero(cell).parse::<i64>().ok();
                self.mostly(|cell| score(cell).is_some()) && self.present().filter_map(score).any(|score| score > 10)
            }
            // An odd number is no slip, as small counts are mostly 0 and 1 too.
            Holds::Flags => {
                let is_flag = |cell: &str| cell::flag(cell).is_ok();
                self.mostly(is_flag)
                    || self.fit_but_for_slips(0.9, is_flag)
                        && self.share(|cell| is_flag(cell) || !is_count(cell)) == 1.0
            }
            Holds::Times => {
                self.fit_but_for_slips(0.8, |cell| as_time(cell).or_else(|| as_time(zones::split(cell).0)).is_some())
            }
            Holds::Zones => self.mostly(|cell| zones::offset(cell).is_some()),
            Holds::Links => self.mostly(|cell| cell == "[]" || cell.contains("://")),
            Holds::Websites => {
                self.mostly(|cell| !cell.contains(' ') && cell.contains('.') && !is_number(cell))
                    || self.hold(Holds::Flags)
            }
            Holds::PostLinks => self.is_filled() && self.share(is_post_link) >= 0.8,
            Holds::Tags => self.mostly(|cell| cell::items(cell).is_some() && !matches!(cell::flag(cell), Ok(Some(_)))),
            Holds::Lists => self.mostly(|cell| cell.starts_with('[') && nested::json_in(cell).is_some()),
            Holds::Attachments => {
                self.mostly(|cell| cell.contains("://") || cell.starts_with('[') || cell::flag(cell).is_ok())
            }
            Holds::Classes => {
                let (classes, values) = (self.distinct(), self.count());
                (1..=MOST_CLASSES).contains(&classes)
                    && (classes <= 3 || classes * 2 <= values)
                    && self
                        .present()
                        .all(|cell| cell.chars().count() <= 40 && !is_fraction(cell) && !cell.starts_with(['[', '{']))
            }
        }
    }

    pub fn are_row_numbers(self) -> bool {
        self.0.len() >= 10 && self.0.iter().zip(1_usize..).all(|(cell, row)| cell.trim().parse() == Ok(row))
    }

    /// Like `12 likes` or `赞[12]`, with the same words in every row.
    pub fn are_worded_counts(self) -> bool {
        let frame = |cell: &str| Some(cell.replacen(count_among_words(cell)?, "", 1).trim().to_owned());
        let frames =
            HashSet::from_iter(self.present().take(LOOKED_AT).filter(|cell| !is_count(cell)).filter_map(frame));
        // Some platforms cut large counts off, as in `100K+`.
        let are_most = self.share(is_count) <= 0.5 || frames.iter().all(|frame| frame == "+");
        are_most && (1..=3).contains(&frames.len()) && self.mostly(|cell| is_count(cell) || frame(cell).is_some())
    }

    /// How the values of `other` go with these.
    pub fn grouping(self, other: Values<'_>) -> Grouping {
        let mut groups: HashMap<&str, (usize, &str, bool)> = HashMap::default();
        let pairs = self.0.iter().zip(other.0).map(|(key, value)| (key.trim(), value.trim()));
        for (key, value) in
            pairs.filter(|(key, value)| !cell::is_missing(key) && !cell::is_rounded(key) && !cell::is_missing(value))
        {
            let (rows, first, varies) = groups.entry(key).or_insert((0, value, false));
            *rows += 1;
            *varies |= value != *first;
        }
        Grouping {
            all: groups.len(),
            repeated: groups.values().filter(|(rows, ..)| *rows > 1).count(),
            varying: groups.values().filter(|(.., varies)| *varies).count(),
        }
    }
}

/// The distinct values of a column; those in several rows; and those with which another column has several values.
pub struct Grouping {
    all: usize,
    pub repeated: usize,
    varying: usize,
}

impl Grouping {
    /// As an author's texts do. A few accounts that were seen twice are not enough.
    pub fn varies(&self) -> bool {
        self.varying * 2 > self.repeated && self.varying * 50 >= self.all
    }

    pub fn is_fixed(&self) -> bool {
        self.varying == 0
    }

    /// As an author's name is, though a few change theirs.
    pub fn is_constant(&self) -> bool {
        self.varying * 20 <= self.all
    }
}

pub fn as_time(cell: &str) -> Option<Time> {
    cell.contains(|c: char| c.is_ascii_digit()).then(|| time::in_date_column(cell, Some(DateOrder::DayFirst))).flatten()
}

/// The time that ends a sentence such as `Reviewed in Italy on March 3, 2024`.
pub fn time_among_words(cell: &str) -> Option<&str> {
    Some(cell.rsplit_once(" on ")?.1).filter(|time| cell.len() <= 80 && as_time(time).is_some())
}

pub fn is_count(cell: &str) -> bool {
    // `1.234` is a count where a comma is the decimal mark.
    number::count(cell, '.').or_else(|_| number::count(cell, ',')).is_ok()
}

pub fn is_number(cell: &str) -> bool {
    cell.replace(',', ".").parse::<f64>().is_ok_and(f64::is_finite)
}

pub fn is_fraction(cell: &str) -> bool {
    cell.replace(',', ".").parse::<f64>().is_ok_and(|number| number.fract() != 0.0)
}

fn is_id(cell: &str) -> bool {
    cell.len() <= 200
        && !cell.contains(char::is_whitespace)
        && !cell.starts_with(['[', '{'])
        && (!is_fraction(cell) || cell::is_rounded(cell))
}

fn is_handle(cell: &str) -> bool {
    cell.len() <= 100
        && cell.chars().all(|c| c.is_ascii_alphanumeric() || "@_.-[]".contains(c))
        && !is_flag_word(cell)
        && cell != "[]"
}

fn is_flag_word(cell: &str) -> bool {
    cell.eq_ignore_ascii_case("true") || cell.eq_ignore_ascii_case("false")
}

fn is_text(cell: &str) -> bool {
    let is_link = cell.starts_with("http") && !cell.contains(' ');
    let is_nested = || cell.ends_with([']', '}']) && nested::json_in(cell).is_some();
    !is_link && !is_number(cell) && !is_flag_word(cell) && !is_nested()
}

fn is_post_link(cell: &str) -> bool {
    static POST: LazyLock<Regex> = LazyLock::new(|| {
        let steps = "status|statuses|posts?|videos?|photos?|p|reel|tv|comments?|permalink|shorts|notes?|detail";
        Regex::new(&format!(r"^\S*(?:/(?:{steps})/[^/\s]|[?&](?:v|lc|comment_id|story_fbid|fbid)=|/wall-?\d+_\d|/app\.bsky\.feed\.post/\w)\S*$"))
            .expect("a valid pattern")
    });
    POST.is_match(cell)
}

/// The author in the address of a post.
pub fn handle_in_link(link: &str) -> Option<&str> {
    static AUTHOR: LazyLock<Regex> = LazyLock::new(|| {
        let pattern = r"(?:(?:twitter|x)\.com/|(?:tiktok\.com|threads\.(?:net|com))/@|bsky\.app/profile/)([\w.-]{2,})/(?:status(?:es)?|video|post)/[\w-]+/?$";
        Regex::new(pattern).expect("a valid pattern")
    });
    Some(AUTHOR.captures(link.trim())?.get(1)?.as_str())
}

pub fn count_among_words(cell: &str) -> Option<&str> {
    static COUNT: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r"^[^\d-]*?(\d(?:[\d.,]*\d)?(?:[万亿]| ?[KkMB]\b)?)\D*$").expect("a valid pattern")
    });
    if cell.starts_with("One ") && !cell.contains(|c: char| c.is_ascii_digit()) && cell.split(' ').count() <= 6 {
        return Some("1");
    }
    let count = COUNT.captures(cell)?.get(1)?.as_str();
    (is_count(count) && cell.replacen(count, "", 1).contains(|c: char| c.is_alphabetic() || c == '+')).then_some(count)
}
