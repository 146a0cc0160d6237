//! The cells of a batch of rows to accounts and posts. Batches are parsed apart from each other, in parallel.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::hash::BuildHasher;
use std::path::Path;
use std::sync::Arc;

use foldhash::quality::FixedState;

use super::fields::{IS_NO_POST, PROFILE_FLAGS};
use super::header::IGNORE;
use super::layout::Layout;
use super::notation::Notation;
use super::row_batch::RowBatch;
use super::value_warnings::{Oddity, ValueWarnings};
use crate::ingest::values::cell::{self, Parsed};
use crate::ingest::values::typed::Row;
use crate::ingest::values::{number, own, time};
use crate::support::display::{quoted, shortened};
use crate::support::error::{Place, Position, Result};
use crate::support::remedy::{Problem, WithRemedy, setting_to};
use crate::table::{Account, OwnValue, Post, Range, Recency, Time, UNKNOWN_POST};
use crate::text::{Entities, decode_escapes, reposted_handle, strip_repost_mark};

/// A bad value's column, and what is wrong with it.
type Checked<T> = Result<T, (usize, Problem)>;

/// What holds for every row of a table.
#[derive(Clone)]
pub struct RowParser {
    pub layout: Layout,
    pub used: Vec<usize>,
    layout_hash: u64,
    pub notation: Notation,
    strict: bool,
}

/// What rows hold besides posts.
#[derive(Default)]
pub struct Found {
    /// Each with the profile flags that were blank, as it is not yet known what this table means by a blank.
    pub accounts: Vec<(Box<Account>, [bool; 4])>,
    /// The profiles that came with posts.
    pub authors: Vec<Account>,
    pub writes_false: bool,
    pub writes_true_or_null: bool,
    pub warnings: ValueWarnings,
}

impl Found {
    pub fn append(&mut self, mut later: Self) {
        self.accounts.append(&mut later.accounts);
        self.authors.append(&mut later.authors);
        self.writes_false |= later.writes_false;
        self.writes_true_or_null |= later.writes_true_or_null;
        self.warnings.append(later.warnings);
    }
}

impl RowParser {
    pub fn new(layout: Layout, notation: Notation, strict: bool) -> Self {
        let profile = layout.profile.iter().map(|(field, _)| *field);
        let mut fields: Vec<&str> = profile.chain(layout.supplied.iter().map(|(supplied, _)| supplied.name)).collect();
        fields.extend(layout.own.iter().map(|(name, _)| &**name));
        let used = layout.value_columns().collect();
        Self { layout_hash: FixedState::default().hash_one(fields), used, layout, notation, strict }
    }

    /// Parses rows whose ids have been checked.
    pub fn parse(&self, batch: &RowBatch, path: &Path) -> Result<(Vec<(Post, Recency)>, Found)> {
        let posts = Vec::with_capacity(self.layout.author_id.map_or(0, |_| batch.rows()));
        let mut parser = Parser {
            table: self,
            position: Position::Row(0),
            posts,
            found: Found::default(),
            item_names: BTreeMap::new(),
        };
        batch.for_each(&self.used, self.layout.header.len(), |ids, row, position| {
            parser.position = position;
            parser.row(ids, row).map_err(|(column, problem)| {
                Place::at(path, position).column(&self.layout.header[column]).error(problem)
            })
        })?;
        Ok((parser.posts, parser.found))
    }
}

struct Parser<'a> {
    table: &'a RowParser,
    position: Position,
    posts: Vec<(Post, Recency)>,
    found: Found,
    /// For each column of lists, the names of its items so far.
    item_names: BTreeMap<usize, Vec<Arc<str>>>,
}

