//! Documents as two texts of JSON an account, so that a cluster can keep them beside each row of features.

use polars::prelude::*;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::documents::Corpus;
use super::{Documents, TermBlock};
use crate::graph::{Contact, Contacts};
use crate::support::error::{Error, Result};
use crate::table::Dataset;

/// The texts of a profile, and then each post's id and text.
type Texts = (Vec<String>, Vec<(String, String)>);
/// As the fields of a `Contact`.
type Listed = (String, String, bool, Option<u32>, f64);

fn written(value: impl Serialize) -> Result<String> {
    serde_json::to_string(&value).map_err(Error::library("serde_json"))
}

fn parsed<T: DeserializeOwned>(column: &StringChunked) -> Result<Vec<T>> {
    let changed = |_| Error::unsuitable(format!("the column `{}` is not as `features` gave it", column.name()));
    column.iter().map(|json| serde_json::from_str(json.unwrap_or_default()).map_err(changed)).collect()
}

impl Documents {
    pub fn without_texts(contacts: Contacts) -> Self {
        Self(vec![Corpus::new(Vec::new(), Default::default(), &[], contacts).into()])
    }

    pub fn texts_as_json(dataset: &Dataset) -> Result<Vec<String>> {
        let no_contacts = |_: &[u32]| Ok(Contacts::of_lists((0..dataset.account_count()).map(|_| Vec::new())));
        let documents = Self(vec![Corpus::of(dataset, no_contacts)?.into()]);
        let of_account = |row| {
            let profile = documents.get(row).texts(TermBlock::ProfileWords).into_iter().map(|(_, text)| text);
            written((Vec::from_iter(profile), documents.get(row).texts(TermBlock::Words)))
        };
        (0..documents.len()).map(of_account).collect()
    }

    pub fn contacts_as_json(&self) -> Result<Vec<String>> {
        let listed = |Contact { name, kind, is_outgoing, account, weight }| (name, kind, is_outgoing, account, weight);
        let of_account = |row| written(Vec::from_iter(self.0[0].contacts.of_account(row as u32).map(listed)));
        (0..self.len()).map(of_account).collect()
    }

    pub fn of_json(texts: &StringChunked, contacts: &StringChunked) -> Result<Self> {
        let (texts, contacts) = (parsed::<Texts>(texts)?, parsed::<Vec<Listed>>(contacts)?);
        let contacts = Contacts::of_lists(contacts.iter().map(|listed| {
            let contacts = listed.iter().map(|&(ref name, ref kind, is_outgoing, account, weight)| Contact {
                name,
                kind,
                is_outgoing,
                account,
                weight,
            });
            contacts.collect()
        }));
        let field = |place| texts.iter().map(|(profile, _)| profile.get(place).map(String::as_str)).collect();
        let posts =
            || texts.iter().zip(0..).flat_map(|((_, posts), author)| posts.iter().map(move |post| (author, post)));
        let [ids, words] = [true, false].map(|is_id| {
            StringChunked::from_iter_values(
                PlSmallStr::EMPTY,
                posts().map(|(_, (id, text))| if is_id { id } else { text }),
            )
        });
        let authors = Vec::from_iter(posts().map(|(author, _)| author));
        Ok(Self(vec![Corpus::new((0..3).map(field).collect(), [ids, words], &authors, contacts).into()]))
    }
}
