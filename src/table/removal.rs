//! Taking accounts out of a data set, with what others' posts hold of them.

use std::borrow::Cow;
use std::sync::LazyLock;

use foldhash::HashSet;
use polars::prelude::*;
use rayon::prelude::*;
use regex::{Captures, Regex};
use sha2::{Digest, Sha256};

use super::columns::{take, text_column};
use super::post::CONTENT;
use super::{Dataset, Labels, Lists, OWN_PREFIX, QUOTE_OF, own_names, texts};
use crate::support::display::hex;
use crate::support::error::Result;
use crate::text::mention_of_handle;

const REDACTED: &str = "[removed]";
/// The columns of posts that name one other account.
const OF_OTHERS: [&str; 2] = ["reply_to_author", "original_author"];

/// The sites that put a handle right after their name, and what may stand between.
const SITES: &str = "twitter.com|x.com|fxtwitter.com|vxtwitter.com|nitter.net|t.me|telegram.me|instagram.com|facebook.com|fb.com|tiktok.com|\
                     threads.net|threads.com|reddit.com|youtube.com|twitch.tv|vk.com|weibo.com|gab.com|gettr.com|medium.com|linkedin.com|\
                     truthsocial.com|linktr.ee";
const BEFORE_A_HANDLE: &str =
    r"@|%40|(?:u|user|s|c|in|stories|i/user)/|intent/\w+\?(?:screen_name|user_id)=|profile\.php\?id=";

/// An account within a text, and the rest of a link that leads on from it.
static NAMED: LazyLock<Regex> = LazyLock::new(|| {
    let on_a_site = format!(r"\b(?:{})/(?:{BEFORE_A_HANDLE})?", SITES.replace('.', r"\."));
    let ways = [
        format!(r"(?:\b(?:www|m|mobile|old)\.)?{on_a_site}(?<on_site>\w+(?:[.-]\w+)*)"),
        r"(?<host>[\w.-]*\w)/(?:@|users/)(?<user>\w+)".to_owned(),
        r"(?:/profile/)?(?<id>did:\w+:[\w.-]*\w)".to_owned(),
        // Mastodon's HTML sets a name apart from its `@`.
        r"(?:@(?:<span>)?|/profile/|\bu/)(?<handle>(?<start>\w+)(?:[.@-]\w+)*)".to_owned(),
    ];
    Regex::new(&format!(r"(?i)(?:{})(?:/[\w./-]*)?", ways.join("|"))).expect("a valid pattern")
});

/// The names that a match of [`NAMED`] may stand for.
fn readings(found: &Captures<'_>) -> impl Iterator<Item = String> + use<> {
    let part = |name: &str| found.name(name).map(|part| part.as_str().to_owned());
    let address = part("user").zip(part("host")).map(|(user, host)| format!("{user}@{host}"));
    // A name ends at a hyphen or a full stop, unless it is a domain or has a host.
    let is_whole = |handle: String| {
        handle.contains('@') || handle.split_once('.').is_some_and(|(_, rest)| !rest.starts_with(char::is_uppercase))
    };
    let start = part("start").filter(|_| !part("handle").is_some_and(is_whole));
    let on_site = part("on_site").into_iter().flat_map(|name| {
        // A fork of Mastodon has accounts of the form `name@host`.
        let host = found[0].split('/').next().unwrap_or_default().trim_start_matches("www.").to_lowercase();
        [format!("{name}@{host}"), name]
    });
    let as_written = Vec::from_iter(on_site.chain(address));
    let handles = as_written.clone().into_iter().chain(part("handle")).chain(start);
    part("id").into_iter().chain(as_written).chain(handles.map(|handle| mention_of_handle(&handle)))
}

/// Every id or handle that a text may mention or link to.
pub fn names_in(text: &str) -> impl Iterator<Item = String> {
    NAMED.captures_iter(text).flat_map(|found| readings(&found))
}

/// The ids of some accounts, and their handles as [`mention_of_handle`] writes them.
#[derive(Debug, Clone, Default)]
pub struct Names {
    all: HashSet<String>,
    /// Quick first tests of a text: for a name's letters anywhere, and for those where [`NAMED`] finds a name. A short id
    /// passes the first in most texts. There are none if the names are too many for them.
    parts: Option<[Regex; 2]>,
}

