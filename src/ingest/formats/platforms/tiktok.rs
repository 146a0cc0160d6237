//! TikTok's videos and comments, as its own pages get them.

use super::Format;
use super::content::{self, Content, Layout};
use crate::ingest::values::json_object::Object;
use crate::table::{Account, AccountPlatform, Post, Time};
use crate::text::mention_of_handle;

pub const FORMAT: Format = Format::Record { name: "TikTok JSON", recognises, read };

pub(super) fn recognises(item: &Object<'_>) -> bool {
    let is_video = || {
        item.has("id")
            && item.has("stats|statsV2")
            && (item.at("author").has("uniqueId") || item.text("author").is_some())
    };
    item.has("createTime") && is_video() || item.has("cid") && item.has("aweme_id") && item.at("user").has("uid")
}

fn read(item: &Object<'_>, content: &mut Content) {
    content.item(|content| collect(item, None, content));
}

pub(super) fn collect(item: &Object<'_>, seen_at: Option<Time>, content: &mut Content) -> Result<(), String> {
    let created_at = item.time("createTime|create_time");
    let author = account(item, seen_at.or(created_at))?;
    let (counts, extras) = (item.at("stats|statsV2"), item.objects("textExtra|text_extra"));
    let listed = |keys: &str| {
        let values = extras.iter().filter_map(|extra| extra.text(keys)).filter(|value| !value.is_empty());
        (!extras.is_empty()).then(|| values.collect())
    };
    let answered = item.reference("reply_id").filter(|id| id != "0").or_else(|| item.reference("aweme_id"));
    let post = Post {
        id: item.required_id("cid|id", "post")?,
        author_id: author.id.clone(),
        created_at,
        text: item.text("desc|text").map(|text| text.trim().to_owned()).filter(|text| !text.is_empty()),
        likes: counts.whole_count("diggCount")?.or(item.whole_count("digg_count")?),
        reposts: counts.whole_count("shareCount")?,
        reply_to_post: answered,
        hashtags: listed("hashtagName|hashtag_name"),
        mentions: listed("userId|user_id"),
        has_media: Some(!item.has("cid")),
        ..Post::default()
    };
    content.posts.push((post, author));
    Ok(())
}

fn account(item: &Object<'_>, seen_at: Option<Time>) -> Result<Account, String> {
    let (user, counts) = (item.at("author|user"), item.at("authorStats|authorStatsV2"));
    // The first videos of a page name their author by the handle alone.
    let handle = user.text("uniqueId|unique_id").or_else(|| item.text("author")).filter(|handle| !handle.is_empty());
    let id = user.id("id|uid")?.or(item.id("authorId")?).or_else(|| handle.as_deref().map(mention_of_handle));
    Ok(Account {
        handle,
        name: user.text("nickname").or_else(|| item.text("nickname")),
        bio: user.text("signature"),
        seen_at,
        followers: counts.count("followerCount")?,
        friends: counts.count("followingCount")?,
        statuses: counts.count("videoCount")?,
        favourites: counts.count("diggCount")?,
        verified: user.flag("verified")?,
        protected: user.flag("privateAccount")?,
        ..content::account(
            AccountPlatform::Tiktok,
            id.ok_or("the post has no author")?,
            if counts.is_empty() { Layout::Bare } else { Layout::TikTok },
        )
    })
}
