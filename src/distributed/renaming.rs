//! The rounds for an input in which an account goes by its handle and by its id, or a post by its id and an alias.

use foldhash::HashMap;
use polars::prelude::*;

use super::Job;
use super::exchange::{Inbox, Outbox, pairs, pairs_in};
use super::merge::gathered;
use super::read::{requests_in, send_copies};
use crate::support::error::Result;
use crate::table::{Account, AccountSet, rename_ids};

/// The accounts with one handle meet, while the posts go to their authors.
pub fn handles(inbox: &mut Inbox, outbox: &mut Outbox) -> Result<()> {
    let snapshots = gathered(&inbox.take("snapshots")?)?.into_snapshots()?;
    let handles =
        pairs_in(&snapshots, ["id", "handle"])?.map(|(id, handle)| (id.strip_prefix('@').unwrap_or(handle), id));
    let handles =
        handles.filter(|(handle, _)| !handle.is_empty()).map(|(handle, id)| [handle.to_lowercase(), id.to_owned()]);
    outbox.send("handles", pairs(["handle", "id"], handles)?, "handle")?;
    outbox.send_accounts("snapshots", snapshots)?;
    outbox.send("copies", inbox.take("copies")?, "author_id")
}

pub fn new_ids(inbox: &mut Inbox, outbox: &mut Outbox) -> Result<()> {
    let (handles, mut accounts) = (inbox.take("handles")?, AccountSet::default());
    for ((handle, id), layout) in pairs_in(&handles, ["handle", "id"])?.zip(0..) {
        accounts.add(Account { handle: Some(handle.to_owned()), layout, ..Account::with_id(id.to_owned()) });
    }
    let new_ids = accounts.join_by_name(&[], &Default::default())?.into_iter().map(<[String; 2]>::from);
    outbox.send("new ids", pairs(["old", "new"], new_ids)?, "old")
}

pub fn rename(job: &Job, inbox: &mut Inbox, outbox: &mut Outbox) -> Result<()> {
    let new_ids = inbox.take("new ids")?;
    let new_ids = HashMap::from_iter(pairs_in(&new_ids, ["old", "new"])?);
    let (snapshots, copies) = (inbox.take("snapshots")?, inbox.take("copies")?);
    send_copies(job, renamed(snapshots, "id", &new_ids)?, renamed(copies, "author_id", &new_ids)?, outbox)
}

pub fn renamed(mut table: DataFrame, column: &str, new_ids: &HashMap<&str, &str>) -> Result<DataFrame> {
    rename_ids(&mut table, column, |id| new_ids.get(id).copied()).map(|()| table)
}

/// A request for an alias goes on to the post's id, and whoever asked learns that id.
pub fn aliases(inbox: &mut Inbox, outbox: &mut Outbox) -> Result<()> {
    let (aliases, requests) = (inbox.take("aliases")?.sort(["id"], Default::default())?, inbox.take("requests")?);
    let row_of: HashMap<&str, (u32, &str)> =
        pairs_in(&aliases, ["alias", "id"])?.zip(0..).map(|((alias, id), row)| (alias, (row, id))).collect();
    let wanted = requests_in(&requests)?.filter_map(|(id, asker)| Some((asker, row_of.get(id)?.0)));
    outbox.send_rows("aliases", &aliases, wanted.collect())?;
    let new_ids = row_of.into_iter().map(|(alias, (_, id))| (alias, id)).collect();
    outbox.send("requests", renamed(requests, "id", &new_ids)?, "id")
}
