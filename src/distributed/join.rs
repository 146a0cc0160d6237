//! Some accounts meet all their posts, the posts that those refer to, and their mentions.

use std::collections::BTreeSet;

use foldhash::{HashMap, HashSet};
use polars::prelude::*;

use super::driver::{NAMED, Report};
use super::exchange::{Inbox, Outbox, pairs, pairs_in};
use super::renaming::renamed;
use super::{Goal, Job, features, graph, trust};
use crate::features::supplied;
use crate::indices::partition::{self, Evidence};
use crate::ingest::own_numbers;
use crate::support::display::quoted;
use crate::support::error::{Error, Result};
use crate::table::{
    Account, AccountSet, Dataset, Edges, MergeRule, Storage, add_empty_own_columns, concatenated, posts, take_rows,
    texts,
};

pub fn join(job: &Job, inbox: &mut Inbox, outbox: &mut Outbox) -> Result<()> {
    let (accounts, mut all, aliases) = (inbox.sorted("accounts")?, inbox.take("posts")?, inbox.take("aliases")?);
    let strangers = lacking(&accounts, texts(&all, "author_id")?)?;
    let some_strangers = strangers.iter().take(NAMED).cloned().collect();
    outbox.report = Report { strangers: strangers.len(), some_strangers, ..Report::default() };
    let mut accounts = with_bare(accounts, strangers)?;
    add_empty_own_columns(&mut accounts, &job.options.features)?;

    let requested = inbox.take("requested")?;
    let has_others = requested.height() > 0;
    if has_others || job.needs_conversations() {
        let (_, others) = posts::split_by_id(&requested, all.column("id")?)?;
        all = concatenated(vec![all, take_rows(&requested, others)?])?;
        all = renamed(all, "reply_to_post", &pairs_in(&aliases, ["alias", "id"])?.collect())?;
        all = posts::with_reposts_resolved(all, Storage::Memory)?;
    }
    let ids = HashSet::from_iter(texts(&accounts, "id")?);
    let own = || {
        Result::<_>::Ok(texts(&all, "author_id")?.into_iter().enumerate().filter(|(_, author)| ids.contains(author)))
    };
    let posts = if has_others { take_rows(&all, own()?.map(|(row, _)| row))? } else { all.clone() };
    let part = Dataset::of_tables(accounts.clone(), posts, Edges::default());

    let is_several = |name: &&String| name.contains('*') || part.columns_named(name) != [name.as_str()];
    if let Some(name) = job.options.features.iter().find(is_several).filter(|_| job.model.is_none()) {
        return Err(Error::setting("feature", quoted(name), "Spark takes no pattern or list here; name each column"));
    }

    let needs_indices = matches!(job.goal, Goal::Features(set) if set.needs_indices());
    if needs_indices || job.needs_conversations() {
        let evidence = Evidence::new(&part, job.rules.settings.as_of)?;
        if needs_indices {
            describe(job, &part, &evidence, &mut outbox.report)?;
        }
        if job.needs_conversations() {
            let others = lacking(&accounts, [texts(&all, "author_id")?, texts(&all, "reply_to_author")?].concat())?;
            let wider = Dataset::of_tables(with_bare(accounts.clone(), others)?, all, Edges::default());
            trust::begin(job, &part, &evidence, &wider, outbox)?;
            if job.needs_graph() {
                graph::send_evidence(job, &part, &evidence, &wider, outbox)?;
            }
        }
    }
    if let Goal::Features(_) = job.goal {
        outbox.report.text_columns = text_columns(job, &part);
        outbox.send("mentioned", mentioned(&ids, &inbox.take("handles")?, &inbox.take("mentions")?)?, "id")?;
        let part = if needs_indices { part } else { features::tallied(part)? };
        outbox.send_accounts("accounts", part.accounts)?;
        outbox.send("posts", part.posts, "author_id")?;
    }
    Ok(())
}

/// The `ids` that belong to no account.
fn lacking(accounts: &DataFrame, ids: Vec<&str>) -> Result<BTreeSet<String>> {
    let known = HashSet::from_iter(texts(accounts, "id")?);
    let lacking = BTreeSet::from_iter(ids.into_iter().filter(|id| !id.is_empty() && !known.contains(id)));
    Ok(lacking.into_iter().map(str::to_owned).collect())
}

/// Adds an account without a profile for each of the `ids`.
fn with_bare(accounts: DataFrame, ids: BTreeSet<String>) -> Result<DataFrame> {
    if ids.is_empty() {
        return Ok(accounts);
    }
    let mut set = AccountSet::default();
    let all = Account::all_of(&accounts, &supplied())?.into_iter().chain(ids.into_iter().map(Account::with_id));
    all.for_each(|account| set.add(account));
    Ok(set.into_frame(MergeRule::Latest)?.0)
}

/// Each account that a post of another mentions, by id or by handle, with that post.
fn mentioned(ids: &HashSet<&str>, handles: &DataFrame, mentions: &DataFrame) -> Result<DataFrame> {
    let (mut called, mut found) = (HashMap::<&str, Vec<&str>>::default(), Vec::new());
    pairs_in(handles, ["name", "id"])?.for_each(|(name, id)| called.entry(name).or_default().push(id));
    for ((name, post), author) in pairs_in(mentions, ["name", "post"])?.zip(texts(mentions, "author_id")?) {
        let accounts = called.get(name).into_iter().flatten().chain(ids.get(name));
        found.extend(accounts.filter(|&&id| id != author).map(|&id| [id, post]));
    }
    pairs(["id", "post"], found)
}

/// The user's own columns in which one of these accounts has something other than a number.
fn text_columns(job: &Job, part: &Dataset) -> BTreeSet<String> {
    let has_text = |name: &&String| part.own_column(name).is_some_and(|cells| own_numbers(cells).is_err());
    job.options.features.iter().filter(has_text).cloned().collect()
}

/// What the ages and the indices of all other accounts need to know of these.
fn describe(job: &Job, part: &Dataset, evidence: &Evidence<'_>, report: &mut Report) -> Result<()> {
    (report.latest, report.youngest) = (part.latest_time()?, part.latest_creation()?);
    report.has_ages = part.accounts.column("age_days").is_ok_and(|ages| ages.null_count() < ages.len());
    (report.is_scaled, report.has_plain_link) = (evidence.is_scaled, partition::has_plain_link(evidence, &job.rules)?);
    Ok(())
}
