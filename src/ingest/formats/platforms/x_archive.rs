//! The archive of one's own account on X.

use std::path::{Path, PathBuf};

use super::content::{self, Layout, strip_retweet};
use super::{Format, twitter_v1};
use crate::ingest::bytes::text::Text;
use crate::ingest::formats::json_records::Splitter;
use crate::ingest::records::builder::RecordBuilder;
use crate::ingest::records::log::FileLog;
use crate::ingest::records::sink::RowSink;
use crate::ingest::records::x_archive::{ACCOUNT_FILE, Archive};
use crate::ingest::values::json_object::Object;
use crate::support::error::{Error, Result};
use crate::table::{Account, AccountPlatform};

pub const FORMAT: Format = Format::Text { recognises, read };

const START: &[u8] = b"window.YTD.";
const PARTS: [&str; 7] = ["account", "profile", "tweet", "tweets", "follower", "following", "like"];

fn recognises(head: &[u8]) -> bool {
    head.trim_ascii_start().starts_with(START)
}

/// Whether a file has the name of a part that is read, such as `tweets-part1.js`.
pub fn is_named_as_part(path: &Path) -> bool {
    let stem = path.file_name().and_then(|name| name.to_str()?.strip_suffix(".js"));
    stem.is_some_and(|stem| PARTS.contains(&stem.split_once("-part").map_or(stem, |(part, _)| part)))
}

/// Picks out the media, the viewer and the private messages of any archive among `paths`. They are not opened.
pub fn unread_parts<'a>(paths: impl Iterator<Item = &'a Path>) -> impl Fn(&Path) -> bool + 'static {
    let marks = paths.filter(|path| path.ends_with(Path::new("data").join(ACCOUNT_FILE)));
    let roots: Vec<PathBuf> = marks.filter_map(|path| Some(path.parent()?.parent()?.to_owned())).collect();
    move |path| {
        let is_within = |root: &PathBuf| {
            ["data", "assets", "Your archive.html"].iter().any(|name| path.starts_with(root.join(name)))
        };
        !is_named_as_part(path) && roots.iter().any(is_within)
    }
}

/// Reads one part, and says what it held.
fn read(text: &mut Text<'_>, sink: &mut dyn RowSink, log: &mut FileLog) -> Result<String> {
    let Some(RecordBuilder { archives, .. }) = sink.tables() else {
        return Err(Error::unrecognised(&log.path, "this is part of an X archive, and a table is needed here"));
    };
    let head = &text.rest().trim_ascii_start()[START.len()..];
    let part = head.iter().take_while(|byte| byte.is_ascii_alphanumeric() || **byte == b'_');
    let part: String = part.take(64).map(|&byte| char::from(byte)).collect();
    let is_used = PARTS.contains(&part.as_str());
    text.consume(memchr::memchr(b'=', text.rest()).map_or(0, |sign| sign + 1));
    let folder = log.path.parent().unwrap_or(Path::new(""));
    let archive = archives.entry(folder.canonicalize().unwrap_or_else(|_| folder.to_owned())).or_default();
    if matches!(part.as_str(), "follower" | "following" | "like") {
        archive.lists.entry(part.clone()).or_default();
    }
    let mut splitter = Splitter::default();
    while let Some(record) = splitter.take(text, 1, 1)?.pop() {
        if is_used {
            match record.json().and_then(|json| add(archive, &part, json)) {
                Ok(()) => log.records += 1,
                Err(problem) => log.skip(record.position, &problem)?,
            }
        }
    }
    Ok(format!("X archive's {part}{}", if is_used { "" } else { ", which is not used" }))
}

fn add(archive: &mut Archive, part: &str, json: &str) -> Result<(), String> {
    let record = Object::parse(json)?;
    // Archives before 2020 do not wrap their tweets.
    let wrapped = record.at(if part == "tweets" { "tweet" } else { part });
    let item = if wrapped.is_empty() { record } else { wrapped };
    match part {
        "account" => {
            archive.account = Some(Account {
                handle: item.text("username"),
                name: item.text("accountDisplayName"),
                created_at: item.time("createdAt"),
                ..content::account(AccountPlatform::X, item.required_id("accountId", "account")?, Layout::Archive)
            });
        }
        "profile" => {
            let description = item.at("description");
            archive.profile = ["bio", "website", "location"].map(|key| description.text(key).or(Some(String::new())));
        }
        "tweet" | "tweets" => {
            let mut post = twitter_v1::post(item.json, String::new())?;
            // An archive has no other mark of a repost.
            post.is_repost |= strip_retweet(&mut post);
            archive.posts.push(post);
        }
        list => {
            archive.lists.entry(list.to_owned()).or_default().insert(item.required_id("accountId|tweetId", list)?);
        }
    }
    Ok(())
}
