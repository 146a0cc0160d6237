//! The replies of X's GraphQL API, which its own pages use. Their `legacy` parts are Twitter v1.1 objects.

use super::content::{Content, Layout, strip_retweet};
use super::{DEEPEST_EMBEDDING, Format, is_default_image, twitter_v1};
use crate::ingest::values::cell;
use crate::ingest::values::json_object::Object;
use crate::table::{Account, AccountPlatform, Time};
use crate::text::decode_escapes;

/// One tweet or user. They lie at many depths of a reply, where `platforms::search` finds them.
pub const FORMAT: Format = Format::Record { name: "X GraphQL JSON", recognises, read };

fn is_user(result: &Object<'_>) -> bool {
    let legacy = result.at("legacy");
    result.has("relationship_counts")
        || result.at("core").has("screen_name")
        || legacy.has("screen_name|followers_count")
}

fn recognises(record: &Object<'_>) -> bool {
    record.has("rest_id") && (is_user(record) || record.at("legacy").has("id_str|full_text"))
}

fn read(record: &Object<'_>, content: &mut Content) {
    if is_user(record) {
        content.profile(account(record, None));
    } else {
        content.item(|content| collect(record, None, 0, content));
    }
}

/// A tweet with limited visibility is wrapped once more.
fn unwrapped(result: Object<'_>) -> Object<'_> {
    if result.has("tweet") { result.at("tweet") } else { result }
}

fn author_of<'a>(tweet: &Object<'a>) -> Object<'a> {
    Some(tweet.at("core.user_results.result")).filter(is_user).unwrap_or_else(|| tweet.at("user"))
}

pub(super) fn collect(
    tweet: &Object<'_>,
    seen_at: Option<Time>,
    depth: usize,
    content: &mut Content,
) -> Result<(), String> {
    let tweet = unwrapped(Object::parse(tweet.json)?);
    let legacy = if tweet.has("legacy") { tweet.at("legacy") } else { Object::parse(tweet.json)? };
    let seen_at = seen_at.or(legacy.time("created_at"));
    let user = author_of(&tweet);
    let author = if user.is_empty() {
        super::content::account(AccountPlatform::X, legacy.required_id("user_id_str", "tweet")?, Layout::Bare)
    } else {
        account(&user, seen_at)?
    };
    let mut post = twitter_v1::post(legacy.json, author.id.clone())?;
    post.client = post.client.or_else(|| tweet.text("source").map(|source| cell::client(&source)));

    let note = tweet.at("note_tweet.note_tweet_results.result");
    if let Some(text) = note.text("text") {
        post.text = Some(decode_escapes(text));
        twitter_v1::replace_entities(&mut post, note.at("entity_set").json);
    }
    let original = unwrapped(legacy.at("retweeted_status_result.result"));
    if legacy.has("retweeted_status_result|retweeted_status_id_str") {
        strip_retweet(&mut post);
        post.is_repost = true;
        post.repost_of = original.id("rest_id")?.or(legacy.id("retweeted_status_id_str")?);
    }
    let place = content.posts.len();
    content.posts.push((post, author));

    let embedded = [original, unwrapped(tweet.at("quoted_status_result.result"))];
    let is_whole = |tweet: &&Object<'_>| tweet.has("legacy") && !author_of(tweet).is_empty();
    let mut embedded = embedded.iter().filter(is_whole).filter(|_| depth < DEEPEST_EMBEDDING);
    embedded.try_for_each(|tweet| collect(tweet, seen_at, depth + 1, content))?;
    super::content::note_original(&mut content.posts[place..]);
    Ok(())
}

fn account(user: &Object<'_>, seen_at: Option<Time>) -> Result<Account, String> {
    let id = user.required_id("rest_id|id_str", "user")?;
    let legacy = user.at("legacy");
    let old = twitter_v1::account(if legacy.is_empty() { user.json } else { legacy.json }, id, seen_at)?;
    // These moved out of `legacy` in 2025, and the rest in 2026.
    let counts = user.at("relationship_counts");
    let known = |text: Option<String>| text.or_else(|| counts.has("followers").then(String::new));
    let (core, verification) = (user.at("core"), user.at("verification"));
    let is_blue = user.is("is_blue_verified", "true");
    Ok(Account {
        handle: core.text("screen_name").or(old.handle),
        name: core.text("name").or(old.name),
        created_at: core.time("created_at").or(old.created_at),
        location: known(user.at("location").text("location").or(old.location)),
        bio: known(user.at("profile_bio").text("description").or(old.bio)),
        url: known(user.at("website").text("url").or(old.url)),
        followers: counts.count("followers")?.or(old.followers),
        friends: counts.count("following")?.or(old.friends),
        statuses: user.at("tweet_counts").count("tweets")?.or(old.statuses),
        favourites: user.at("action_counts").count("favorites_count")?.or(old.favourites),
        default_profile_image: old
            .default_profile_image
            .or(user.at("avatar").text("image_url").map(|link| is_default_image(&link))),
        layout: if counts.has("followers") { Layout::TwitterV1 as u64 } else { old.layout },
        verified: verification.flag("verified")?.or(old.verified),
        verified_type: (verification.text("verified_type").or(old.verified_type))
            .or_else(|| is_blue.then(|| "blue".to_owned())),
        protected: user.at("privacy").flag("protected")?.or(old.protected),
        ..old
    })
}
