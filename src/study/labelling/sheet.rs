//! What a batch looks like: one row an account, as CSV or as an Excel workbook.

use std::path::Path;

use polars::prelude::{Column, DataFrame};
use rust_xlsxwriter::{DataValidation, Format, FormatAlign, Workbook, XlsxError};

use super::batches::SKIP;
use super::card::Card;
use super::timeline::Post;
use crate::output::{LONGEST_CELL, Table, write_atomically};
use crate::study::{BatchFormat, Settings};
use crate::support::display::{quoted, shortened};
use crate::support::error::{Error, Result};

const LABEL_COLUMN: u16 = 2;

/// A column's name, its width in a workbook, and its text.
type Field = (&'static str, u16, fn(&Card) -> String);

const FIELDS: [Field; 17] = [
    ("id", 21, |card| card.id.clone()),
    ("label", 16, |_| String::new()),
    ("note", 20, |_| String::new()),
    ("handle", 18, |card| card.handle.clone()),
    ("name", 18, |card| card.name.clone()),
    ("profile", 28, |card| card.profile_link.clone().unwrap_or_default()),
    ("bio", 36, |card| card.bio.clone()),
    ("created", 11, |card| card.created.clone().unwrap_or_default()),
    ("followers", 10, |card| number(card.followers)),
    ("friends", 10, |card| number(card.friends)),
    ("statuses", 10, |card| number(card.statuses)),
    ("verified", 9, |card| card.verified.map_or("", |is| if is { "yes" } else { "no" }).to_owned()),
    ("recent_posts", 60, |card| posts(card, &card.recent)),
    ("most_shared_posts", 60, |card| posts(card, &card.most_shared)),
    ("linked_domains", 26, |card| joined(card.domains.iter().map(|(domain, links)| format!("{domain} ({links})")))),
    ("unusual", 60, |card| {
        let unusual = card.features.iter().filter(|feature| feature.is_unusual);
        joined(unusual.map(|feature| format!("{}: {}, {}", feature.meaning, feature.value, feature.comparison)))
    }),
    ("evidence", 10, |_| String::new()),
];

fn number(count: Option<f64>) -> String {
    count.map(|count| count.to_string()).unwrap_or_default()
}

fn joined(items: impl Iterator<Item = String>) -> String {
    items.collect::<Vec<_>>().join(" | ")
}

/// Each goes by a letter, as a spreadsheet would take `1,10` for a fraction or a date.
fn posts(card: &Card, posts: &[Post]) -> String {
    let written = |post: &Post| {
        let letter =
            card.shown_posts().zip('a'..).find(|(shown, _)| shown.id == post.id).map_or('?', |(_, letter)| letter);
        let (when, kind) = (
            post.when().map(|when| format!("{when}: ")).unwrap_or_default(),
            if post.is_repost { "(repost) " } else { "" },
        );
        let context =
            post.context.iter().map(|other| format!(" ({}: “{}”)", other.relation, shortened(&other.text, 300)));
        format!("[{letter}] {when}{kind}{}{}", shortened(&post.text, 300), String::from_iter(context))
    };
    joined(posts.iter().map(written))
}

/// The posts, among the ones that a row has `shown`, whose letters stand in the row's cell of evidence.
pub fn marked_posts(cell: &str, shown: &[String]) -> Result<Vec<String>, String> {
    let post = |letter: char| {
        shown.iter().zip('a'..).find(|(_, own)| *own == letter.to_ascii_lowercase()).map(|(id, _)| id.clone())
    };
    let words =
        cell.split([',', ';', ' ', '[', ']', '|', '.', '&', '+']).filter(|word| !word.eq_ignore_ascii_case("and"));
    // Letters that stand together must rise, or a stray word would mark posts.
    let posts_of = |word: &str| {
        if word.to_lowercase().chars().is_sorted() { word.chars().map(post).collect() } else { vec![None] }
    };
    words.flat_map(posts_of).collect::<Option<_>>().ok_or_else(|| match shown.iter().zip('a'..).last() {
        Some((_, last)) => format!(
            "{} names no posts of this row; give each one's letter, from a to {last}, with commas between. Nothing was recorded",
            quoted(cell)
        ),
        None => format!("this row has no lettered posts; move {} to `note`. Nothing was recorded", quoted(cell)),
    })
}

/// `issued` holds a key and a card for each row.
pub fn make(file: Option<(&Path, BatchFormat)>, issued: &[(String, Card)], settings: &Settings) -> Result<Table> {
    // One line a row, which survives any editor's handling of line ends.
    let cell = |text: String| shortened(&text, LONGEST_CELL).replace(char::is_control, " ");
    let mut columns = vec![("key", 18, issued.iter().map(|(key, _)| key.clone()).collect::<Vec<_>>())];
    columns.extend(
        FIELDS.map(|(name, width, text)| (name, width, issued.iter().map(|(_, card)| text(card)).map(cell).collect())),
    );
    let named = columns.iter().map(|(name, _, cells)| Column::new((*name).into(), cells));
    let table = Table(DataFrame::new(issued.len(), named.collect())?);
    match file {
        // Without the byte-order mark, Excel reads UTF-8 as a local code page.
        Some((path, BatchFormat::Csv)) => write_atomically(path, |file| {
            file.write_all("\u{feff}".as_bytes()).and_then(|()| table.write_csv(file, false))
        })?,
        Some((path, BatchFormat::Xlsx)) => {
            let bytes = workbook(&columns, settings).map_err(Error::library("rust_xlsxwriter"))?;
            write_atomically(path, |file| file.write_all(&bytes))?;
        }
        None => {}
    }
    Ok(table)
}

/// Every cell is stored as text, so none is run as a formula and no id is rounded.
fn workbook(columns: &[(&str, u16, Vec<String>)], settings: &Settings) -> Result<Vec<u8>, XlsxError> {
    let text = Format::new().set_num_format("@").set_text_wrap().set_align(FormatAlign::Top);
    let mut workbook = Workbook::new();
    let sheet = workbook.add_worksheet().set_name("batch")?.set_freeze_panes(1, LABEL_COLUMN + 1)?;
    for ((name, width, cells), column) in columns.iter().zip(0..) {
        sheet.set_column_width(column, *width)?.write_string_with_format(
            0,
            column,
            *name,
            &Format::new().set_bold(),
        )?;
        for (cell, row) in cells.iter().zip(1..) {
            // The link's start is the study owner's, and what the account adds to it is percent-encoded.
            if *name != "profile" || cell.is_empty() || sheet.write_url(row, column, cell.as_str()).is_err() {
                sheet.write_string_with_format(row, column, cell, &text)?;
            }
        }
    }
    let choices: Vec<&str> = settings.classes.iter().map(String::as_str).chain([SKIP]).collect();
    // Excel's lists hold 255 characters and no commas; beyond that, labels are typed.
    if let Some(list) =
        DataValidation::new().allow_list_strings(&choices).ok().filter(|_| !choices.concat().contains(','))
    {
        sheet.add_data_validation(1, LABEL_COLUMN, columns[0].2.len() as u32, LABEL_COLUMN, &list)?;
    }

    let guide = workbook.add_worksheet().set_name("guidelines")?.set_column_width(0, 110)?;
    let how = format!(
        "Fill in the column `label` with one of these: {}. In `evidence`, give the letters of the posts that it rests on, if any. Leave the column `key` as it is.",
        choices.join(", ")
    );
    for (line, row) in [how.as_str(), ""].into_iter().chain(settings.guidelines.lines()).zip(0..) {
        guide.write_string_with_format(row, 0, shortened(line, LONGEST_CELL), &text)?;
    }
    workbook.save_to_buffer()
}
