//! The benchmarks TwiBot-20 and TwiBot-22. `records/twibot` has the latter's edges.

use super::content::{self, Content, Layout, strip_retweet};
use super::{Format, twitter_v1, twitter_v2};
use crate::ingest::records::twibot::is_id;
use crate::ingest::values::cell;
use crate::ingest::values::json_object::Object;
use crate::table::{AccountPlatform, Post};
use crate::text::decode_escapes;

pub const OF_2020: Format = Format::Record { name: "TwiBot-20 JSON", recognises: is_of_2020, read: read_2020 };
pub const OF_2022: Format = Format::Record { name: "TwiBot-22 JSON", recognises: is_of_2022, read: read_2022 };

fn is_of_2020(record: &Object<'_>) -> bool {
    record.has("ID") && record.has_key("profile") && record.has_key("tweet")
}

/// Every value of its profiles is a text with a space at its end, and its tweets are bare texts.
fn read_2020(record: &Object<'_>, content: &mut Content) {
    content.item(|content| {
        let (id, profile) = (record.required_id("ID", "account")?, record.at("profile"));
        content.profiles.push(twitter_v1::account(
            if profile.is_empty() { "{}" } else { profile.json },
            id.clone(),
            None,
        )?);
        let mut made = crate::ingest::records::made_ids::MadeIds::default();
        for text in record.texts("tweet") {
            let post = of_text(made.of(&[&id, text.trim()]), &text);
            content.posts.push((
                Post { author_id: id.clone(), ..post },
                content::account(AccountPlatform::X, id.clone(), Layout::Bare),
            ));
        }
        let neighbours = |key| record.at("neighbor").texts(key).into_iter().map(|other| other.trim().to_owned());
        content.follows.extend(neighbours("following").map(|other| [id.clone(), other]));
        content.follows.extend(neighbours("follower").map(|other| [other, id.clone()]));
        content.labels.extend(record.text("label").filter(|label| !cell::is_missing(label)).map(|label| (id, label)));
        Ok(())
    });
}

fn of_text(id: String, text: &str) -> Post {
    let mut post = Post {
        id,
        text: Some(decode_escapes(text.trim().to_owned())).filter(|text| !text.is_empty()),
        ..Post::default()
    };
    post.is_repost = strip_retweet(&mut post);
    post
}

/// Its lists and hashtags are known by their ids and one key of theirs.
fn is_of_2022(record: &Object<'_>) -> bool {
    match record.text("id").unwrap_or_default().as_str() {
        id if is_id(id, &['t']) => {
            record.has("public_metrics") && record.is_number("author_id") || is_bare_tweet(record)
        }
        id if is_id(id, &['u']) => record.has("public_metrics"),
        id => is_id(id, &['l', 'h']) && record.has("tag_name|member_count"),
    }
}

fn is_bare_tweet(record: &Object<'_>) -> bool {
    record.has_key("text") && record.keys().count() == 2
}

fn read_2022(record: &Object<'_>, content: &mut Content) {
    let id = record.text("id").unwrap_or_default();
    if is_bare_tweet(record) {
        return content.item(|content| {
            content.without_author.push(of_text(id, &record.text("text").unwrap_or_default()));
            Ok(())
        });
    } else if id.starts_with('u') {
        return content.profile(twitter_v2::account(record, None));
    } else if !id.starts_with('t') {
        return content.notices += 1;
    }
    let first = content.posts.len();
    twitter_v2::read_item(record, None, None, content);
    // Only a record's own id has the letter that tells users from tweets.
    let mark = |letter: char| {
        move |id: &mut String| {
            if cell::is_digits(id) {
                id.insert(0, letter)
            }
        }
    };
    for (post, author) in &mut content.posts[first..] {
        let accounts = [&mut post.author_id, &mut author.id].into_iter().chain(&mut post.reply_to_author);
        accounts.chain(post.mentions.iter_mut().flatten()).for_each(mark('u'));
        post.repost_of.iter_mut().chain(&mut post.reply_to_post).for_each(mark('t'));
    }
}