impl Names {
    pub fn of(names: impl IntoIterator<Item = String>) -> Self {
        let all = HashSet::from_iter(names);
        let part = |name: &String| regex::escape(name.trim_start_matches('@').split('@').next().unwrap_or_default());
        let parts = Vec::from_iter(all.iter().map(part)).join("|");
        let [anywhere, as_a_name] = [format!("(?i){parts}"), format!("(?i)(?:[@/=>]|%40)(?:{parts})|did:")]
            .map(|pattern| Regex::new(&pattern).ok());
        Self { parts: anywhere.zip(as_a_name).map(Into::into), all }
    }

    pub fn all(&self) -> &HashSet<String> {
        &self.all
    }

    pub fn has(&self, name: &str) -> bool {
        self.all.contains(name)
    }

    /// Whether a text has the letters of one of them anywhere.
    pub fn may_be_in(&self, text: &str) -> bool {
        !self.all.is_empty() && self.parts.as_ref().is_none_or(|[anywhere, _]| anywhere.is_match(text))
    }

    fn may_be_named_in(&self, text: &str) -> bool {
        self.may_be_in(text) && self.parts.as_ref().is_none_or(|[_, as_a_name]| as_a_name.is_match(text))
    }

    /// For a post that is known to mention one of them, as Mastodon shows `@name` for `name@host`.
    pub fn with_short_forms(&self) -> Self {
        let short =
            self.all.iter().filter_map(|name| Some(mention_of_handle(name.trim_start_matches('@').split_once('@')?.0)));
        Self::of(self.all.iter().cloned().chain(short))
    }

    fn is_meant_by(&self, found: &Captures<'_>) -> bool {
        readings(found).any(|name| self.has(&name))
    }

    /// Whether a text mentions one of them, or links to one.
    pub fn are_in(&self, text: &str) -> bool {
        self.may_be_named_in(text) && NAMED.captures_iter(text).any(|found| self.is_meant_by(&found))
    }

    /// The text without those mentions and links.
    pub fn redact<'a>(&self, text: &'a str) -> Cow<'a, str> {
        if !self.may_be_named_in(text) {
            return text.into();
        }
        NAMED.replace_all(
            text,
            |found: &Captures<'_>| {
                if self.is_meant_by(found) { REDACTED.to_owned() } else { found[0].to_owned() }
            },
        )
    }

    /// Whether this is the text that X gives a repost of one of them.
    pub fn are_reposted_in(&self, text: &str) -> bool {
        text.strip_prefix("RT @")
            .and_then(|rest| rest.split_once(':'))
            .is_some_and(|(by, _)| self.has(&mention_of_handle(by)))
    }
}

