//! Reddit's comments, submissions and accounts: the dumps of Pushshift and Arctic Shift, and the API's listings.
//!
//! Only some records have their author's id, so an account is known by its handle.

use std::sync::LazyLock;

use regex::Regex;

use super::Format;
use super::content::{self, Content, Layout};
use crate::ingest::values::cell;
use crate::ingest::values::json_object::Object;
use crate::table::{Account, AccountPlatform, Post};
use crate::text::{decode_escapes, mention_of_handle};

pub const FORMAT: Format = Format::Record { name: "Reddit JSON", recognises, read };

fn is_post(record: &Object<'_>) -> bool {
    record.has("created_utc")
        && record.has("subreddit|subreddit_id|link_id")
        && record.has("id")
        && record.has("body|selftext|title")
        && record.has_key("author")
}

fn recognises(record: &Object<'_>) -> bool {
    is_post(record)
        || record.has("data") && record.text("kind").is_some_and(|kind| ["Listing", "t1", "t2", "t3"].contains(&&*kind))
}

fn read(record: &Object<'_>, content: &mut Content) {
    // The replies to a comment are a listing within it.
    let mut waiting = Object::all_in(record.json);
    while let Some(thing) = waiting.pop() {
        let item = if is_post(&thing) { Object::parse(thing.json).unwrap_or_default() } else { thing.at("data") };
        waiting.extend(
            item.objects("children").into_iter().chain(item.objects("replies")).filter(|inner| !inner.is_empty()),
        );
        match (
            item.text("author").filter(|name| !cell::is_deleted(name) && !cell::is_missing(name)),
            thing.is("kind", "t2"),
        ) {
            (_, true) => content.profile(profile(&item)),
            _ if !is_post(&item) => {}
            (None, _) => content.left_out.push("of deleted accounts"),
            (Some(name), _) => content.item(|content| {
                let seen_at = item.time("retrieved_on|retrieved_utc|created_utc");
                let author =
                    Account { created_at: item.time("author_created_utc"), seen_at, ..account(name, Layout::Named) };
                content.posts.push((post(&item, author.id.clone())?, author));
                Ok(())
            }),
        }
    }
}

fn account(name: String, layout: Layout) -> Account {
    let id = mention_of_handle(&name);
    Account { handle: Some(name), ..content::account(AccountPlatform::Reddit, id, layout) }
}

/// Its `verified` is about an e-mail address, and no badge.
fn profile(user: &Object<'_>) -> Result<Account, String> {
    Ok(Account {
        bio: user.at("subreddit").text("public_description"),
        created_at: user.time("created_utc"),
        ..account(user.text("name").ok_or("the account has no `name`")?, Layout::Reddit)
    })
}

fn post(item: &Object<'_>, author_id: String) -> Result<Post, String> {
    static MENTION: LazyLock<Regex> =
        LazyLock::new(|| Regex::new(r"(?:^|[\s(\[])/?u/([A-Za-z0-9_-]{3,20})").expect("a valid pattern"));
    let is_comment = !item.has("title");
    let parts = ["title", "body|selftext"].into_iter().filter_map(|key| item.text(key));
    let text =
        decode_escapes(Vec::from_iter(parts.filter(|part| !part.is_empty() && !cell::is_deleted(part))).join("\n\n"));
    let link = item.text("url").filter(|url| !is_comment && url.contains("://") && !url.contains("reddit.com/r/"));
    let is_media = link.as_ref().is_some_and(|url| url.contains(".redd.it/") || url.contains("reddit.com/gallery/"));
    let score = item.text("score|ups").and_then(|score| score.parse::<f64>().ok());
    let id = item.required_id("id", "post")?;
    let mut urls = crate::text::Entities::find(&text).urls;
    urls.extend(link.filter(|link| !is_media && !urls.contains(link)));
    Ok(Post {
        // Comments and submissions are numbered apart, and replies name them with these prefixes.
        id: if id.contains('_') { id } else { format!("{}_{id}", if is_comment { "t1" } else { "t3" }) },
        author_id,
        created_at: item.time("created_utc"),
        likes: score.map(|score| score.max(0.0) as u64),
        reposts: item.whole_count("num_crossposts")?,
        is_repost: item.has("crosspost_parent"),
        repost_of: item.text("crosspost_parent"),
        reply_to_post: item.text("parent_id|link_id").filter(|_| is_comment),
        urls: Some(urls),
        mentions: Some(MENTION.captures_iter(&text).map(|found| mention_of_handle(&found[1])).collect()),
        has_media: Some(is_media),
        text: Some(text).filter(|text| !text.is_empty()),
        ..Post::default()
    })
}
