//! From all copies of some accounts and posts, one row for each.

use polars::prelude::*;

use super::exchange::{Inbox, Outbox, pairs, pairs_in};
use super::read::requests_in;
use crate::features::supplied;
use crate::support::error::Result;
use crate::table::{Account, AccountSet, Lists, MergeRule, Storage, posts, texts};
use crate::text::mention_of_handle;

pub fn gathered(snapshots: &DataFrame) -> Result<AccountSet> {
    let (mut set, layouts) = (AccountSet::default(), snapshots.column("layout")?.u64()?.iter().flatten());
    for (account, layout) in Account::all_of(snapshots, &supplied())?.into_iter().zip(layouts) {
        set.add(Account { layout, ..account });
    }
    Ok(set)
}

/// A post then goes to its author, and to those who asked for it. A mention goes to meet the handle or id that it names.
pub fn merge(inbox: &mut Inbox, outbox: &mut Outbox) -> Result<()> {
    let (accounts, _) = gathered(&inbox.take("snapshots")?)?.into_frame(MergeRule::Latest)?;
    let handles = pairs_in(&accounts, ["handle", "id"])?.filter(|(handle, _)| !handle.is_empty());
    let handles = handles.map(|(handle, id)| [mention_of_handle(handle), id.to_owned()]);
    outbox.send("handles", pairs(["name", "id"], handles)?, "name")?;
    outbox.send_accounts("accounts", accounts)?;

    let mut warnings = Vec::new();
    let posts = posts::without_repeats(inbox.take("copies")?, Storage::Memory, &mut warnings)?;
    outbox.report.warnings.extend(warnings);
    let (posts, requests) =
        (posts::in_order(posts::without_precedence(posts), Storage::Memory)?, inbox.take("requests")?);
    let (ids, authors) = (texts(&posts, "id")?, texts(&posts, "author_id")?);
    let held = requests_in(&requests)?.filter_map(|(id, asker)| Some((asker, ids.binary_search(&id).ok()? as u32)));
    outbox.send_rows("requested", &posts, held.collect())?;

    let (lists, is_repost) = (Lists::of(posts.column("mentions")?)?, posts.column("is_repost")?.bool()?);
    let own = (0..posts.height()).filter(|&post| is_repost.get(post) == Some(false));
    let (names, rows): (Vec<&str>, Vec<usize>) =
        own.flat_map(|post| lists.items(post).map(move |name| (name, post))).unzip();
    let [of_post, of_author] = [&ids, &authors].map(|column| Vec::from_iter(rows.iter().map(|&row| column[row])));
    outbox.send("mentions", df!("name" => names, "post" => of_post, "author_id" => of_author)?, "name")?;
    outbox.send("posts", posts, "author_id")
}
