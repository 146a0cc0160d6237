//! What a study really did, for the report's paragraph on the method.

use std::collections::{BTreeMap, BTreeSet};

use polars::prelude::ChunkAgg;

use super::{Details, Labeller};
use crate::study::labelling::timeline::day;
use crate::study::measured::Measured;
use crate::study::{IMPORTER, Ledger, PreparedStudy};
use crate::support::error::Result;
use crate::table::InputFile;

impl Labeller {
    /// The labellers whose labels stand on the study's accounts.
    pub(super) fn all(prepared: &PreparedStudy, ledger: &Ledger) -> Vec<Self> {
        let mut labels = BTreeMap::<&str, usize>::new();
        for (_, case) in ledger.cases.iter().filter(|(id, _)| prepared.account(id).is_some()) {
            case.standing()
                .filter(|opinion| opinion.label.is_some())
                .for_each(|opinion| *labels.entry(&opinion.labeller).or_default() += 1);
        }
        let labeller = |(name, labels): (&str, usize)| Self {
            name: name.to_owned(),
            labels,
            is_model: prepared.settings.is_a_model(name),
        };
        let mut all = Vec::from_iter(labels.into_iter().map(labeller));
        all.sort_by_key(|labeller| std::cmp::Reverse(labeller.labels));
        all
    }
}

impl Details {
    pub fn of(prepared: &PreparedStudy, ledger: &Ledger, measured: &Measured) -> Result<Self> {
        let (PreparedStudy { dataset, settings, .. }, sample) = (prepared, &measured.shares.sample);
        let (mut details, mut questions, mut labellers) = (Self::default(), BTreeMap::new(), BTreeSet::new());
        for (account, _) in &measured.training {
            let case = &ledger.cases[&prepared.ids[*account]];
            let mut people = Vec::from_iter(
                case.standing().filter(|opinion| opinion.label.is_some() && opinion.labeller != IMPORTER),
            );
            // A settlement outlasts the answers that it decided between.
            people.extend(case.settled.as_ref().filter(|_| people.is_empty()));
            let source = match (sample.is_labelled(*account), people.is_empty(), &case.question) {
                (true, true, _) => &mut details.imported_labels,
                (true, false, Some(question)) if case.has_answer() => {
                    match question.drawn.is_some_and(|drawn| (drawn.chance * drawn.pool as f64 - 1.0).abs() > 1e-9) {
                        true => &mut details.uneven_draws,
                        false => questions.entry(question.reason.clone()).or_default(),
                    }
                }
                (true, false, _) if case.has_answer() => &mut details.late,
                (true, false, _) => &mut details.picked,
                (false, false, _) => &mut details.selected,
                (false, true, _) => &mut details.verdict_labels,
            };
            *source += 1;
            labellers.extend(people.into_iter().map(|opinion| &opinion.labeller));
        }
        let draws = || sample.waves.iter().flat_map(|wave| &wave.draws);
        let vocabularies = measured.model.iter().flat_map(|(model, _)| &model.preprocessor.vocabularies);
        let times = dataset.posts.column("created_at")?.datetime()?.physical();
        let file = |file: &InputFile| {
            [file.path.file_name().unwrap_or_default().to_string_lossy().into_owned(), file.sha256.clone()]
        };
        Ok(Self {
            checks: measured.result.in_order(&Vec::from_iter(prepared.classes_in_order())).lines(&settings.classes),
            questions,
            unknown_draws: draws()
                .filter(|draw| draw.account.is_some_and(|account| !sample.is_labelled(account)))
                .count(),
            term_blocks: vocabularies.map(|vocabulary| vocabulary.block.name().replace('_', " ")).collect(),
            own_features: settings.features.clone(),
            prior: dataset.prior.iter().map(|(_, column)| column.clone()).collect(),
            uses_prior: measured.model.as_ref().is_some_and(|(model, _)| model.prior.is_some()),
            labellers: labellers.len(),
            seed: settings.seed,
            period: day(times.min()).zip(day(times.max())).map(Into::into),
            files: dataset.files.iter().map(file).collect(),
            ..details
        })
    }
}
