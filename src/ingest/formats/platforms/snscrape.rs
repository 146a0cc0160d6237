//! snscrape's tweets and users, which twscrape writes too.

use super::content::{self, Content, Layout, strip_retweet};
use super::{DEEPEST_EMBEDDING, Format, is_default_image};
use crate::ingest::values::cell;
use crate::ingest::values::json_object::Object;
use crate::table::{Account, AccountPlatform, Post, Time};
use crate::text::{decode_escapes, mention_of_handle};

pub const FORMAT: Format = Format::Record { name: "snscrape JSON", recognises, read };

/// Early versions wrote no `_type`.
fn recognises(record: &Object<'_>) -> bool {
    record.text("_type").is_some_and(|kind| kind.starts_with("snscrape.modules.twitter."))
        || record.has("renderedContent|rawContent") && record.at("user").has("username")
}

fn is_tweet(record: &Object<'_>) -> bool {
    record.at("user").has("id")
}

fn read(record: &Object<'_>, content: &mut Content) {
    if is_tweet(record) {
        content.item(|content| collect(record, record.time("date"), 0, content));
    } else if record.has("username") {
        content.profile(account(record, None));
    } else {
        // What stands in for a deleted tweet.
        content.notices += 1;
    }
}

fn collect(tweet: &Object<'_>, seen_at: Option<Time>, depth: usize, content: &mut Content) -> Result<(), String> {
    let author = account(&tweet.at("user"), seen_at)?;
    let place = content.posts.len();
    content.posts.push((post(tweet, author.id.clone())?, author));
    let others = tweet.objects("mentionedUsers").into_iter().chain([tweet.at("inReplyToUser")]);
    for user in others.filter(|user| user.has("followersCount")) {
        content.profiles.push(account(&user, seen_at)?);
    }
    let embedded = [tweet.at("retweetedTweet"), tweet.at("quotedTweet")];
    let mut embedded = embedded.iter().filter(|tweet| is_tweet(tweet) && depth < DEEPEST_EMBEDDING);
    embedded.try_for_each(|tweet| collect(tweet, seen_at, depth + 1, content))?;
    super::content::note_original(&mut content.posts[place..]);
    Ok(())
}

fn account(user: &Object<'_>, seen_at: Option<Time>) -> Result<Account, String> {
    let is_whole = user.has("followersCount");
    let known = |text: Option<String>| text.or_else(|| is_whole.then(String::new));
    // twscrape does not keep the profile's link.
    let url = user.text("linkUrl").or_else(|| user.at("link").text("url"));
    let is_blue = user.is("blue", "true") && !user.has("blueType");
    Ok(Account {
        handle: user.text("username"),
        name: user.text("displayname"),
        bio: known(user.text("rawDescription|description")),
        url: if user.has("id_str") { url } else { known(url) },
        location: known(user.text("location")),
        created_at: user.time("created"),
        seen_at,
        followers: user.count("followersCount")?,
        friends: user.count("friendsCount")?,
        statuses: user.count("statusesCount")?,
        listed: user.count("listedCount")?,
        favourites: user.count("favouritesCount")?,
        verified: user.flag("verified")?,
        verified_type: is_blue.then(|| "blue".to_owned()),
        protected: user.flag("protected")?,
        default_profile_image: user.text("profileImageUrl").map(|link| is_default_image(&link)),
        ..content::account(
            AccountPlatform::X,
            user.required_id("id_str|id", "user")?,
            if is_whole { Layout::Snscrape } else { Layout::Bare },
        )
    })
}

fn post(tweet: &Object<'_>, author_id: String) -> Result<Post, String> {
    let mention = |user: &Object<'_>| user.text("id").or_else(|| Some(mention_of_handle(&user.text("username")?)));
    // A null list is an empty one, except in the early versions, which had no such lists.
    let tags = |key| tweet.has("_type").then(|| tweet.texts(key));
    let has_media = |media: &Object<'_>| {
        media.has("_type|type") || ["photos", "videos", "animated"].iter().any(|kind| !media.objects(kind).is_empty())
    };
    let mut post = Post {
        id: tweet.required_id("id_str|id", "tweet")?,
        author_id,
        created_at: tweet.time("date"),
        text: tweet.text("rawContent|content").filter(|text| !text.is_empty()).map(decode_escapes),
        likes: tweet.whole_count("likeCount")?,
        reposts: tweet.whole_count("retweetCount")?,
        is_repost: tweet.has("retweetedTweet"),
        original_author: Default::default(),
        optional: Default::default(),
        repost_of: tweet.at("retweetedTweet").id("id_str|id")?,
        reply_to_post: tweet.reference("inReplyToTweetIdStr|inReplyToTweetId"),
        reply_to_author: tweet.at("inReplyToUser").id("id_str|id")?,
        urls: Some(if tweet.has("links") { tweet.each("links", "url") } else { tweet.texts("outlinks") }),
        hashtags: tags("hashtags"),
        mentions: Some(tweet.objects("mentionedUsers").iter().filter_map(mention).collect()),
        symbols: tags("cashtags"),
        has_media: Some(tweet.objects("media").iter().any(has_media)),
        has_location: Some(tweet.has("coordinates|place")),
        client: tweet.text("sourceLabel|source").map(|source| cell::client(&source)),
    };
    if post.is_repost {
        strip_retweet(&mut post);
    }
    Ok(post)
}
