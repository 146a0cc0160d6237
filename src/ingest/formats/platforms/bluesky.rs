//! Bluesky: profiles, feeds, searches and threads of the AppView, a repository's records, and Jetstream's events.
//! The Python SDK writes the same keys in snake case.

use super::content::{self, Content, Layout};
use super::{DEEPEST_EMBEDDING, Format};
use crate::ingest::values::json_object::Object;
use crate::table::{Account, AccountPlatform, Post, Time};

pub const FORMAT: Format = Format::Record { name: "Bluesky JSON", recognises, read };

const PROFILE_LISTS: &str = "profiles|actors|followers|follows";
const POST_LISTS: &str = "feed|posts|thread|records";
const POSTS: &str = "app.bsky.feed.post";
const GIF_HOSTS: [&str; 2] = ["https://media.tenor.com/", "https://static.klipy.com/"];

fn has_at_uri(record: &Object<'_>) -> bool {
    record.text("uri").is_some_and(|uri| uri.starts_with("at://"))
}

fn is_item(record: &Object<'_>) -> bool {
    let has_did = record.text("did").is_some_and(|did| did.starts_with("did:"));
    has_did && (record.has("handle|time_us") || record.has("seq") && record.has("time"))
        || record.at("payload").text("$type").is_some_and(|kind| kind.contains("jetstream"))
        || record.is("$type", "message") && record.at("payload").has("did")
        || has_at_uri(record) && record.has("record|value")
        || has_at_uri(&record.at("post"))
}

fn recognises(record: &Object<'_>) -> bool {
    let is_empty_page = record.has("feed|profiles") && !record.has("id") && items(record).is_empty();
    is_item(record) || is_empty_page || items(record).first().is_some_and(is_item)
}

fn items<'a>(page: &Object<'a>) -> Vec<Object<'a>> {
    [PROFILE_LISTS, POST_LISTS].into_iter().flat_map(|keys| page.objects(keys)).collect()
}

fn read(record: &Object<'_>, content: &mut Content) {
    if is_item(record) {
        read_item(record, content);
    } else {
        items(record).iter().for_each(|item| read_item(item, content));
        if let Some(subject) = record.at("subject").text("did") {
            content
                .follows
                .extend(record.each("followers", "did").into_iter().map(|follower| [follower, subject.clone()]));
            content
                .follows
                .extend(record.each("follows", "did").into_iter().map(|followed| [subject.clone(), followed]));
        }
    }
}

pub(super) fn read_item(item: &Object<'_>, content: &mut Content) {
    if item.has("payload") {
        read_event(&item.at("payload"), content);
    } else if item.has("time_us|seq") {
        read_event(item, content);
    } else if item.has("did") {
        content.profile(account(item, None));
    } else if item.has("post") {
        content.item(|content| collect_thread(item, 0, content));
    } else if item.has("author") {
        content.item(|content| collect(item, posted_at(item), 0, content));
    } else {
        read_record(&item.text("uri").unwrap_or_default(), &item.at("value|record"), None, content);
    }
}

/// Jetstream's first format has a `commit` with what its second has at the top.
fn read_event(event: &Object<'_>, content: &mut Content) {
    let (inner, did) = (event.at("commit"), event.text("did").unwrap_or_default());
    let commit = if inner.is_empty() { event } else { &inner };
    let (seen_at, handle) = (event.time("time_us|time"), handle(&event.at("identity")));
    if handle.is_some() {
        content.profile(Ok(Account {
            handle,
            seen_at,
            ..content::account(AccountPlatform::Bluesky, did, Layout::BlueskyBasic)
        }));
    } else {
        let [collection, key] = ["collection", "rkey"].map(|part| commit.text(part).unwrap_or_default());
        read_record(&format!("at://{did}/{collection}/{key}"), &commit.at("record"), seen_at, content);
    }
}

/// A record as its author wrote it, with no counts.
fn read_record(uri: &str, record: &Object<'_>, seen_at: Option<Time>, content: &mut Content) {
    let Some(did) = did_in(uri).filter(|_| !record.is_empty()) else {
        content.notices += 1;
        return;
    };
    let author = Account { seen_at, ..content::account(AccountPlatform::Bluesky, did, Layout::Bare) };
    let created_at = earlier(record.time("createdAt|created_at"), seen_at);
    let post = match uri.split('/').nth(3) {
        Some(POSTS) => Ok(Post { created_at, ..post(uri.to_owned(), author.id.clone(), record) }),
        Some("app.bsky.feed.repost") => record.at("subject").required_id("uri", "repost").map(|id| {
            let original = Post { id, ..Post::default() };
            Post { created_at, ..repost(&original, &author) }
        }),
        Some("app.bsky.actor.profile") => {
            let [name, bio] =
                ["displayName|display_name", "description"].map(|key| record.text(key).or(Some(String::new())));
            let default_profile_image = Some(!record.has("avatar"));
            let layout = Layout::BlueskyRecord as u64;
            return content.profile(Ok(Account { name, bio, default_profile_image, layout, ..author }));
        }
        _ => return content.notices += 1,
    };
    content.item(|content| post.map(|post| content.posts.push((post, author))));
}

