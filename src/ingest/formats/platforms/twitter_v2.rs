//! X API v2: pages and stream lines with `data` and `includes`, and twarc's flattened tweets and users.

use std::collections::HashMap;

use super::content::{self, Content, Layout, strip_retweet};
use super::{DEEPEST_EMBEDDING, Format};
use crate::ingest::values::json_object::Object;
use crate::table::{Account, AccountPlatform, Post, Time};
use crate::text::{decode_escapes, mention_of_handle};

pub const NAME: &str = "X API v2 JSON";
pub const FORMAT: Format = Format::Record { name: NAME, recognises, read };

// The API's specification has begun to say "post" where its replies say "tweet".
const REFERENCED: &str = "referenced_tweets|referenced_posts";

fn is_item(record: &Object<'_>) -> bool {
    record.has("id")
        && (!record.at("public_metrics|__twarc").is_empty()
            || !record.objects(REFERENCED).is_empty()
            || record.has("author_id") && record.at("author").has("username"))
}

fn recognises(record: &Object<'_>) -> bool {
    let is_tweet_or_user = |item: &Object<'_>| item.has("id") && item.has("text|username");
    is_item(record)
        || !record.has("id")
            && (record.objects("data").first().is_some_and(is_tweet_or_user)
                || record.at("meta").has("result_count")
                || record.objects("errors").first().is_some_and(|error| error.has("title|detail")))
}

fn read(record: &Object<'_>, content: &mut Content) {
    let retrieved_at = record.at("__twarc").time("retrieved_at");
    if record.has("id") {
        return read_item(record, None, retrieved_at, content);
    }
    let items = record.objects("data");
    content.notices += usize::from(items.is_empty() && record.has("errors"));
    items.iter().for_each(|item| read_item(item, None, retrieved_at, content));

    let mut last_posted: HashMap<String, Time> = HashMap::new();
    for (author, time) in items.iter().filter_map(|item| item.text("author_id").zip(item.time("created_at"))) {
        last_posted.entry(author).and_modify(|last| *last = time.max(*last)).or_insert(time);
    }
    let page_time = last_posted.values().copied().max();
    let includes = record.at("includes");
    for user in includes.objects("users") {
        let own_time = user.text("id").and_then(|id| last_posted.get(&id).copied());
        content.profile(account(&user, retrieved_at.or(own_time).or(page_time)));
    }
    for tweet in includes.objects("tweets|posts").iter().filter(|tweet| tweet.has("author_id")) {
        content.item(|content| collect(tweet, None, retrieved_at.or(page_time), 0, content));
    }
}

/// `owner` is the account whose timeline it is from, if that is known.
pub(super) fn read_item(item: &Object<'_>, owner: Option<&str>, retrieved_at: Option<Time>, content: &mut Content) {
    if item.has("username") && !item.has("text") {
        content.profile(account(item, retrieved_at));
    } else {
        content.item(|content| collect(item, owner, retrieved_at.or(item.time("created_at")), 0, content));
    }
}

/// Adds a tweet, and the tweets and profiles that twarc has put inside it.
fn collect(
    tweet: &Object<'_>,
    owner: Option<&str>,
    seen_at: Option<Time>,
    depth: usize,
    content: &mut Content,
) -> Result<(), String> {
    let user = tweet.at("author");
    let author = match tweet.id("author_id")?.or(owner.map(str::to_owned)) {
        _ if user.has("id") => account(&user, seen_at)?,
        Some(id) => Account { seen_at, ..content::account(AccountPlatform::X, id, Layout::Bare) },
        None => return Err("the tweet has no `author_id`, which the API gives only if it is asked for".to_owned()),
    };
    // Other tools' posts have an `author` with a `username` too.
    let is_of_x =
        user.is_empty() || tweet.has("public_metrics|__twarc|conversation_id|edit_history_tweet_ids|referenced_tweets");
    let author = Account { platform: author.platform.filter(|_| is_of_x), ..author };
    content.posts.push((post(tweet, author.id.clone())?, author));
    let others = tweet.at("entities").objects("mentions").into_iter().chain([tweet.at("in_reply_to_user")]);
    for user in others.filter(|user| user.has("public_metrics")) {
        content.profiles.push(account(&user, seen_at)?);
    }
    let mut embedded =
        tweet.objects(REFERENCED).into_iter().filter(|tweet| tweet.has("author_id") && depth < DEEPEST_EMBEDDING);
    embedded.try_for_each(|tweet| collect(&tweet, None, seen_at, depth + 1, content))
}