impl Parser<'_> {
    fn row(&mut self, [id, author_id]: [&str; 2], row: Row<'_, '_>) -> Checked<()> {
        if self.table.layout.author_id.is_some() && id.is_empty() {
            // The rows of its posts may leave the profile blank, and must not displace it.
            let account = self.account(author_id, row)?;
            self.found.authors.push(Account { layout: !account.layout, ..account });
        } else if self.table.layout.author_id.is_some() {
            let (post, author) = self.post(id, author_id.to_owned(), row)?;
            // An embedded copy lacks columns, so it must not displace a post's own row.
            let snapshot = author.as_ref().filter(|_| !self.table.layout.is_embedded);
            self.posts.push((post, snapshot.map(Account::recency).unwrap_or_default()));
            self.found.authors.extend(author);
        } else {
            let account = (Box::new(self.account(id, row)?), self.note_flags(row));
            self.found.accounts.push(account);
        }
        Ok(())
    }

    fn note_flags(&mut self, row: Row<'_, '_>) -> [bool; 4] {
        PROFILE_FLAGS.map(|flag| {
            let Some(&(_, column)) = self.table.layout.profile.iter().find(|(field, _)| *field == flag) else {
                return false;
            };
            let is_blank = row.number(column).is_none() && row.cells[column].trim().is_empty();
            match row.flag(column) {
                Ok(Some(false)) => self.found.writes_false = true,
                _ => self.found.writes_true_or_null |= !is_blank,
            }
            is_blank
        })
    }

    fn time(&mut self, row: Row<'_, '_>, column: usize) -> Checked<Option<Time>> {
        if let Some(time) = row.number(column) {
            return Ok(Some(time as Time));
        }
        let text = row.cells[column];
        let time = time::in_date_column(text, self.table.notation.dates());
        if time.is_none() && !cell::is_no_value(text) {
            if self.table.strict {
                let advice = self.table.notation.date_advice();
                return Err((column, advice.after(&format!("{} is not a date; ", quoted(text)))));
            }
            self.found.warnings.note(Oddity::UnreadDate, column, self.position, text);
        }
        if time.is_some_and(time::is_future) {
            if self.table.strict {
                return Err((
                    column,
                    format!("{} is in the future; correct it, or leave it empty", quoted(text)).into(),
                ));
            }
            self.found.warnings.note(Oddity::FutureDate, column, self.position, text);
            return Ok(None);
        }
        Ok(time)
    }

    /// A bad value is an error, unless its column was only guessed.
    fn checked<T>(&mut self, row: Row<'_, '_>, column: usize, parsed: Parsed<T>) -> Checked<Option<T>> {
        match parsed {
            Err(_) if self.table.layout.guessed.contains(&column) && !self.table.strict => {
                self.found.warnings.note(Oddity::UnreadValue, column, self.position, row.cells[column]);
                Ok(None)
            }
            parsed => parsed.map_err(|problem| {
                let ignore =
                    setting_to("map", format!("{}={IGNORE}", shortened(&self.table.layout.header[column], 100)));
                (column, problem.remedy("{} leaves the column out", [ignore]))
            }),
        }
    }

    fn count(&mut self, row: Row<'_, '_>, column: usize) -> Checked<Option<f64>> {
        self.checked(row, column, row.number_or(column, |cell| self.profile_count(cell)))
    }

    fn whole_count(&mut self, row: Row<'_, '_>, column: usize) -> Checked<Option<u64>> {
        // Instagram gives this for a count that its owner hides.
        if row.cells[column] == "-1" && !self.table.strict {
            self.found.warnings.note(Oddity::UnreadValue, column, self.position, row.cells[column]);
            return Ok(None);
        }
        let count = row.number_or(column, |cell| number::count(cell, self.table.notation.decimal_mark()));
        Ok(self.checked(row, column, count)?.map(|count| count as u64))
    }

    fn flag(&mut self, row: Row<'_, '_>, column: usize) -> Checked<Option<bool>> {
        self.checked(row, column, row.flag(column))
    }

    /// A ready-made feature table may hold its counts scaled to 0 to 1.
    fn profile_count(&self, cell: &str) -> Parsed<f64> {
        let is_feature_table = || self.table.layout.supplied.iter().any(|(supplied, _)| supplied.range == Range::Share);
        let mark = self.table.notation.decimal_mark();
        number::count(cell, mark).or_else(|problem| match number::number(cell, mark) {
            Ok(Some(scaled @ 0.0..=1.0)) if is_feature_table() => Ok(Some(scaled)),
            _ => Err(problem),
        })
    }

    fn account(&mut self, id: &str, row: Row<'_, '_>) -> Checked<Account> {
        let mut account = Account {
            layout: self.table.layout_hash,
            platform: self.table.layout.platform,
            ..Account::with_id(id.to_owned())
        };
        for &(field, column) in &self.table.layout.profile {
            let text = || Some(cell::text(row.cells[column]));
            match field {
                "handle" => account.handle = cell::handle(row.cells[column]).map(str::to_owned),
                "name" => account.name = text(),
                "bio" => account.bio = text(),
                "url" if cell::is_nothing(row.cells[column]) => account.url = Some(String::new()),
                "url" => account.url = Some(cell::unquoted(row.cells[column]).to_owned()),
                "location" => account.location = text(),
                "created_at" => account.created_at = self.time(row, column)?,
                "seen_at" => account.seen_at = self.time(row, column)?,
                "followers" => account.followers = self.count(row, column)?,
                "friends" => account.friends = self.count(row, column)?,
                "statuses" => account.statuses = self.count(row, column)?,
                "listed" => account.listed = self.count(row, column)?,
                "favourites" => account.favourites = self.count(row, column)?,
                "verified" => account.verified = self.flag(row, column)?,
                "verified_type" => account.verified_type = text(),
                "protected" => account.protected = self.flag(row, column)?,
                "default_profile" => account.default_profile = self.flag(row, column)?,
                "default_profile_image" => account.default_profile_image = self.flag(row, column)?,
                _ => unreachable!("`{field}` is not a profile field"),
            }
        }
        account.supplied.reserve_exact(self.table.layout.supplied.len());
        for &(supplied, column) in &self.table.layout.supplied {
            let value = row.number_or(column, |cell| match supplied.range {
                Range::Count => Ok(self.profile_count(cell)?),
                Range::Flag => Ok(cell::flag(cell)?.map(f64::from)),
                Range::Share | Range::Any => number::fraction(cell, self.table.notation.decimal_mark()),
            });
            let value = value.map_err(|problem| (column, problem))?;
            if supplied.range == Range::Share && value.is_some_and(|share| !(0.0..=1.0).contains(&share)) {
                self.found.warnings.note(Oddity::ImpossibleShare, column, self.position, row.cells[column]);
            }
            account.supplied.extend(value.map(|value| (supplied.name, value)));
        }
        if self.table.layout.author_id.is_none() {
            account.own = self.own_cells(row)?;
        }
        Ok(account)
    }

    fn own_cell(&self, row: Row<'_, '_>, column: usize) -> Checked<Option<OwnValue>> {
        match row.number(column) {
            Some(number) => Ok(Some(OwnValue::Number(number))),
            None => own::cell(row.cells[column], self.table.notation.decimal_mark).map_err(|problem| (column, problem)),
        }
    }

    /// Each with its name. A list gives one for each item.
    fn own_cells(&mut self, row: Row<'_, '_>) -> Checked<Vec<(Arc<str>, OwnValue)>> {
        let (table, mut cells) = (self.table, Vec::new());
        for (name, column) in &table.layout.own {
            let written = || own::list_of_numbers(row.cells[*column]).map(Cow::Owned);
            let Some(items) = row.list(*column).map(Cow::Borrowed).or_else(written) else {
                cells.extend(self.own_cell(row, *column)?.map(|value| (name.clone(), value)));
                continue;
            };
            let names = self.item_names.entry(*column).or_default();
            names.extend((names.len()..items.len()).map(|place| format!("{name}[{place}]").into()));
            cells.extend(
                names.iter().zip(&*items).filter_map(|(name, item)| Some((name.clone(), OwnValue::Number((*item)?)))),
            );
        }
        Ok(cells)
    }

    fn post(&mut self, id: &str, author_id: String, row: Row<'_, '_>) -> Checked<(Post, Option<Account>)> {
        let mut post = Post { id: id.to_owned(), author_id, ..Post::default() };
        let mut marks_reposts = false;
        // The text comes first, as the lists may be taken from it.
        let table = self.table;
        let fields = |is_text: bool| table.layout.post.iter().filter(move |(field, _)| (*field == "text") == is_text);
        for &(field, column) in fields(true).chain(fields(false)) {
            let value = row.cells[column];
            let is_guessed = || self.table.layout.guessed.contains(&column);
            let (warnings, position) = (&mut self.found.warnings, self.position);
            let mut reference = || {
                cell::reference(value).unwrap_or_else(|_| {
                    warnings.note(Oddity::RoundedReference, column, position, value);
                    Some(UNKNOWN_POST.to_owned())
                })
            };
            // Where a cell only says that there are some, the text tells which; failing that, the cell stands for them.
            let tallied = |of: fn(Entities) -> Vec<String>| {
                let found = of(Entities::find(post.text.as_deref().unwrap_or_default()));
                if found.is_empty() { vec![value.trim().to_owned()] } else { found }
            };
            let items = |of| {
                Some(
                    cell::items(value)
                        .map_or_else(|| tallied(of), |items| items.into_iter().map(str::to_owned).collect()),
                )
            };
            marks_reposts |= matches!(field, "is_repost" | "repost_of") && !is_guessed();
            match field {
                IS_NO_POST => {}
                "text" if cell::is_deleted(value) => {}
                "text" => post.text = Some(decode_escapes(cell::text(value))).filter(|text| !text.is_empty()),
                // A column that was guessed may hold only some links, so the text gives them where it has none.
                "urls" if is_guessed() && matches!(value.trim(), "" | "[]" | "null") => {}
                "created_at" => post.created_at = self.time(row, column)?,
                "time of day" => post.created_at = post.created_at.map(|day| time::with_clock(day, value)),
                "likes" => post.likes = self.whole_count(row, column)?,
                "reposts" => post.reposts = self.whole_count(row, column)?,
                "is_repost" => post.is_repost = self.flag(row, column)?.unwrap_or(false),
                "repost_of" => post.repost_of = reference(),
                "reply_to_post" => post.reply_to_post = reference(),
                "reply_to_author" => post.reply_to_author = reference(),
                "urls" => post.urls = items(|found| found.urls),
                "hashtags" => post.hashtags = items(|found| found.hashtags),
                "mentions" => {
                    post.mentions =
                        Some(cell::items(value).map_or_else(|| tallied(|found| found.mentions), cell::mentions))
                }
                "symbols" => post.symbols = items(|found| found.symbols),
                "has_media" => post.has_media = self.flag(row, column)?,
                "has_location" => post.has_location = self.flag(row, column)?,
                "client" => post.client = (!cell::is_missing(value)).then(|| cell::client(value)),
                _ => unreachable!("`{field}` is not a post field"),
            }
        }
        for (name, column) in &table.layout.own {
            let number = match self.own_cell(row, *column)? {
                Some(OwnValue::Number(number)) => Ok(Some(number)),
                Some(OwnValue::Text(text)) => own::number(&text),
                None => Ok(None),
            };
            match number {
                Ok(number) => post.optional.numbers.extend(number.map(|number| (name.clone(), number))),
                // A column of text may be meant as the accounts' column of that name.
                Err(_) if !row.cells[*column].contains(char::is_numeric) => {}
                Err(_) => self.found.warnings.note(Oddity::UnreadValue, *column, self.position, row.cells[*column]),
            }
        }
        post.is_repost |= post.repost_of.is_some();
        post.repost_of.take_if(|original| original == UNKNOWN_POST);
        if (post.is_repost || !marks_reposts)
            && let Some(original) = post.text.as_deref().and_then(strip_repost_mark)
        {
            post.original_author.0 = post.text.as_deref().and_then(reposted_handle);
            (post.text, post.is_repost) = (Some(original.to_owned()), true);
        }
        if post.has_media == Some(true) && post.urls.is_none() {
            post.urls = post.text.as_deref().map(links_but_picture);
        }
        // A retrieval time alone is no profile.
        if self.table.layout.profile.iter().all(|(field, _)| *field == "seen_at") {
            return Ok((post, None));
        }
        let mut author = self.account(&post.author_id, row)?;
        author.seen_at = author.seen_at.or(post.created_at);
        Ok((post, Some(author)))
    }
}

/// Twitter ends the text of a post that has pictures with a link to them.
fn links_but_picture(text: &str) -> Vec<String> {
    let mut links = Entities::find(text).urls;
    let is_picture = |link: &String| link.contains("//t.co/") || link.contains("/photo/") || link.contains("/video/");
    links.pop_if(|last| is_picture(last) && text.ends_with(last.as_str()));
    links
}
