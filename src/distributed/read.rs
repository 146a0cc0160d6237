//! Reading one share of the files. Nothing is merged that another task's rows could change.

use foldhash::HashSet;
use polars::prelude::*;

use super::exchange::{Buckets, Outbox};
use super::{Job, driver::Report};
use crate::features::supplied;
use crate::ingest::Input;
use crate::ingest::partition::{self, Copies};
use crate::support::error::{Error, Result};
use crate::support::progress::Progress;
use crate::table::texts;

/// Each file comes with whether it was found in a folder.
pub fn read(job: &Job, share: Vec<(Input, bool)>, partitions: u32, progress: &dyn Progress) -> Result<Outbox> {
    let name = share.first().map(|(input, _)| input.name.display().to_string()).unwrap_or_default();
    let Copies { accounts, posts, aliases, edges, warnings, unused_maps, columns } =
        partition::read(share, &job.options, &supplied(), progress)?;
    let (snapshots, mut outbox) = (accounts.into_snapshots()?, Outbox::new(Buckets { partitions, tasks: partitions }));
    let unused = |error: Error| Some((error.refused_setting()?.1.to_owned(), (error.problem().text.clone(), 1)));
    let (ids, aliases) = (texts(&snapshots, "id")?, if job.needs_conversations() { aliases } else { aliases.clear() });
    outbox.report = Report {
        warnings: warnings.into_iter().collect(),
        unused_maps: unused_maps.into_iter().filter_map(unused).collect(),
        found_columns: columns.found,
        available_columns: columns.available,
        rows: snapshots.height() + posts.height(),
        has_accounts_by_handle: ids.iter().any(|id| id.starts_with('@')),
        has_accounts_by_id: ids.iter().any(|id| !id.starts_with('@')),
        has_aliases: aliases.height() > 0,
        ..Report::default()
    };
    outbox.send("aliases", aliases, "alias")?;
    if job.needs_graph() {
        // The partitions of a Spark table have one name, and their edges add up as those of one table do.
        let table = Column::new_scalar("table".into(), Scalar::from(PlSmallStr::from(name)), edges.rows.len());
        outbox.gather("edges", edges.to_frame()?.hstack(&[table])?);
    }
    send_copies(job, snapshots, posts, &mut outbox).map(|()| outbox)
}

/// Each goes to the task that has its id. That task is also asked for each post that one of these refers to.
pub fn send_copies(job: &Job, snapshots: DataFrame, posts: DataFrame, outbox: &mut Outbox) -> Result<()> {
    let (authors, mut requests) = (texts(&posts, "author_id")?, HashSet::default());
    for name in ["repost_of"].into_iter().chain(job.needs_conversations().then_some("reply_to_post")) {
        let wanted = posts.column(name)?.str()?.iter().zip(&authors);
        requests.extend(wanted.filter_map(|(id, author)| Some((id?, outbox.buckets.partition(author)))));
    }
    let (ids, askers): (Vec<&str>, Vec<u32>) = requests.into_iter().unzip();
    outbox.send("requests", df!("id" => ids, "asker" => askers)?, "id")?;
    outbox.send_accounts("snapshots", snapshots)?;
    outbox.send("copies", posts, "id")
}

/// Each request's post, and the partition that asks for it.
pub fn requests_in(requests: &DataFrame) -> Result<impl Iterator<Item = (&str, u32)>> {
    Ok(texts(requests, "id")?.into_iter().zip(requests.column("asker")?.u32()?.iter().flatten()))
}
