//! ActivityPub, as in the archive of a Mastodon account: `outbox.json` and `actor.json`.
//!
//! Accounts and posts get the ids that they have in Mastodon's API: `name@host`, and the post's address.

use foldhash::HashMap;
use url::Url;

use super::Format;
use super::content::{self, Content, Layout};
use crate::ingest::values::json_object::Object;
use crate::table::{Account, AccountPlatform, OriginalAuthor, Post};
use crate::text::Html;

pub const FORMAT: Format = Format::Record { name: "ActivityPub JSON", recognises, read };

fn is_actor(record: &Object<'_>) -> bool {
    record.has("preferredUsername") && record.has("inbox|outbox|@context")
}

fn recognises(record: &Object<'_>) -> bool {
    record.has("orderedItems")
        || is_actor(record)
        || record.has("type")
            && (record.has("attributedTo")
                || record.text("actor").is_some_and(|actor| actor.contains(NUMBERED) || address(actor).is_some())
                    && record.has("object"))
}

fn read(record: &Object<'_>, content: &mut Content) {
    if is_actor(record) {
        return content.profile(profile(record));
    }
    // `likes.json` and `bookmarks.json` hold bare addresses.
    content.notices += record.texts("orderedItems").len();
    let items = if record.has("orderedItems") { record.objects("orderedItems") } else { Object::all_in(record.json) };
    // A newer account's addresses have its number. Only those of its posts' pages have its name.
    let named = |activity: &Object<'_>| {
        activity
            .text("actor|attributedTo")
            .zip(activity.at("object").text("url").or(activity.text("url")).and_then(address))
    };
    let is_create = |activity: &&Object<'_>| !activity.is("type", "Announce");
    let names = HashMap::from_iter(items.iter().filter(is_create).filter_map(named));
    for activity in &items {
        let object = activity.at("object");
        let note = if activity.has("attributedTo") { activity } else { &object };
        let is_boost = activity.is("type", "Announce");
        if !is_boost && !(note.has("attributedTo") && (activity.is("type", "Create") || object.is_empty())) {
            content.notices += 1;
        } else if !is_public(if activity.has("to|cc") { activity } else { note }) {
            content.left_out.push("that are not public");
        } else {
            content.item(|content| {
                let actor = activity.text("actor|attributedTo").ok_or("the post has no `actor`")?;
                let handle = address(actor.clone()).or_else(|| names.get(&actor).cloned());
                let id = handle.clone().unwrap_or(actor);
                let created_at = activity.time("published").or(note.time("published"));
                let author = Account {
                    handle,
                    seen_at: created_at,
                    ..content::account(AccountPlatform::Mastodon, id, Layout::Bare)
                };
                let post = if is_boost { boost(activity)? } else { post(note)? };
                content.posts.push((Post { author_id: author.id.clone(), created_at, ..post }, author));
                Ok(())
            });
        }
    }
}

/// An archive holds its owner's direct messages too.
fn is_public(activity: &Object<'_>) -> bool {
    let readers =
        Vec::from_iter(["to", "cc"].iter().flat_map(|key| activity.texts(key).into_iter().chain(activity.text(key))));
    let everybody = ["https://www.w3.org/ns/activitystreams#Public", "as:Public", "Public"];
    !activity.has("to|cc") || readers.iter().any(|reader| everybody.contains(&reader.as_str()))
}

/// Mastodon puts a newer account's number after this, where an older one has its name.
const NUMBERED: &str = "/ap/users/";

/// `name@host`, from the address of an account or of one of its posts.
fn address(link: String) -> Option<String> {
    let link = Url::parse(&link).ok().filter(|link| !link.path().starts_with(NUMBERED))?;
    let steps = Vec::from_iter(link.path_segments()?);
    let after_mark =
        steps.windows(2).find(|pair| ["users", "u", "profile", "accounts"].contains(&pair[0])).map(|pair| pair[1]);
    let name = after_mark
        .or_else(|| steps.iter().find_map(|step| step.strip_prefix('@')))
        .or(if let [only] = steps[..] { Some(only) } else { None })?;
    Some(format!("{name}@{}", link.host_str()?))
}

fn profile(actor: &Object<'_>) -> Result<Account, String> {
    let id = actor
        .text("id")
        .and_then(address)
        .or_else(|| address(actor.text("url")?))
        .ok_or("the actor has no `id` that names an account")?;
    let host = id.rsplit('@').next().unwrap_or_default();
    let link = actor.each("attachment", "value").iter().find_map(|value| Html::read(value).links.into_iter().next());
    Ok(Account {
        handle: actor.text("preferredUsername").map(|name| format!("{name}@{host}")),
        name: actor.text("name"),
        bio: actor.text("summary").map(|summary| Html::read(&summary).text),
        url: link.or_else(|| actor.has("attachment").then(String::new)),
        created_at: actor.time("published"),
        protected: actor.flag("manuallyApprovesFollowers")?,
        default_profile_image: Some(!actor.has("icon")),
        ..content::account(AccountPlatform::Mastodon, id.clone(), Layout::Mastodon)
    })
}

/// A server leaves its own name off a mention.
fn mentioned(tag: &Object<'_>) -> Option<String> {
    let (link, name) = (tag.text("href")?, tag.text("name").unwrap_or_default());
    let (name, host) = (name.trim_start_matches('@'), Url::parse(&link).ok()?.host_str()?.to_owned());
    let written =
        || (!name.is_empty()).then(|| if name.contains('@') { name.to_owned() } else { format!("{name}@{host}") });
    address(link).or_else(written)
}

fn boost(activity: &Object<'_>) -> Result<Post, String> {
    let original = activity.text("object").or_else(|| activity.at("object").text("id"));
    Ok(Post {
        id: activity.required_id("id", "boost")?,
        is_repost: true,
        original_author: OriginalAuthor(original.clone().and_then(address)),
        repost_of: original,
        ..Post::default()
    })
}

fn post(note: &Object<'_>) -> Result<Post, String> {
    let Html { text, links } = Html::read(&note.text("content").unwrap_or_default());
    let text = format!("{}\n\n{text}", note.text("summary").unwrap_or_default()).trim().to_owned();
    let tags = note.objects("tag");
    let of = |kind: &'static str, key: &'static str| {
        tags.iter().filter(move |tag| tag.is("type", kind)).filter_map(move |tag| tag.text(key))
    };
    Ok(Post {
        id: note.required_id("id", "post")?,
        likes: note.at("likes").whole_count("totalItems")?,
        reposts: note.at("shares").whole_count("totalItems")?,
        original_author: OriginalAuthor(note.text("quote|quoteUri|quoteUrl").and_then(address)),
        reply_to_post: note.text("inReplyTo"),
        reply_to_author: note.text("inReplyTo").and_then(address),
        urls: (!links.is_empty() || !text.contains("://")).then_some(links),
        hashtags: Some(of("Hashtag", "name").map(|tag| tag.trim_start_matches('#').to_owned()).collect()),
        mentions: Some(Vec::from_iter(tags.iter().filter(|tag| tag.is("type", "Mention")).filter_map(mentioned)))
            .filter(|all| !all.is_empty() || !text.starts_with('@')),
        has_media: Some(!note.objects("attachment").is_empty()),
        text: Some(text).filter(|text| !text.is_empty()),
        ..Post::default()
    })
}