impl Dataset {
    /// The ids and handles in its columns of accounts.
    fn listed_names(&self) -> Result<HashSet<Cow<'_, str>>> {
        let mut all = HashSet::from_iter(self.edges.ends.iter().map(|end| Cow::Borrowed(&**end)));
        let mentions = Lists::of(self.posts.column("mentions")?)?;
        let mentioned = HashSet::from_iter((0..self.post_count()).flat_map(|post| mentions.items(post)));
        all.extend(mentioned.into_iter().map(|name| Cow::Owned(name.to_owned())));
        for column in
            OF_OTHERS.iter().filter_map(|name| self.posts.column(name).ok()).chain([self.accounts.column("id")?])
        {
            all.extend(column.str()?.iter().flatten().map(Cow::Borrowed));
        }
        all.extend(
            self.accounts.column("handle")?.str()?.iter().flatten().map(|handle| mention_of_handle(handle).into()),
        );
        Ok(all)
    }

    /// The texts that may mention or link to an account.
    fn written_texts(&self) -> Result<HashSet<&str>> {
        let of_posts = ["text", "repost_of", "reply_to_post"].map(|name| texts(&self.posts, name));
        let all = of_posts
            .into_iter()
            .chain(["bio", "url"].map(|name| texts(&self.accounts, name)))
            .collect::<Result<Vec<_>>>()?;
        Ok(all.into_iter().flatten().filter(|text| text.contains(['@', '/'])).collect())
    }

    /// The names of all the accounts that it has or refers to, but for those that an `earlier` state of it had.
    pub(crate) fn names_beyond(&self, earlier: Option<&Self>) -> Result<HashSet<String>> {
        let known = earlier.map(Self::listed_names).transpose()?.unwrap_or_default();
        let read = earlier.map(Self::written_texts).transpose()?.unwrap_or_default();
        let unread = Vec::from_iter(self.written_texts()?.difference(&read).copied());
        let mut names: HashSet<String> = unread.into_par_iter().flat_map_iter(names_in).collect();
        names.extend(self.listed_names()?.into_iter().map(Cow::into_owned));
        names.retain(|name| name != "@" && !known.contains(name.as_str()));
        Ok(names)
    }

    /// The given names, with the id and the handle of each account that has one of them.
    pub(crate) fn with_other_names(&self, names: HashSet<String>) -> Result<Names> {
        let accounts = texts(&self.accounts, "id")?.into_iter().zip(texts(&self.accounts, "handle")?);
        let both = accounts.map(|(id, handle)| [id.to_owned(), mention_of_handle(handle)]);
        let theirs = Vec::from_iter(both.filter(|both| both.iter().any(|name| names.contains(name))).flatten());
        Ok(Names::of(names.into_iter().chain(theirs).filter(|name| name != "@")))
    }

    /// Without these accounts, their posts, edges and labels. Others' posts stay, but no longer name or repeat them.
    pub(crate) fn without(self, names: &Names) -> Result<Self> {
        if names.all.is_empty() {
            return Ok(self);
        }
        let stays = Vec::from_iter(texts(&self.accounts, "id")?.into_iter().map(|id| !names.has(id)));
        let mut accounts = self.accounts.filter(&BooleanChunked::from_slice("".into(), &stays))?;
        let own = own_names(&accounts).map(|name| format!("{OWN_PREFIX}{name}"));
        let own = own.filter(|name| accounts.schema().get(name).is_some_and(DataType::is_string));
        for name in Vec::from_iter(own.chain(["name", "bio", "url", "location"].map(str::to_owned))) {
            accounts.with_column(redacted(accounts.column(&name)?, |_| names)?)?;
        }
        let Labels { classes, of_account } = &self.labels;
        let labels = of_account.iter().zip(stays).filter(|(_, stays)| *stays);
        let labels = Labels::of(&Vec::from_iter(labels.map(|(class, _)| Some(&*classes[(*class)?]))));
        let (posts, edges) = (posts_without(&self.posts, names)?, self.edges.without(|end| names.has(end)).into());
        Ok(Self { accounts, posts, labels, edges, audit: None, ..self })
    }
}

fn redacted<'a>(column: &Column, names_of: impl Fn(usize) -> &'a Names) -> PolarsResult<Column> {
    let cells = Vec::from_iter(column.str()?.iter().enumerate().map(|(row, text)| Some(names_of(row).redact(text?))));
    Ok(text_column(column.name(), cells.iter().map(Option::as_deref)))
}

/// Marks the reposts of the marked posts too, however long the chain: they may have taken the same content.
fn with_their_reposts(mut is_marked: Vec<bool>, ids: &[&str], originals: &[&str]) -> Vec<bool> {
    let mut reposts = Vec::from_iter((0..ids.len()).filter(|&post| !originals[post].is_empty()));
    reposts.par_sort_unstable_by_key(|&post| originals[post]);
    let mut waiting = Vec::from_iter((0..ids.len()).filter(|&post| is_marked[post]));
    while let Some(post) = waiting.pop() {
        let first = reposts.partition_point(|&repost| originals[repost] < ids[post]);
        let own = reposts[first..].iter().take_while(|&&repost| originals[repost] == ids[post]);
        waiting.extend(own.filter(|&&repost| !std::mem::replace(&mut is_marked[repost], true)));
    }
    is_marked
}

