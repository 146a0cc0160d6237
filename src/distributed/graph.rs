//! What the set `all` takes from the whole graph. One task gathers that, without any text, and runs one machine's code.

use foldhash::{HashMap, HashSet};
use polars::prelude::*;
use sha2::{Digest, Sha256};

use super::Job;
use super::driver::WholeInput;
use super::exchange::{Inbox, Outbox, RESULT, pairs_in};
use crate::features::{Context, Documents, FeatureTable};
use crate::graph::coaction::{Pair, actions_for_learning, pairs_for_learning};
use crate::graph::{Contacts, edges_of_posts};
use crate::indices::partition::{self, Evidence, TRUST_DEGREE};
use crate::support::display::hex;
use crate::support::error::Result;
use crate::table::{Actions, Dataset, EdgeSet, Edges, Time, TimedAction, Window, take_rows, texts};

/// The columns of a table of features that hold what a model of terms reads.
pub const DOCUMENT: [&str; 2] = ["document_texts", "document_contacts"];
/// The kind of CredRank's actions. The kinds of co-action are numbered from 0.
const OF_CREDRANK: u32 = u32::MAX;

/// Sends the edges that the posts of a `part` imply, and its actions. `wider` also has the posts that it refers to.
pub fn send_evidence(
    job: &Job,
    part: &Dataset,
    evidence: &Evidence<'_>,
    wider: &Dataset,
    outbox: &mut Outbox,
) -> Result<()> {
    let (ids, edges) = (texts(&part.accounts, "id")?, edges_of_posts(wider, &wider.authors()?)?.finish().to_frame()?);
    let own = texts(&edges, "source")?.into_iter().enumerate().filter(|(_, source)| ids.binary_search(source).is_ok());
    outbox.gather("contacts", take_rows(&edges, own.map(|(row, _)| row))?);

    let (mut kinds, mut items, mut times, mut actors) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
    let mut add = |kind: u32, item: &str, time: Time, actor: u32| {
        kinds.push(kind);
        items.push(hex(&Sha256::digest(item)[..12]));
        times.push(time);
        actors.push(ids[actor as usize]);
    };
    actions_for_learning(part, |kind, item, time, actor| add(kind as u32, item, time, actor))?;
    partition::credrank_actions(evidence, &job.rules, |item, window, actor| add(OF_CREDRANK, item, window, actor))?;
    outbox.send("actions", df!("kind" => kinds, "item" => items, "time" => times, "actor" => actors)?, "item")
}

/// Sends the features of a `part`, and the actions that have come to this task. Its texts wait where they are.
pub fn send_features(
    job: &Job,
    part: Dataset,
    features: DataFrame,
    inbox: &mut Inbox,
    outbox: &mut Outbox,
) -> Result<()> {
    if job.model.is_some() {
        let texts = Column::new(DOCUMENT[0].into(), Documents::texts_as_json(&part)?);
        outbox.send("texts", part.accounts.select(["id"])?.hstack(&[texts])?, "id")?;
    }
    outbox.gather("accounts", part.accounts);
    outbox.gather("features", features);

    // An item that occurs once links nobody. CredRank only counts it, and needs no name for that.
    let mut actions = inbox.take("actions")?;
    let keys = Vec::from_iter(actions.column("kind")?.u32()?.iter().flatten().zip(texts(&actions, "item")?));
    let mut seen = HashSet::default();
    let repeated = HashSet::from_iter(keys.iter().filter(|key| !seen.insert(*key)));
    let items =
        Column::new("item".into(), Vec::from_iter(keys.iter().map(|key| repeated.contains(key).then_some(key.1))));
    let needed =
        Vec::from_iter((0..keys.len()).filter(|&row| keys[row].0 == OF_CREDRANK || repeated.contains(&keys[row])));
    outbox.gather("actions", take_rows(actions.with_column(items)?, needed)?);
    Ok(())
}

