//! What each account says and whom it deals with, as the input has it.

use std::fmt::Write as _;
use std::sync::Arc;

use polars::prelude::*;

use super::TermBlock;
use super::omitted::Omitted;
use super::reading::Reading;
use crate::graph::{Adjacency, Contact, Contacts, posts_by_author};
use crate::support::display::quoted;
use crate::support::error::Result;
use crate::table::Dataset;
use crate::text::terms::{TermKey, TermKind, TermSink};
use crate::text::visible;

/// A heavier edge counts as this many, which is where a term's count stops too.
const HEAVIEST: f64 = 255.0;

/// The texts of one data set. They are shared with the data set, and none is copied.
pub struct Corpus {
    accounts: usize,
    posts_of: Adjacency,
    post_ids: StringChunked,
    post_texts: StringChunked,
    /// The handles, the names and the bios.
    profiles: Vec<StringChunked>,
    pub contacts: Contacts,
}

impl Corpus {
    /// `authors` has each post's account.
    pub(super) fn new(
        profiles: Vec<StringChunked>,
        [post_ids, post_texts]: [StringChunked; 2],
        authors: &[u32],
        contacts: Contacts,
    ) -> Self {
        let accounts = contacts.network.degrees.len();
        Self { accounts, posts_of: posts_by_author(accounts, authors), post_ids, post_texts, profiles, contacts }
    }

    pub(super) fn of(dataset: &Dataset, contacts: impl FnOnce(&[u32]) -> Result<Contacts>) -> Result<Self> {
        let texts = |table: &DataFrame, name: &str| Result::<_>::Ok(table.column(name)?.str()?.rechunk().into_owned());
        let profiles =
            ["handle", "name", "bio"].iter().map(|name| texts(&dataset.accounts, name)).collect::<Result<_>>()?;
        let (posts, authors) = ([texts(&dataset.posts, "id")?, texts(&dataset.posts, "text")?], dataset.authors()?);
        Ok(Self::new(profiles, posts, &authors, contacts(&authors)?))
    }
}

/// One corpus after another, as the rows of a table of features are. An evaluation on another input has two.
#[derive(Clone, Default)]
pub struct Documents(pub Vec<Arc<Corpus>>);

/// One account's part of a corpus.
#[derive(Clone, Copy)]
pub struct Document<'a> {
    corpus: &'a Corpus,
    account: u32,
}

impl Documents {
    pub fn of(dataset: &Dataset) -> Result<Self> {
        Ok(Self(vec![Corpus::of(dataset, |authors| Contacts::of(dataset, authors))?.into()]))
    }

    pub fn len(&self) -> usize {
        self.0.iter().map(|corpus| corpus.accounts).sum()
    }

    /// Each corpus, with its rows.
    pub fn parts(&self) -> impl Iterator<Item = (&Corpus, std::ops::Range<usize>)> {
        self.0.iter().scan(0..0, |rows, corpus| {
            *rows = rows.end..rows.end + corpus.accounts;
            Some((&**corpus, rows.clone()))
        })
    }

    /// Whether any account has something for this block to read.
    pub fn has(&self, block: TermBlock) -> bool {
        (0..self.len()).map(|row| self.get(row)).any(|document| match block {
            TermBlock::Contacts => document.corpus.contacts.of_account(document.account).next().is_some(),
            _ => !document.texts(block).is_empty(),
        })
    }

    /// A warning for each of the terms to leave out that no account has, as it may be misspelt.
    pub fn unused(&self, terms: &[String]) -> Vec<String> {
        let is_unused = |term: &&String| {
            let omitted = Omitted::new(std::slice::from_ref(*term)).unwrap_or_default();
            !(0..self.len()).map(|row| self.get(row)).any(|document| {
                let texts = TermBlock::ALL.into_iter().flat_map(|block| document.texts(block)).map(|(_, text)| text);
                texts
                    .chain(document.corpus.contacts.of_account(document.account).map(|contact| contact.name))
                    .any(|text| omitted.is_in(&visible(text)))
            })
        };
        terms
            .iter()
            .filter(is_unused)
            .map(|term| format!("the model reads no {}, so leaving it out changes nothing", quoted(term)))
            .collect()
    }

    pub fn get(&self, row: usize) -> Document<'_> {
        let (corpus, rows) = self.parts().find(|(_, rows)| rows.contains(&row)).expect("a row of the table");
        Document { corpus, account: (row - rows.start) as u32 }
    }
}

impl<'a> Document<'a> {
    /// The texts that a block reads. A post comes with its id.
    pub fn texts(self, block: TermBlock) -> Vec<(Option<&'a str>, &'a str)> {
        let Self { corpus, account } = self;
        let post = |&row: &u32| Some((corpus.post_ids.get(row as usize), corpus.post_texts.get(row as usize)?));
        let field =
            |texts: &'a StringChunked| Some((None, texts.get(account as usize).filter(|text| !text.is_empty())?));
        match block {
            TermBlock::Words => corpus.posts_of.targets_of(account).iter().filter_map(post).collect(),
            TermBlock::ProfileWords => corpus.profiles.iter().filter_map(field).collect(),
            TermBlock::Contacts => Vec::new(),
        }
    }

    pub fn terms(self, block: TermBlock, reading: &Reading, sink: &mut impl TermSink) {
        self.texts(block).into_iter().for_each(|(_, text)| reading.terms(&reading.prepared(text), sink));
        if block == TermBlock::Contacts {
            self.contact_terms(&reading.omitted, sink);
        }
    }

    /// Each with its number of links.
    pub(super) fn linked_sites(self) -> impl Iterator<Item = (&'a str, u32)> {
        let links = self.corpus.contacts.of_account(self.account).filter(|contact| contact.kind == "link");
        links.map(|link| (link.name, link.weight.ceil() as u32))
    }

    fn contact_terms(self, omitted: &Omitted, sink: &mut impl TermSink) {
        let mut text = String::new();
        let is_omitted = |contact: &Contact<'_>| {
            let handle =
                || self.corpus.profiles.first()?.get(contact.account.filter(|_| !omitted.is_empty())? as usize);
            omitted.is_in(contact.name) || handle().is_some_and(|handle| omitted.is_in(handle))
        };
        for contact in self.corpus.contacts.of_account(self.account).filter(|contact| !is_omitted(contact)) {
            let mut give = |kind: &str, way: &str| {
                text.clear();
                let _ = write!(text, "{kind}{}{way} {}", if kind.is_empty() { "" } else { " " }, contact.name);
                let key = TermKey::of(TermKind::Whole, &text);
                (0..contact.weight.ceil().min(HEAVIEST) as u8).for_each(|_| sink.term(key, || text.clone()));
            };
            give(contact.kind, if contact.is_outgoing { "to" } else { "from" });
            // A table of edges that have no direction lists each one in whichever way.
            if contact.account.is_some() {
                give("", "with");
            }
        }
    }
}
