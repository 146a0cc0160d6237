//! The posts of Instagram and Threads, as their own pages get them: as items of a list, or as nodes of a graph.

use super::Format;
use super::content::{self, Content, Layout};
use crate::ingest::values::json_object::Object;
use crate::table::{Account, AccountPlatform, Post, Time};
use crate::text::mention_of_handle;

pub const FORMAT: Format = Format::Record { name: "Instagram JSON", recognises, read };

pub(super) fn recognises(item: &Object<'_>) -> bool {
    let is_post = item.has("code") && item.has("pk|taken_at|__typename")
        || item.has("shortcode") && item.has("edge_media_to_caption");
    is_post && item.at("user|owner").has("pk|id|username")
}

fn read(item: &Object<'_>, content: &mut Content) {
    content.item(|content| collect(item, None, content));
}

pub(super) fn collect(item: &Object<'_>, seen_at: Option<Time>, content: &mut Content) -> Result<(), String> {
    let created_at = item.time("taken_at|taken_at_timestamp");
    let author = account(&item.at("user|owner"), seen_at.or(created_at))?;
    let caption = || item.at("edge_media_to_caption").objects("edges").first()?.at("node").text("text");
    let likes =
        item.whole_count("like_count")?.or(item.at("edge_media_preview_like|edge_liked_by").whole_count("count")?);
    let of_threads = item.at("text_post_app_info");
    let preview = of_threads.at("link_preview_attachment").text("url").map(without_redirect);
    let post = Post {
        // Every layout has the code of a post's address, but their ids differ.
        id: item.required_id("code|shortcode", "post")?,
        author_id: author.id.clone(),
        created_at,
        text: item
            .at("caption")
            .text("text")
            .or_else(caption)
            .map(|text| text.trim().to_owned())
            .filter(|text| !text.is_empty()),
        // Where its author hides the count, a small number stands in.
        likes: likes.filter(|_| !item.is("like_and_view_counts_disabled", "true")),
        reposts: of_threads.whole_count("repost_count")?,
        reply_to_author: of_threads.at("reply_to_author").reference("pk|id"),
        urls: preview.map(|link| vec![link]),
        has_media: of_threads.is_empty().then_some(true),
        has_location: item.has_key("location").then(|| !item.at("location").is_empty()),
        ..Post::default()
    };
    content.posts.push((post, author));
    for comment in item.at("edge_media_to_parent_comment|edge_media_to_comment").objects("edges") {
        let comment = comment.at("node");
        let (created_at, parent) = (comment.time("created_at"), item.text("code|shortcode"));
        let author = account(&comment.at("owner"), seen_at.or(created_at))?;
        let post = Post {
            id: comment.required_id("id", "comment")?,
            author_id: author.id.clone(),
            created_at,
            text: comment.text("text"),
            likes: comment.at("edge_liked_by").whole_count("count")?,
            reply_to_post: parent,
            ..Post::default()
        };
        content.posts.push((post, author));
    }
    Ok(())
}

/// Threads sends each link through a page of its own.
fn without_redirect(link: String) -> String {
    let page = url::Url::parse(&link)
        .ok()
        .filter(|page| page.host_str().is_some_and(|host| host.starts_with("l.threads.") || host == "l.instagram.com"));
    page.and_then(|page| Some(page.query_pairs().find(|(key, _)| key == "u")?.1.into_owned())).unwrap_or(link)
}

fn account(user: &Object<'_>, seen_at: Option<Time>) -> Result<Account, String> {
    let handle = user.text("username");
    let id = user.id("pk|id")?.or_else(|| handle.as_deref().map(mention_of_handle)).ok_or("the post has no author")?;
    let count = |key: &str, edge: &str| Ok::<_, String>(user.count(key)?.or(user.at(edge).count("count")?));
    let followers = count("follower_count", "edge_followed_by")?;
    let layout = if followers.is_some() {
        Layout::Instagram
    } else if handle.is_some() {
        Layout::Named
    } else {
        Layout::Bare
    };
    Ok(Account {
        handle,
        name: user.text("full_name"),
        bio: user.text("biography"),
        url: user.text("external_url"),
        seen_at,
        followers,
        friends: count("following_count", "edge_follow")?,
        statuses: count("media_count", "edge_owner_to_timeline_media")?,
        verified: user.flag("is_verified")?,
        protected: user.flag("is_private")?,
        ..content::account(AccountPlatform::Instagram, id, layout)
    })
}
