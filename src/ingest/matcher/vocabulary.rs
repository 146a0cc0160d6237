//! Every column name that is understood without a guess.

use std::collections::BTreeSet;

use crate::ingest::records::edges::EDGE_FIELDS;
use crate::ingest::records::fields::{ACCOUNT_ID, LABEL, POST, POST_ID, PROFILE, field_names};
use crate::ingest::records::header::{Header, Renames, key};
use crate::ingest::records::own_columns::OwnColumns;
use crate::support::error::Result;
use crate::support::remedy::{Wording, as_flags};
use crate::table::Supplied;

/// Every column name that is understood: the built-in ones, the ready-made features, and the user's `--map`
/// and `--feature`.
pub struct Vocabulary {
    field_keys: BTreeSet<String>,
    supplied: Vec<Supplied>,
    pub renames: Renames,
    pub own: OwnColumns,
    pub verdicts_as_labels: bool,
    /// Whether `--dates` says how dates are written.
    pub has_date_order: bool,
    /// How hints name the settings.
    pub wording: Wording,
}

impl Vocabulary {
    pub fn new(supplied: &[Supplied], map: &[(String, String)], own: OwnColumns) -> Result<Self> {
        let fields = format!("{}, a feature", field_names().join(", "));
        let field_keys = field_keys(supplied);

        let can_be_mapped_to = |name: &str| is_field(name, &field_keys) || own.has(name) || EDGE_FIELDS.contains(&name);
        let renames = Renames::new(map, can_be_mapped_to, &fields)?;
        Ok(Self {
            supplied: supplied.to_vec(),
            field_keys,
            renames,
            own,
            verdicts_as_labels: false,
            has_date_order: false,
            wording: as_flags,
        })
    }

    /// This vocabulary under another `--map`.
    pub fn with_map(&self, map: &[(String, String)]) -> Result<Self> {
        let own = OwnColumns::new(&Vec::from_iter(self.own.names.iter().map(ToString::to_string)), &self.own.features)?;
        let Self { verdicts_as_labels, has_date_order, wording, .. } = *self;
        Ok(Self { verdicts_as_labels, has_date_order, wording, ..Self::new(&self.supplied, map, own)? })
    }

    pub fn is_known(&self, name: &str) -> bool {
        is_field(name, &self.field_keys) || self.renames.of(name).is_some()
    }

    /// Whether `--map` or `--feature` names this column.
    pub fn is_asked_for(&self, name: &str) -> bool {
        self.renames.of(name).is_some() || self.own.has(name)
    }

    pub fn supplied_in(&self, header: &Header<'_>) -> Vec<(Supplied, usize)> {
        let find =
            |supplied: &Supplied| Some((*supplied, header.find(&[&[supplied.name], supplied.aliases].concat())?));
        self.supplied.iter().filter_map(find).collect()
    }
}

fn field_keys(supplied: &[Supplied]) -> BTreeSet<String> {
    let built_in = [ACCOUNT_ID, POST_ID, LABEL, &["class"]].into_iter().chain(PROFILE).chain(POST).flatten();
    let supplied = supplied.iter().flat_map(|supplied| supplied.aliases.iter().chain([&supplied.name]));
    built_in.chain(supplied).map(|known| key(known)).collect()
}

fn is_field(name: &str, field_keys: &BTreeSet<String>) -> bool {
    let name = key(name);
    let bare =
        name.strip_suffix("str").or_else(|| ["user", "author"].iter().find_map(|prefix| name.strip_prefix(prefix)));
    field_keys.contains(&name) || bare.is_some_and(|bare| field_keys.contains(bare))
}