pub(super) fn account(user: &Object<'_>, seen_at: Option<Time>) -> Result<Account, String> {
    let counts = user.at("public_metrics");
    // An empty field is left out, and so is one that was not asked for. A description is there even if it is empty.
    let known_text = |key| user.text(key).or_else(|| user.has("description").then(String::new));
    Ok(Account {
        handle: user.text("username"),
        name: user.text("name"),
        bio: user.text("description"),
        url: known_text("url"),
        location: known_text("location"),
        created_at: user.time("created_at"),
        seen_at,
        followers: counts.count("followers_count")?,
        friends: counts.count("following_count")?,
        statuses: counts.count("tweet_count|post_count")?,
        listed: counts.count("listed_count")?,
        favourites: counts.count("like_count")?,
        verified: user.flag("verified")?,
        verified_type: user.text("verified_type"),
        protected: user.flag("protected")?,
        default_profile_image: user.text("profile_image_url").map(|link| is_default_image(&link)),
        ..content::account(
            AccountPlatform::X,
            user.required_id("id", "user")?,
            if counts.is_empty() { Layout::Bare } else { Layout::TwitterV2 },
        )
    })
}

fn post(tweet: &Object<'_>, author_id: String) -> Result<Post, String> {
    let (note, counts, referenced) =
        (tweet.at("note_tweet|note_post"), tweet.at("public_metrics"), tweet.objects(REFERENCED));
    let target = |kinds: &[&str]| {
        let is_of_kind = |other: &&Object<'_>| kinds.iter().any(|kind| other.is("type", kind));
        referenced.iter().find(is_of_kind).map_or(Ok(None), |other| other.id("id"))
    };
    let entities = if note.has("entities") { note.at("entities") } else { tweet.at("entities") };
    let (media, links): (Vec<_>, Vec<_>) = entities.objects("urls").into_iter().partition(|link| {
        link.has("media_key") || link.text("expanded_url").is_some_and(|address| is_media_link(&address))
    });
    let mention =
        |user: &Object<'_>| user.text("id").or_else(|| Some(mention_of_handle(&user.text("username|screen_name")?)));
    // TwiBot-22 has the entities of v1.1. With none at all, they may not have been asked for; then the text gives them.
    let listed = |items: Vec<String>| (!entities.is_empty()).then_some(items);
    let mut post = Post {
        id: tweet.required_id("id", "tweet")?,
        author_id,
        created_at: tweet.time("created_at"),
        text: note.text("text").or_else(|| tweet.text("text")).filter(|text| !text.is_empty()).map(decode_escapes),
        likes: counts.whole_count("like_count")?,
        reposts: counts.whole_count("retweet_count|repost_count")?,
        is_repost: false,
        original_author: Default::default(),
        optional: Default::default(),
        repost_of: target(&["retweeted", "reposted"])?,
        reply_to_post: target(&["replied_to"])?,
        reply_to_author: tweet.reference("in_reply_to_user_id"),
        urls: listed(links.iter().filter_map(|link| link.text("expanded_url|url")).collect()),
        hashtags: listed(entities.each("hashtags", "tag|text")),
        mentions: listed(entities.objects("mentions|user_mentions").iter().filter_map(mention).collect()),
        symbols: listed(entities.each("cashtags|symbols", "tag|text")),
        has_media: Some(
            !media.is_empty()
                || !entities.objects("media").is_empty()
                || tweet.at("attachments").has("media_keys|media"),
        ),
        has_location: Some(!tweet.at("geo").is_empty()),
        client: tweet.text("source"),
    };
    // Without `referenced_tweets` in the request, the text's mark is the only one.
    if post.repost_of.is_some() || referenced.is_empty() {
        post.is_repost = strip_retweet(&mut post) || post.repost_of.is_some();
    }
    Ok(post)
}

pub fn is_default_image(link: &str) -> bool {
    link.contains("/default_profile_images/")
}

/// Twitter lists a tweet's own pictures among its links, as `…/status/123/photo/1`.
pub fn is_media_link(link: &str) -> bool {
    let parts: Vec<&str> = link.split('/').collect();
    matches!(parts[..], [_, "", "twitter.com" | "x.com", .., "status", _, "photo" | "video", _])
}