fn posts_without(posts: &DataFrame, names: &Names) -> Result<DataFrame> {
    let (ids, authors) = (texts(posts, "id")?, texts(posts, "author_id")?);
    let (gone, rows): (Vec<usize>, Vec<usize>) = (0..ids.len()).partition(|&post| names.has(authors[post]));
    let gone = HashSet::from_iter(gone.into_iter().map(|post| ids[post]));
    // The id of a repost may be made from its original's address.
    let new_id = |id| {
        if names.are_in(id) {
            Cow::Owned(format!("repost-{}", hex(&Sha256::digest(id)[..12])))
        } else {
            Cow::Borrowed(id)
        }
    };
    let mut rows: Vec<_> = rows.into_par_iter().map(|row| (new_id(ids[row]), row as IdxSize)).collect();
    rows.par_sort();
    rows.dedup_by(|a, b| a.0 == b.0);
    let (ids, rows) = (
        text_column("id", rows.iter().map(|(id, _)| Some(&**id))),
        IdxCa::from_iter_values("".into(), rows.iter().map(|(_, row)| *row)),
    );
    let column = |column: &Column| if column.name() == "id" { Ok(ids.clone()) } else { take(column, &rows) };
    let posts = DataFrame::new(rows.len(), posts.columns().par_iter().map(column).collect::<PolarsResult<_>>()?)?;

    let is_their_post = |id: &str| gone.contains(id) || names.are_in(id);
    let (originals, words) = (texts(&posts, "repost_of")?, texts(&posts, "text")?);
    let (authors, is_repost) = (texts(&posts, "original_author")?, posts.column("is_repost")?.bool()?);
    let repeats = |post: usize| {
        let is_by_them = names.has(authors[post]);
        is_their_post(originals[post])
            || names.are_reposted_in(words[post])
            || is_by_them && is_repost.get(post) == Some(true)
    };
    let repeats = with_their_reposts(
        (0..posts.height()).into_par_iter().map(repeats).collect(),
        &texts(&posts, "id")?,
        &originals,
    );
    let own_content = repeats.into_iter().zip(0..).map(|(repeats, post)| (!repeats).then_some(post));
    let own_content = IdxCa::from_iter_options("".into(), own_content);
    let (mentions, with_short_forms) = (Lists::of(posts.column("mentions")?)?, names.with_short_forms());
    let names_of =
        |post| if mentions.items(post).any(|mention| names.has(mention)) { &with_short_forms } else { names };
    let clean = |column: &Column| {
        let name = column.name().as_str();
        let except = |is_gone: &dyn Fn(&str) -> bool| {
            Ok(text_column(name, column.str()?.iter().map(|cell| cell.filter(|cell| !is_gone(cell)))))
        };
        match name {
            "repost_of" | "reply_to_post" | QUOTE_OF => except(&is_their_post),
            "text" => redacted(column, names_of)?.take(&own_content),
            "mentions" => Lists::take_where(column, &own_content, |mention| !names.has(mention)),
            "urls" => Lists::take_where(column, &own_content, |url| !names.are_in(url)),
            _ if OF_OTHERS.contains(&name) => except(&|other| names.has(other)),
            _ if CONTENT.contains(&name) => take(column, &own_content),
            _ => Ok(column.clone()),
        }
    };
    Ok(DataFrame::new(posts.height(), posts.columns().par_iter().map(clean).collect::<PolarsResult<_>>()?)?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_whole_names_are_redacted() {
        let names = Names::of(["@ann", "@bo@hub.example", "did:plc:c3", "@cy.example", "783007"].map(str::to_owned));
        for (text, left) in [
            ("hi @Ann! @anna ann example.org/ann", "hi [removed]! @anna ann example.org/ann"),
            (
                "@ann.So hub.example/@ann @ann@hub.example @ann.example",
                "[removed] hub.example/@ann @ann@hub.example @ann.example",
            ),
            ("https://x.com/ann/status/1 x.com/i/user/783007 x.com/anna", "https://[removed] [removed] x.com/anna"),
            (
                "www.tiktok.com/@ann/video/5 t.me/Ann/4 instagram.com/ann/ instagram.com/ann.b",
                "[removed] [removed] [removed] instagram.com/ann.b",
            ),
            ("https://old.reddit.com/user/ann u/ann /u/ann you/ann", "https://[removed] [removed] /[removed] you/ann"),
            ("https://hub.example/@bo/2 https://other.example/@bo", "https://[removed] https://other.example/@bo"),
            (
                "did:plc:c3 @<span>ann x.com/%40ann x.com/intent/user?user_id=783007",
                "[removed] [removed] [removed] [removed]",
            ),
            ("at://did:plc:c3/post at://did:plc:c33", "at://[removed] at://did:plc:c33"),
            (
                "bsky.app/profile/did:plc:c3 @cy.example. @cy.example.org",
                "bsky.app[removed] [removed]. @cy.example.org",
            ),
        ] {
            assert_eq!(names.redact(text), left);
        }
    }
}
