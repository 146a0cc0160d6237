//! Trust propagation, in one round a degree.

use foldhash::HashSet;
use polars::prelude::*;

use super::Job;
use super::driver::WholeInput;
use super::exchange::{Inbox, Outbox, RESULT, pairs, pairs_in};
use crate::indices::partition::{self, Evidence, TRUST_DEGREE};
use crate::support::error::Result;
use crate::table::{Dataset, numbers, texts};

/// Sends the seeds and the conversations of a `part`. `wider` also has the posts that it refers to, and their authors.
pub fn begin(job: &Job, part: &Dataset, evidence: &Evidence<'_>, wider: &Dataset, outbox: &mut Outbox) -> Result<()> {
    let conversations = pairs(["source", "target"], partition::conversations(part, wider, &job.rules)?)?;
    let seeds = df!("id" => partition::verified_seeds(evidence, &job.rules)?)?;
    outbox.report.possible_seeds = partition::possible_seeds(part, &job.rules)?;
    (outbox.report.rows, outbox.report.conversations) = (seeds.height(), conversations.height());
    if job.needs_graph() {
        outbox.gather("conversations", conversations);
        outbox.gather("reached", seeds);
        return Ok(());
    }
    let degrees = Column::full_null(TRUST_DEGREE.into(), part.account_count(), &DataType::Float64);
    outbox.send(RESULT, part.accounts.select(["id", "handle"])?.hstack(&[degrees])?, "id")?;
    outbox.send("conversations", conversations, "source")?;
    outbox.send("reached", seeds, "id")
}

/// Gives this degree to the accounts that are reached for the first time, and passes trust on from them.
pub fn spread(degree: u32, whole: &WholeInput, inbox: &mut Inbox, outbox: &mut Outbox) -> Result<()> {
    let (mut accounts, conversations, reached) =
        (inbox.take(RESULT)?, inbox.take("conversations")?, inbox.take("reached")?);
    let reached = HashSet::from_iter(texts(&reached, "id")?.into_iter().chain(whole.seeds.iter().map(String::as_str)));
    let (mut degrees, mut new) = (numbers(&accounts, TRUST_DEGREE)?, HashSet::default());
    for (id, known) in texts(&accounts, "id")?.into_iter().zip(&mut degrees) {
        if known.is_none() && reached.contains(id) {
            *known = Some(degree.into());
            new.insert(id);
        }
    }
    let (used, left): (Vec<_>, Vec<_>) =
        pairs_in(&conversations, ["source", "target"])?.partition(|(source, _)| new.contains(source));
    outbox.report.rows = used.len();
    outbox.send("reached", df!("id" => Vec::from_iter(used.into_iter().map(|(_, target)| target)))?, "id")?;
    outbox.send("conversations", pairs(["source", "target"], left.into_iter().map(<[&str; 2]>::from))?, "source")?;
    accounts.with_column(Column::new(TRUST_DEGREE.into(), degrees))?;
    outbox.send(RESULT, accounts, "id")
}