/// An item of a feed, or of a thread with those above and below it.
fn collect_thread(item: &Object<'_>, depth: usize, content: &mut Content) -> Result<(), String> {
    /// The most that the AppView gives.
    const DEEPEST_THREAD: usize = 100;
    let (view, reason, reply) = (item.at("post"), item.at("reason"), item.at("reply"));
    let seen_at = reason.time("indexedAt|indexed_at").or_else(|| posted_at(&view));
    let first = content.posts.len();
    collect(&view, seen_at, 0, content)?;
    // A pinned post has a reason too, but no `by`.
    if reason.has("by") {
        let author = account(&reason.at("by"), seen_at)?;
        let post = Post { created_at: reason.time("indexedAt|indexed_at"), ..repost(&content.posts[first].0, &author) };
        content.posts.push((post, author));
    }
    for above in [reply.at("parent"), reply.at("root")].iter().filter(|view| is_whole(view)) {
        collect(above, seen_at, 0, content)?;
    }
    let others = item.objects("replies").into_iter().chain([item.at("parent")]);
    let mut others = others.filter(|other| other.has("post") && depth < DEEPEST_THREAD);
    others.try_for_each(|other| collect_thread(&other, depth + 1, content))
}

/// Not the stand-in for a deleted or blocked post, nor a quoted list or feed.
fn is_whole(view: &Object<'_>) -> bool {
    view.has("author") && view.has("record|value") && view.text("uri").is_some_and(|uri| uri.contains(POSTS))
}

fn collect(view: &Object<'_>, seen_at: Option<Time>, depth: usize, content: &mut Content) -> Result<(), String> {
    let author = account(&view.at("author"), seen_at)?;
    let post = Post {
        created_at: posted_at(view),
        likes: view.whole_count("likeCount|like_count")?,
        reposts: view.whole_count("repostCount|repost_count")?,
        ..post(view.required_id("uri", "post")?, author.id.clone(), &view.at("record|value"))
    };
    let place = content.posts.len();
    content.posts.push((post, author));
    let embeds = view.objects("embed|embeds");
    // Beside media, the quoted post lies one level deeper.
    let quoted = embeds.iter().flat_map(|embed| [embed.at("record"), embed.at("record.record")]);
    let mut quoted = quoted.filter(|view| is_whole(view) && depth < DEEPEST_EMBEDDING);
    quoted.try_for_each(|view| collect(&view, seen_at, depth + 1, content))?;
    super::content::note_original(&mut content.posts[place..]);
    Ok(())
}

/// The author's own program sets `createdAt`, and may set it in the future.
fn posted_at(view: &Object<'_>) -> Option<Time> {
    earlier(view.at("record|value").time("createdAt|created_at"), view.time("indexedAt|indexed_at"))
}

fn earlier(a: Option<Time>, b: Option<Time>) -> Option<Time> {
    a.into_iter().chain(b).min()
}

fn did_in(uri: &str) -> Option<String> {
    uri.strip_prefix("at://")?.split('/').next().filter(|did| did.starts_with("did:")).map(str::to_owned)
}

/// A feed does not always give a repost's own address. An account can repost a post only once, so this stands for it.
fn repost(original: &Post, author: &Account) -> Post {
    content::repost(original, format!("{} reposts {}", author.id, original.id), author)
}

fn post(id: String, author_id: String, record: &Object<'_>) -> Post {
    let facets = record.objects("facets");
    let features = |key| facets.iter().flat_map(|facet| facet.each("features", key)).collect::<Vec<_>>();
    let embed = record.at("embed");
    let attached = if embed.has("media") { embed.at("media") } else { embed };
    let mut urls = features("uri");
    let card = attached.at("external").text("uri");
    // The app stores a GIF as the card of a link to it.
    let is_gif = card.as_deref().is_some_and(|link| GIF_HOSTS.iter().any(|host| link.starts_with(host)));
    urls.extend(card.filter(|card| !is_gif && !urls.contains(card)));
    let parent = record.at("reply.parent").text("uri");
    Post {
        id,
        author_id,
        text: record.text("text").filter(|text| !text.is_empty()),
        reply_to_author: parent.as_deref().and_then(did_in),
        reply_to_post: parent,
        urls: Some(urls),
        // A cashtag is a tag that keeps its sign. Older posts have none marked, so the text gives those.
        hashtags: Some(
            features("tag").into_iter().chain(record.texts("tags")).filter(|tag| !tag.starts_with('$')).collect(),
        ),
        mentions: Some(features("did")),
        symbols: (!record.text("text").is_some_and(|text| text.contains('$'))).then(Vec::new),
        has_media: Some(is_gif || attached.has("images|video|items")),
        ..Post::default()
    }
}

fn handle(profile: &Object<'_>) -> Option<String> {
    profile.text("handle").filter(|handle| handle != "handle.invalid")
}

fn account(profile: &Object<'_>, seen_at: Option<Time>) -> Result<Account, String> {
    let is_detailed = profile.has("followersCount|followers_count|followsCount|postsCount");
    let verification = profile.at("verification");
    Ok(Account {
        handle: handle(profile),
        name: profile.text("displayName|display_name").or(Some(String::new())),
        bio: profile.text("description").or_else(|| is_detailed.then(String::new)),
        // Few apps offer this field, so its lack says nothing.
        url: profile.text("website"),
        created_at: profile.time("createdAt|created_at"),
        seen_at,
        followers: profile.count("followersCount|followers_count")?,
        friends: profile.count("followsCount|follows_count")?,
        statuses: profile.count("postsCount|posts_count")?,
        // The field is left out for an account that nobody has verified.
        verified: (is_detailed || !verification.is_empty()).then(|| {
            ["verifiedStatus|verified_status", "trustedVerifierStatus|trusted_verifier_status"]
                .iter()
                .any(|key| verification.is(key, "valid"))
        }),
        default_profile_image: Some(!profile.has("avatar")),
        ..content::account(
            AccountPlatform::Bluesky,
            profile.required_id("did", "profile")?,
            if is_detailed { Layout::BlueskyDetailed } else { Layout::BlueskyBasic },
        )
    })
}
