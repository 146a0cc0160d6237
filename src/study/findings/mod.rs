//! What a study has found: each class's share of the accounts, and the list of one class. This is `findings --json`.
//!
//! Both rest on the audit sample, and hold however good the model is. A better model makes the intervals narrower and
//! the list longer.

mod evidence;
mod figures;
mod groups;
mod list;

use std::collections::BTreeSet;

use polars::prelude::ChunkAgg;

pub use figures::{ClassList, Findings, FindingsSettings, Group, Share};
pub use groups::columns_to_group_by;

use super::labelling::timeline::day;
use super::status::{agreement, notes};
use super::{Case, IMPORTER, OpenStudy, PreparedStudy};
use crate::evaluate::{ShareEstimator, Unit, trusted_class};
use crate::learn::verdict;
use crate::output::Table;
use crate::support::display::{count, quoted, some_of};
use crate::support::error::{Error, Result};
use crate::support::progress::{Progress, Task};
use crate::support::remedy::{WithRemedy, action, setting};
use crate::support::statistics::Estimate;
use figures::Details;

/// Where no class is known as the trustworthy one, a class of such a name is listed.
const SUSPECT_NAMES: [&str; 6] = ["untrustworthy", "bot", "fake", "spam", "troll", "unreliable"];

impl OpenStudy {
    /// The place among the sorted `classes` of the one to list. The meaning of 0 and 1 is never guessed.
    pub fn class_to_list(&self, classes: &[String], named: Option<&str>) -> Result<Option<usize>> {
        if let Some(named) = named {
            let unknown =
                || Error::setting("class", quoted(named), format!("the study's classes are {}", some_of(classes)));
            return Ok(classes.binary_search(self.settings.class_named(named).ok_or_else(unknown)?).ok());
        }
        let trusted = trusted_class(classes, self.settings.trusted.as_deref()).unwrap_or_default();
        let is_suspect = |&class: &usize| match trusted {
            Some(trusted) if classes.len() == 2 => class != trusted,
            _ => Some(class) != trusted && SUSPECT_NAMES.contains(&&*classes[class].to_lowercase()),
        };
        Ok(if let [only] = Vec::from_iter((0..classes.len()).filter(is_suspect))[..] { Some(only) } else { None })
    }

    /// The findings, for a caller that has nothing loaded. A second call on an unchanged study fits no model.
    pub fn kept_findings(&mut self, settings: &FindingsSettings, progress: &dyn Progress) -> Result<Findings> {
        let ((findings, details), table) = self.kept("findings", &format!("{settings:?}"), |study| {
            let prepared = PreparedStudy::load_whole(study, progress)?;
            let mut findings = study.findings(&prepared, settings, progress)?;
            let table = findings.list.as_ref().map_or_else(Table::empty, |list| list.table.clone());
            let details = std::mem::take(&mut findings.details);
            Ok(((findings, details), table))
        })?;
        Ok(Findings { list: findings.list.map(|list| ClassList { table, ..list }), details, ..findings })
    }