pub fn graph(job: &Job, whole: &WholeInput, inbox: &mut Inbox, outbox: &mut Outbox) -> Result<()> {
    let dataset = Dataset::of_tables(inbox.sorted("accounts")?, DataFrame::empty(), given_edges(inbox.take("edges")?)?);
    let ids = texts(&dataset.accounts, "id")?;
    let row_of: HashMap<&str, u32> = ids.iter().copied().zip(0..).collect();
    let (coactions, of_credrank) = actions(&inbox.take("actions")?, &row_of)?;

    let (seeds, conversations) = (inbox.take("reached")?, inbox.take("conversations")?);
    let seeds = texts(&seeds, "id")?.into_iter().chain(whole.seeds.iter().map(String::as_str));
    let seeds = Vec::from_iter(seeds.filter_map(|id| row_of.get(id).copied()));
    let conversations = pairs_in(&conversations, ["source", "target"])?;
    let conversations = Vec::from_iter(conversations.filter_map(|(a, b)| Some([*row_of.get(a)?, *row_of.get(b)?])));
    let mut features = inbox.sorted("features")?;
    for (name, values) in [
        (TRUST_DEGREE, partition::trust_degrees(ids.len(), &seeds, &conversations, &job.rules)),
        ("credrank", partition::credrank(&of_credrank, &ids, &job.rules)),
    ] {
        let supplied = features.column(name)?.f64()?.iter().zip(values).map(|(supplied, value)| supplied.or(value));
        features.with_column(Column::new(name.into(), Vec::from_iter(supplied)))?;
    }
    drop(of_credrank);

    let mut of_posts = EdgeSet::default();
    of_posts.add_frame(&inbox.take("contacts")?)?;
    let documents = Documents::without_texts(Contacts::new(&dataset, of_posts, coactions)?);
    let context = Context { dataset: &dataset, indices: None, as_of: None, conventions: &whole.conventions() };
    let table = FeatureTable::with_graph(&context, features, documents)?;
    let Some(model) = &job.model else { return outbox.send(RESULT, table.output(None)?, "id") };
    let mut columns = model.neighbour_means().map_or(Ok(Vec::new()), |means| means.transform(&table))?;
    columns.push(Column::new(DOCUMENT[1].into(), table.documents.contacts_as_json()?));
    outbox.send("features", table.frame.hstack(&columns)?, "id")
}

/// The features meet the texts again.
pub fn documents(inbox: &mut Inbox, outbox: &mut Outbox) -> Result<()> {
    let texts = inbox.sorted("texts")?.drop_in_place(DOCUMENT[0])?;
    outbox.send(RESULT, inbox.sorted("features")?.hstack(&[texts])?, "id")
}

fn given_edges(edges: DataFrame) -> Result<Edges> {
    let (edges, mut set, mut first) = (edges.sort(["table"], Default::default())?, EdgeSet::default(), 0);
    for table in texts(&edges, "table")?.chunk_by(|a, b| a == b) {
        set.add_frame(&edges.slice(first as i64, table.len()))?;
        set.end_table();
        first += table.len();
    }
    Ok(set.finish())
}

/// The pairs of accounts that act together, and CredRank's actions.
fn actions(table: &DataFrame, row_of: &HashMap<&str, u32>) -> Result<(Vec<Pair>, Actions)> {
    let (mut of_kinds, mut of_credrank) = (HashMap::<u32, Vec<TimedAction>>::default(), Actions::default());
    let (mut numbers, kinds) = (HashMap::default(), table.column("kind")?.u32()?.iter().flatten());
    let (items, times) = (table.column("item")?.str()?.iter(), table.column("time")?.i64()?.iter().flatten());
    for (((kind, item), time), actor) in kinds.zip(items).zip(times).zip(table.column("actor")?.str()?.iter().flatten())
    {
        match (kind, item) {
            (OF_CREDRANK, Some(item)) => of_credrank.add(actor, Window::From(time), item),
            (OF_CREDRANK, None) => of_credrank.add_lone(actor, Window::From(time)),
            (kind, item) => {
                let next = numbers.len() as u32;
                let item = *numbers.entry(item).or_insert(next);
                of_kinds.entry(kind).or_default().push(TimedAction { item, time, actor: row_of[actor], source: 0 });
            }
        }
    }
    Ok((of_kinds.into_values().flat_map(|actions| pairs_for_learning(actions, row_of.len())).collect(), of_credrank))
}
