//! The matcher: works out what a table holds, from its column names and its first rows. [`assign`] is its one way in.
//!
//! The `known_names` of the `vocabulary` are taken unless their `contents` speak against them. For the fields that are still
//! missing, `words` reduces each name to its meaning, `fields` says which meanings a field has, and `values` confirms.
//! Whatever is guessed is told to the user.

mod accounts;
mod advice;
mod authors;
pub mod columns;
mod contents;
mod draft;
mod fields;
mod joins;
mod kind;
mod known_names;
mod labels;
mod posts;
mod profile;
mod row_types;
mod times;
mod unnest;
mod values;
mod vocabulary;
mod words;

pub use advice::feature_setting;
pub use vocabulary::Vocabulary;
pub use words::{names_a_class, names_accounts, names_others_posts, names_posts, names_replies, says_something};

use std::collections::BTreeSet;

use super::records::action_columns::are_actions;
use super::records::edges::EdgeReader;
use super::records::fields::Role;
use super::records::layout::{Kind, Layout};
use crate::support::display::some_of;
use crate::support::remedy::{Problem, WithRemedy, command};
use columns::Columns;
use draft::Draft;

/// What to tell the user of how a table is read.
#[derive(Default)]
pub struct Advice {
    pub guesses: Vec<String>,
    /// The unused columns that look like a missing field or a label, each with the flag that would read it.
    pub hints: Vec<String>,
    /// The unused columns that `--feature` could name.
    pub features: Vec<String>,
}

/// Why a table cannot be read, with the flags that would work.
pub enum Refusal {
    /// The rows are posts, but nothing says whose.
    NoAuthor(Problem),
    Other(Problem),
}

impl Refusal {
    pub fn into_problem(self) -> Problem {
        let (Self::NoAuthor(problem) | Self::Other(problem)) = self;
        problem
    }
}

/// Which field each column of a table holds.
pub enum Assignment {
    Rows(Box<Layout>, Advice),
    Edges(EdgeReader),
}

/// It may add columns that are made from the others. `author` wrote the posts that name no author.
pub fn assign(
    columns: &mut Columns,
    vocabulary: &Vocabulary,
    role: Role,
    author: Option<&str>,
    decimal_mark: char,
) -> Result<Assignment, Refusal> {
    let names = columns.names.clone();
    let header = vocabulary.renames.apply(&names);
    if role != Role::Labels {
        if are_actions(&header) && !names.iter().any(|name| vocabulary.is_asked_for(name)) {
            let problem = "this is a table of actions, with an actor, a time and an item";
            return Err(Refusal::Other(
                problem.remedy("{} and {} read it", [command("groups"), command("coordination")]),
            ));
        }
        let edges = EdgeReader::of(&header, decimal_mark);
        if let Some(edges) = edges.filter(|edges| !are_messages(columns, vocabulary) || edges.is_mapped(&header)) {
            let used = Vec::from_iter(edges.fields().into_iter().map(|(_, column)| column));
            return header.check_distinct(&used).map(|()| Assignment::Edges(edges)).map_err(Refusal::Other);
        }
    }
    columns.unnest(vocabulary);
    layout_of_rows(columns, vocabulary, role, author).map(|(layout, advice)| Assignment::Rows(layout.into(), advice))
}

fn layout_of_rows(
    columns: &mut Columns,
    vocabulary: &Vocabulary,
    role: Role,
    author: Option<&str>,
) -> Result<(Layout, Advice), Refusal> {
    let parents = hide_parent(columns, vocabulary, role);
    let names = columns.visible_names();
    let header = vocabulary.renames.apply(&names);
    let by_names = vocabulary.layout(&header, role);
    let mut draft = Draft::new(columns, &header, vocabulary, by_names.as_ref().ok().map(|layout| layout.kind));
    draft.remarks.extend(parents);
    let mut layout = match by_names {
        Ok(layout) if role == Role::Labels => draft.finish(layout)?,
        Ok(layout) if layout.kind == Kind::Labels && layout.label.is_none_or(|label| draft.may_be_label(label)) => {
            draft.finish(layout)?
        }
        Err(problem) if role == Role::Labels => {
            let guessed = if draft.are_posts() { draft.posts(author) } else { draft.accounts() };
            guessed.ok().and_then(Layout::into_labels).ok_or(Refusal::Other(problem))?
        }
        _ if draft.are_posts() => draft.posts(author)?,
        _ => draft.accounts()?,
    };
    if role == Role::DataWithoutLabels {
        layout.label = None;
    }
    let verdicts = draft.leave_out_verdicts(&mut layout);
    if let Some(verdicts) = verdicts.as_ref().filter(|_| role == Role::Labels) {
        return Err(Refusal::Other(format!("no labels are read from {verdicts}").into()));
    }
    let hints = verdicts.map_or_else(|| draft.hints(&layout, role), |verdicts| vec![verdicts]);
    let features = if layout.kind == Kind::Accounts { draft.numbers() } else { Vec::new() };
    let guesses = draft.guesses(&layout);
    Ok((layout, Advice { guesses, hints, features }))
}

/// Gives a remark if the rows are comments with columns of their post, and hides those.
fn hide_parent(columns: &mut Columns, vocabulary: &Vocabulary, role: Role) -> Option<String> {
    let names = columns.visible_names();
    let header = vocabulary.renames.apply(&names);
    // A table that is whole by its known names is read by them, as studies have stored it.
    if vocabulary.layout(&header, role).is_ok_and(|layout| layout.kind == Kind::Posts) {
        return None;
    }
    let parents = BTreeSet::from_iter(Draft::new(columns, &header, vocabulary, None).columns_of_parent());
    parents.iter().for_each(|&column| columns.is_hidden[column] = true);
    let names = Vec::from_iter(parents.iter().map(|&column| &names[column]));
    (!parents.is_empty())
        .then(|| format!("{} as of the post that each row comments on, and so not read", some_of(&names)))
}

/// Whether rows with a sender and a receiver have a text too, and so are posts and no edges.
fn are_messages(columns: &mut Columns, vocabulary: &Vocabulary) -> bool {
    let names = columns.visible_names();
    let header = vocabulary.renames.apply(&names);
    Draft::new(columns, &header, vocabulary, None).best(&fields::TEXTS).is_some()
}
