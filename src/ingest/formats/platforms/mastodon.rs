//! Mastodon's REST API: accounts, statuses, contexts and searches.
//!
//! Its numeric ids hold on one server only. So an account's id is `name@host`, and a post's is its `uri`.

use url::Url;

use super::content::{self, Content, Layout};
use super::{DEEPEST_EMBEDDING, Format};
use crate::ingest::values::json_object::Object;
use crate::table::{Account, AccountPlatform, OptionalFields, OriginalAuthor, Post, Time};
use crate::text::Html;

pub const FORMAT: Format = Format::Record { name: "Mastodon JSON", recognises, read };

const LISTS: [&str; 4] = ["ancestors", "descendants", "accounts", "statuses"];

fn is_item(record: &Object<'_>) -> bool {
    record.has("acct") && record.has("url|uri") || record.at("account").has("acct") && record.has("content|uri")
}

fn recognises(record: &Object<'_>) -> bool {
    is_item(record)
        || record.has("ancestors") && record.has("descendants")
        || LISTS.iter().any(|list| record.objects(list).first().is_some_and(is_item))
}

fn read(record: &Object<'_>, content: &mut Content) {
    if is_item(record) {
        read_item(record, content);
    } else {
        LISTS.iter().flat_map(|list| record.objects(list)).for_each(|item| read_item(&item, content));
    }
}

pub(super) fn read_item(item: &Object<'_>, content: &mut Content) {
    if item.has("acct") {
        content.profile(account(item, None));
    } else if !is_public(item) {
        content.left_out.push("that are not public");
    } else {
        content.item(|content| collect(item, item.time("created_at"), 0, content));
    }
}

/// Forks have more kinds than `private` and `direct`, such as `group` and `list`. A boost shows what it boosts.
pub fn is_public(status: &Object<'_>) -> bool {
    let is_open =
        |status: &Object<'_>| status.text("visibility").is_none_or(|kind| ["public", "unlisted"].contains(&&*kind));
    is_open(status) && is_open(&status.at("reblog"))
}

/// `name@host`, of an account or a mention. A server leaves its own name off.
pub fn address(account: &Object<'_>) -> Option<String> {
    let acct = account.text("acct")?;
    let (name, host) = match acct.split_once('@') {
        Some((name, host)) => (name, host.to_lowercase()),
        None => (acct.as_str(), Url::parse(&account.text("url|uri")?).ok()?.host_str()?.to_owned()),
    };
    Some(format!("{name}@{host}"))
}

fn account(account: &Object<'_>, seen_at: Option<Time>) -> Result<Account, String> {
    let id = address(account).ok_or("the account has no `acct` and `url` that say which server it is on")?;
    // `url` is the profile's own page. A link of the owner's choice is in one of its fields.
    let link = account.each("fields", "value").iter().find_map(|value| Html::read(value).links.into_iter().next());
    // Some servers write a count that its owner hides as −1, and Pleroma as 0.
    let shown = |key: &str, mark: &str| {
        let is_hidden = account.is(key, "-1") || account.is(key, "0") && account.at("pleroma").is(mark, "true");
        if is_hidden { Ok(None) } else { account.count(key) }
    };
    Ok(Account {
        handle: Some(id.clone()),
        name: account.text("display_name"),
        bio: account.text("note").map(|note| Html::read(&note).text),
        // Truth Social and other forks have these three.
        url: (account.text("website").filter(|link| !link.is_empty()).or(link))
            .or_else(|| account.has("fields|website").then(String::new)),
        location: account.text("location"),
        verified: account.flag("verified")?,
        created_at: account.time("created_at"),
        seen_at,
        followers: shown("followers_count", "hide_followers_count")?,
        friends: shown("following_count", "hide_follows_count")?,
        hides_follows: account.flag("hide_collections")?,
        statuses: account.count("statuses_count")?,
        protected: account.flag("locked")?,
        default_profile_image: account.text("avatar").map(|link| link.ends_with("/missing.png")),
        ..content::account(AccountPlatform::Mastodon, id, Layout::Mastodon)
    })
}

/// What a reply calls a post. The two numbers together hardly recur on another server.
fn local_name(account: Option<String>, status: Option<String>) -> Option<String> {
    Some(format!("mastodon:{}/{}", account.unwrap_or_default(), status?))
}

fn collect(status: &Object<'_>, seen_at: Option<Time>, depth: usize, content: &mut Content) -> Result<(), String> {
    let (user, boosted, quote) = (status.at("account"), status.at("reblog"), status.at("quote"));
    let (author, id) = (account(&user, seen_at)?, status.required_id("uri|url", "status")?);
    let is_whole = |status: &Object<'_>| status.has("account") && is_public(status) && depth < DEEPEST_EMBEDDING;
    let quoted = if quote.has("quoted_status") { quote.at("quoted_status") } else { quote };
    let (mut quoted_author, mut quote_of) = (None, None);
    if is_whole(&quoted) {
        collect(&quoted, seen_at, depth + 1, content)?;
        (quote_of, quoted_author) =
            content.posts.last().map(|(post, author)| (post.id.clone(), author.id.clone())).unzip();
    }
    let original = if is_whole(&boosted) {
        collect(&boosted, seen_at, depth + 1, content)?;
        content.posts.last()
    } else {
        None
    };
    let post = match original {
        Some((original, _)) => content::repost(original, id, &author),
        None => Post {
            original_author: OriginalAuthor(quoted_author),
            optional: OptionalFields { quote_of, numbers: Vec::new() },
            ..post(status, id, &user, &author)?
        },
    };
    // Along a chain of self-replies, `in_reply_to_account_id` stays the first account that was answered.
    let names = [user.text("id"), status.text("in_reply_to_account_id")].into_iter().flatten();
    let names = names.filter_map(|account| local_name(Some(account), status.text("id")));
    content.post_aliases.extend(names.map(|name| (name, post.id.clone())));
    let post = Post { created_at: status.time("created_at"), client: status.at("application").text("name"), ..post };
    content.posts.push((post, author));
    Ok(())
}

fn post(status: &Object<'_>, id: String, user: &Object<'_>, author: &Account) -> Result<Post, String> {
    let Html { text, links } = Html::read(&status.text("content").unwrap_or_default());
    // A content warning is the part of a post that everybody sees.
    let text = format!("{}\n\n{text}", status.text("spoiler_text").unwrap_or_default()).trim().to_owned();
    let (mentions, answered) = (status.objects("mentions"), status.text("in_reply_to_account_id"));
    let is_answered = |account: &&Object<'_>| answered.is_some() && account.text("id") == answered;
    Ok(Post {
        id,
        author_id: author.id.clone(),
        likes: status.whole_count("favourites_count")?,
        reposts: status.whole_count("reblogs_count")?,
        reply_to_author: mentions.iter().chain([user]).find(is_answered).and_then(address),
        reply_to_post: local_name(answered.clone(), status.text("in_reply_to_id")),
        urls: Some(links),
        hashtags: Some(status.each("tags", "name")),
        mentions: Some(mentions.iter().filter_map(address).collect()),
        symbols: (!text.contains('$')).then(Vec::new),
        has_media: Some(!status.objects("media_attachments").is_empty()),
        text: Some(text).filter(|text| !text.is_empty()),
        ..Post::default()
    })
}
