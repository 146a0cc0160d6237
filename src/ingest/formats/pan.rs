//! PAN's author profiling: an XML file of texts for each author, and `truth.txt` with the labels.

use quick_xml::Reader;
use quick_xml::escape::unescape;
use quick_xml::events::Event;

use super::Format;
use crate::ingest::bytes::text::Text;
use crate::ingest::records::log::FileLog;
use crate::ingest::records::sink::{Head, RowSink};
use crate::ingest::values::number::DecimalMark;
use crate::ingest::values::typed::Row;
use crate::support::display::quoted;
use crate::support::error::{Error, Place, Position, Result};
use crate::table::{Account, Post};
use crate::text::{Entities, Html, decode_escapes, reposted_handle, strip_repost_mark};

pub const AUTHOR: Format = Format::Text { recognises: is_author, read: read_author };
pub const TRUTH: Format = Format::Text { recognises: is_truth, read: read_truth };
/// Without this, any other XML would be refused as a table with odd columns.
pub const OTHER_XML: Format = Format::Text {
    recognises: |head| {
        ["<?xml", "<!DOCTYPE", "<html"].iter().any(|start| head.trim_ascii_start().starts_with(start.as_bytes()))
    },
    read: |_, _, log| {
        Err(Error::unrecognised(
            &log.path,
            "this is XML or HTML, of which only PAN's is read; convert it to CSV or JSON",
        ))
    },
};

const SEPARATOR: &str = ":::";

fn is_author(head: &[u8]) -> bool {
    let head = head.trim_ascii_start();
    let after_declaration = head.starts_with(b"<?xml").then(|| head.splitn(2, |&byte| byte == b'>').nth(1)).flatten();
    let tag = after_declaration.unwrap_or(head).trim_ascii_start().strip_prefix(b"<author");
    tag.and_then(<[u8]>::first).is_some_and(|&next| next == b'>' || next.is_ascii_whitespace())
}

/// The file's name is the author's id.
fn read_author(text: &mut Text<'_>, sink: &mut dyn RowSink, log: &mut FileLog) -> Result<String> {
    let Some(tables) = sink.tables() else {
        return Err(Error::unrecognised(&log.path, "these are the texts of an author, and a table is needed here"));
    };
    let name = log.path.file_name().unwrap_or_default().to_string_lossy();
    let id = name[..name.to_ascii_lowercase().find(".xml").filter(|end| *end > 0).unwrap_or(name.len())].to_owned();
    let xml = text.whole()?;
    let (texts, class) = documents(xml).map_err(|(offset, problem)| {
        Place::at_offset(&log.path, xml, offset as usize)
            .error(format!("the XML is damaged or cut off ({problem}); get the file again"))
    })?;
    for text in texts.iter().filter(|text| !text.trim().is_empty()) {
        let post = Post { id: tables.made_ids.of(&[&id, text.trim()]), author_id: id.clone(), ..post(text) };
        tables.add_post(post, None)?;
        log.records += 1;
    }
    if let Some(class) = class.filter(|_| tables.takes_labels) {
        tables.guessed_labels.add(&id, &class, &log.path, Position::Line(1))?;
    }
    tables.records.accounts.add(Account::with_id(id));
    let length = text.rest().len();
    text.consume(length);
    Ok("PAN XML of one author's posts".to_owned())
}

/// The texts, and the author's `class` if it has one. An error comes with its offset.
fn documents(xml: &str) -> Result<(Vec<String>, Option<String>), (u64, String)> {
    let (mut reader, mut texts, mut class) = (Reader::from_str(xml), Vec::new(), None);
    let (mut open, mut depth) = (None::<String>, 0_usize);
    let is_document = |name: &str| name == "document" || name == "conversation";
    loop {
        let event = reader.read_event().map_err(|error| (reader.error_position(), error.to_string()))?;
        let mut add = |part: &str| open.iter_mut().for_each(|text| text.push_str(part));
        match event {
            Event::Start(tag) => {
                depth += 1;
                if is_document(tag.name().0) {
                    open = Some(String::new());
                } else if depth == 1 {
                    class = tag.try_get_attribute("class").ok().flatten().map(|class| class.value.into_owned());
                }
            }
            Event::End(tag) => {
                depth = depth.saturating_sub(1);
                texts.extend(open.take_if(|_| is_document(tag.name().0)));
            }
            Event::Text(part) => add(&part.xml10_content()),
            Event::CData(part) => add(&part.xml10_content()),
            Event::GeneralRef(name) => {
                let written = format!("&{};", name.xml10_content());
                add(&unescape(&written).unwrap_or(written.as_str().into()));
            }
            Event::Eof if depth > 0 => return Err((reader.buffer_position(), "`<author>` is not closed".to_owned())),
            Event::Eof => return Ok((texts, class.filter(|class| !class.trim().is_empty()))),
            _ => {}
        }
    }
}

/// The early sets hold HTML. Since 2020, `#URL#`, `#HASHTAG#` and `#USER#` stand for what was taken out.
fn post(written: &str) -> Post {
    let is_html = ["</a>", "</p>", "<br"].iter().any(|tag| written.contains(tag));
    let text = if is_html { Html::read(written).text } else { decode_escapes(written.trim().to_owned()) };
    let original = strip_repost_mark(&text).or_else(|| Some(text.strip_prefix("RT #USER#:")?.trim_start()));
    let mut post = Post { is_repost: original.is_some(), ..Post::default() };
    post.original_author.0 = reposted_handle(&text);
    let text = original.unwrap_or(&text);
    let marks = ["#URL#", "#HASHTAG#", "#USER#"];
    let found = Entities::find(&marks.iter().fold(text.to_owned(), |text, mark| text.replace(mark, " ")));
    let mut lists = [found.urls, found.hashtags, found.mentions];
    lists.iter_mut().zip(marks).for_each(|(list, mark)| list.extend(text.matches(mark).map(str::to_owned)));
    [post.urls, post.hashtags, post.mentions] = lists.map(Some);
    Post { text: Some(text.to_owned()), ..post }
}

fn is_truth(head: &[u8]) -> bool {
    let head = head.trim_ascii_start();
    let id = head.iter().take_while(|byte| byte.is_ascii_alphanumeric() || b"-_".contains(byte)).count();
    id > 0 && head[id..].starts_with(SEPARATOR.as_bytes())
}

fn read_truth(text: &mut Text<'_>, sink: &mut dyn RowSink, log: &mut FileLog) -> Result<String> {
    let whole = text.whole()?.to_owned();
    let names = ["id", "label"].map(str::to_owned);
    let head = Head { names: &names, rows: &[], decimal_mark: DecimalMark::Known('.') };
    sink.begin(&head, log).map_err(|problem| Error::unrecognised(&log.path, problem))?;
    let mut other_task = None;
    for (line, number) in
        whole.split(char::from(text.line_end())).map(str::trim).zip(1..).filter(|(line, _)| !line.is_empty())
    {
        match Vec::from_iter(line.splitn(3, SEPARATOR))[..] {
            [id, label, ref others @ ..] => {
                other_task =
                    other_task.or(Some(label).filter(|_| !others.is_empty() && !["bot", "human"].contains(&label)));
                sink.row(Row::of(&[id, label]), Position::Line(number), log)?;
            }
            _ => log.skip(Position::Line(number), &format!("it has no {}", quoted(SEPARATOR)))?,
        }
    }
    if let Some(label) = other_task {
        log.warn(format!("guessed that the label is the first value after the id, such as {}", quoted(label)));
    }
    Ok(format!("PAN's list of {}", sink.end(log)?))
}