    /// `prepared` has the posts.
    pub fn findings(
        &mut self,
        prepared: &PreparedStudy,
        settings: &FindingsSettings,
        progress: &dyn Progress,
    ) -> Result<Findings> {
        let PreparedStudy { dataset, classes, .. } = prepared;
        let listed = self.class_to_list(classes, settings.class.as_deref())?;
        let groups = settings.by.as_deref().map(|column| groups::by(dataset, column)).transpose()?.unwrap_or_default();
        let _task = Task::begin(progress, "scoring", 0);
        let labels = prepared.training_labels(self.ledger());
        let model = prepared.fit(&labels)?;
        let scores = prepared.held_out_scores(model.as_ref(), &labels)?;
        let (scored, model) = (self.scored(prepared, scores.as_ref())?, model.filter(|_| scores.is_some()));

        // In the order of the study's settings.
        let places = Vec::from_iter(self.settings.classes.iter().filter_map(|class| classes.binary_search(class).ok()));
        let shares_of = |part: &dyn Fn(&[Unit]) -> Vec<Unit>, weight: f64| {
            let of_class = |&place: &usize| {
                let Estimate { value, ci } = ShareEstimator::new(&part(&scored.units[place]), weight)?.estimate();
                Some(Share { class: classes[place].clone(), estimate: value, ci, audit_alone: None, verdicts: None })
            };
            places.iter().map(of_class).collect::<Option<Vec<_>>>().unwrap_or_default()
        };
        let (mut shares, units) = (shares_of(&<[Unit]>::to_vec, scored.model_weight), &scored.units[0]);
        let widest =
            places.iter().zip(&shares).max_by(|a, b| a.1.as_estimate().width().total_cmp(&b.1.as_estimate().width()));
        let widest = widest
            .and_then(|(&place, _)| ShareEstimator::new(&scored.units[place], scored.model_weight))
            .ok_or_else(|| no_audit(prepared))?;
        let mut posts = vec![0.0; units.len()];
        dataset.authors()?.into_iter().for_each(|author| posts[author as usize] += 1.0);
        let by_posts =
            |units: &[Unit]| units.iter().zip(&posts).map(|(unit, &weight)| Unit { weight, ..*unit }).collect();
        let group = |(name, accounts): (String, Vec<usize>)| Group {
            name,
            accounts: accounts.len(),
            audit_labels: accounts.iter().filter(|&&account| units[account].is_sampled).count(),
            shares: shares_of(&|units| accounts.iter().map(|&account| units[account]).collect(), scored.model_weight),
        };

        let audit_labels = units.iter().filter(|unit| unit.is_sampled).count();
        for (share, &place) in shares.iter_mut().zip(&places) {
            let members =
                scored.units[place].iter().filter(|unit| unit.is_sampled && unit.is_member == Some(true)).count();
            let called =
                scores.as_ref().map(|scores| scores.rows().into_iter().filter(|row| verdict(*row) == place).count());
            share.audit_alone = Estimate::of(members, audit_labels);
            share.verdicts = called.map(|called| called as f64 / units.len() as f64);
        }
        let of_classes =
            places.iter().map(|&place| format!("{}: {}", classes[place], scored.audit.0[place].in_words()));
        let checks = scored.audit.in_words(classes).map(|accuracy| [accuracy].into_iter().chain(of_classes).collect());
        let mut details = Details { checks: checks.unwrap_or_default(), ..self.details(prepared)? };
        let list = listed.map(|class| {
            prepared.list(model.as_ref(), (class, &scored.units[class]), settings.false_share, &mut details)
        });

        let labelled = units.iter().filter(|unit| unit.is_member.is_some()).count();
        let not_blind = self.audit_labels_not_blind(prepared)?;
        let mut notes =
            if labelled < units.len() { notes::of_audit(prepared, self.ledger(), not_blind) } else { Vec::new() };
        notes.extend((scored.verdict_labels > 0).then(|| {
            format!(
                "a model's verdicts, which were imported as labels, count as no label here: {}",
                count(scored.verdict_labels, "account")
            )
        }));
        notes.extend((model.is_none() && labelled < units.len()).then(|| {
            "there is no model yet, as that takes 20 training labels of two classes, so the shares are the audit sample's".to_owned()
        }));
        notes.extend(
            listed.is_none().then(|| format!("no class is listed; name one of {} with --class", some_of(classes))),
        );
        Ok(Findings {
            accounts: units.len(),
            posts: dataset.post_count(),
            labelled,
            training_labels: labels.len(),
            audit_labels,
            shares,
            post_shares: shares_of(&by_posts, scored.model_weight),
            labels_to_halve: widest.labels_to_halve(),
            audit_labels_left: prepared
                .audit_order
                .iter()
                .filter(|&&account| units[account].is_member.is_none())
                .count(),
            by: settings.by.clone(),
            groups: groups.into_iter().map(group).collect(),
            list: list.transpose()?,
            set: prepared.settings.set,
            model: prepared.settings.model,
            model_weight: scored.model_weight,
            accuracy: scored.audit.accuracy(),
            agreement: agreement(self.ledger()),
            notes,
            details,
        })
    }

    /// How the study was made.
    fn details(&self, PreparedStudy { dataset, settings, .. }: &PreparedStudy) -> Result<Details> {
        let (opinions, times) =
            (self.ledger().cases.values().flat_map(Case::standing), dataset.posts.column("created_at")?);
        let (imported, answered): (Vec<_>, Vec<_>) = opinions.partition(|opinion| opinion.labeller == IMPORTER);
        let times = times.datetime()?.physical();
        let file = |file: &crate::table::InputFile| {
            [file.path.file_name().unwrap_or_default().to_string_lossy().into_owned(), file.sha256.clone()]
        };
        Ok(Details {
            strategy: settings.strategy.to_string(),
            own_features: settings.features.clone(),
            labellers: BTreeSet::from_iter(answered.iter().map(|opinion| &opinion.labeller)).len(),
            imported_labels: imported.len(),
            picked: self.ledger().picked(),
            seed: settings.seed,
            period: day(times.min()).zip(day(times.max())).map(Into::into),
            files: dataset.files.iter().map(file).collect(),
            ..Details::default()
        })
    }
}

fn no_audit(prepared: &PreparedStudy) -> Error {
    let problem = match prepared.audit_order.len() {
        0 => "this study has set none aside".remedy(
            "label every account, or import the data into a new study with a higher {}",
            [setting("audit-share")],
        ),
        _ => "none has a label yet"
            .remedy("answer about 50 from {} or {}", [action("query", "audit"), action("label", "audit")]),
    };
    Error::unsuitable(problem.after("findings rest on accounts that are drawn at random, and "))
}
