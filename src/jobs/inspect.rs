//! `trustbench inspect`

use std::collections::BTreeMap;

use serde::Serialize;

use super::Observer;
use super::options::{OwnFeatures, Reading, read};
use crate::features::{Context, FeatureSet, FeatureTable, check_own_columns};
use crate::graph::edges_of_posts;
use crate::indices::{Extras, IndexSettings, Indices, Rules, column_names};
use crate::ingest::{Input, ReadOptions};
use crate::support::error::Result;
use crate::table::{Dataset, FilePart};

#[derive(clap::Args)]
#[command(after_help = "Example:\n  trustbench inspect export.csv --map fans=followers")]
pub struct Request {
    #[command(flatten)]
    pub reading: Reading,
    #[command(flatten)]
    pub own: OwnFeatures,
    #[command(flatten)]
    pub indices: IndexSettings,
}

#[derive(Default, Serialize)]
pub struct Inspection {
    pub files: Vec<FilePart>,
    pub accounts: usize,
    pub posts: usize,
    /// The edges of each kind that tables of edges gave.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub edges: BTreeMap<String, usize>,
    /// The edges of each kind that the posts imply.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub edges_of_posts: BTreeMap<String, usize>,
    /// The accounts of each class.
    pub labels: BTreeMap<String, usize>,
    pub paper_features: Support,
    pub extended_features: Support,
    pub indices: Support,
    pub warnings: Vec<String>,
}

#[derive(Default, Serialize)]
pub struct Support {
    pub supported: Vec<String>,
    /// Each with the reason.
    pub unsupported: BTreeMap<String, String>,
}

const NO_DATA: &str = "the input has no data for them";

pub fn run(Request { reading, own, indices }: &Request, observer: &dyn Observer) -> Result<Inspection> {
    inspect(&reading.inputs(), &reading.options_with(&own.feature), &reading.rules(indices)?, observer)
}

/// Reads the inputs, and tells how they are understood.
pub fn inspect(inputs: &[Input], options: &ReadOptions, rules: &Rules, observer: &dyn Observer) -> Result<Inspection> {
    let options = ReadOptions { may_be_empty: true, skips_digests: true, ..options.clone() };
    let dataset = read(inputs, &options, observer)?;
    let inspection = Inspection::of(&dataset, rules, observer)?;
    observer.warn(&inspection.warnings);
    dataset.notes.iter().for_each(|note| observer.note(note));
    Ok(inspection)
}

impl Inspection {
    fn of(dataset: &Dataset, rules: &Rules, observer: &dyn Observer) -> Result<Self> {
        let sizes = dataset.labels.members().into_iter().map(|members| members.len());
        let mut inspection = Self {
            files: dataset.files.iter().flat_map(|file| file.parts.iter().cloned()).collect(),
            accounts: dataset.account_count(),
            posts: dataset.post_count(),
            edges: dataset.edges.sizes_of_kinds(),
            edges_of_posts: edges_of_posts(dataset, &dataset.authors()?)?.finish().sizes_of_kinds(),
            labels: dataset.labels.classes.iter().cloned().zip(sizes).collect(),
            warnings: dataset.warnings().to_vec(),
            ..Self::default()
        };
        if inspection.accounts == 0 {
            return Ok(inspection);
        }
        let indices = Indices::compute(dataset, rules, Extras::default(), observer)?;
        let features = FeatureTable::compute_in(
            &Context {
                dataset,
                indices: Some(&indices),
                as_of: rules.settings.as_of,
                conventions: &Default::default(),
            },
            FeatureSet::Extended,
            observer,
        )?;
        inspection.warnings.extend(check_own_columns(dataset)?);
        let lacks = |name: &str| features.lacking.iter().any(|lacking| lacking == name).then(|| NO_DATA.to_owned());
        let (paper, extended) = (FeatureSet::Paper.names(), FeatureSet::Extended.names());
        inspection.paper_features = Support::of(&paper, lacks);
        inspection.extended_features = Support::of(&extended[paper.len()..], lacks);
        inspection.indices = Support::of(&column_names(Extras::default())[2..], |name| {
            let is_null = indices.table.0.column(name).is_ok_and(|column| column.null_count() == column.len());
            indices.unavailable.get(name).cloned().or_else(|| is_null.then(|| NO_DATA.to_owned()))
        });
        Ok(inspection)
    }
}

impl Support {
    fn of(names: &[String], reason_against: impl Fn(&str) -> Option<String>) -> Self {
        let unsupported =
            BTreeMap::from_iter(names.iter().filter_map(|name| Some((name.clone(), reason_against(name)?))));
        Self { supported: names.iter().filter(|name| !unsupported.contains_key(*name)).cloned().collect(), unsupported }
    }
}
