//! What a study has found: each class's share of the accounts, and the list of one class. This is `findings --json`.
//!
//! Both rest on the accounts that were drawn at random. A better model makes the intervals narrower and the list longer.
//! `reach` and `terms` tell when a class posted, to whom and of what. `anonymous` takes every name out.

mod anonymous;
mod coordinated;
mod details;
mod evidence;
mod figures;
mod list;
mod reach;
mod terms;

pub use figures::{
    ClassList, Details, Findings, FindingsSettings, Group, GroupByClass, Labeller, Period, Reach, TellingUse, TermKind,
};

use super::measured::{Measured, Shares};
use super::status::agreement;
use super::{Focus, Models, OpenStudy, PreparedStudy, Wave};
use crate::evaluate::trusted_class;
use crate::features::Documents;
use crate::features::subgroups::{self, Subgroup};
use crate::learn::verdict;
use crate::model::{Bias, HeldOut, biases};
use crate::output::Table;
use crate::support::display::{quoted, some_of};
use crate::support::error::{Error, Result};
use crate::support::progress::Progress;
use crate::support::remedy::{WithRemedy, action};
use anonymous::{FEWEST_USERS, Identities};
use list::Listing;

/// With fewer labels, a subgroup's interval spans nearly everything.
const SMALLEST_GROUP: usize = 10;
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
            let mut findings = study.findings(&prepared, settings, &mut Models::default(), progress)?;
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
        models: &mut Models,
        progress: &dyn Progress,
    ) -> Result<Findings> {
        let PreparedStudy { dataset, classes, .. } = prepared;
        let listed = self.class_to_list(classes, settings.class.as_deref())?;
        let everybody = Vec::from_iter(0..prepared.ids.len());
        settings.by.iter().try_for_each(|column| subgroups::by_value(dataset, ("by", column), &everybody).map(drop))?;
        let (groups, looked_at) = (self.coordinated(prepared, progress), self.labelled_after_a_look(prepared)?);
        let (first_import, earlier_guidelines) = (self.first_import()?, self.earlier_guidelines()?);
        let measured = self.measure(prepared, models, progress)?;
        let coordinated = groups.map(|groups| coordinated::by_class(groups, prepared, &measured, settings.no_names));
        let (totals, sample) = (&measured.shares, &measured.shares.sample);
        let (not_blind, ledger) =
            (sample.audited().filter(|account| looked_at.contains(account)).count(), self.ledger());
        let (mut shares, accounts) = (totals.of_accounts(prepared, ledger), prepared.ids.len());
        if shares.is_empty() {
            let problem = "findings rest on accounts that are drawn at random, and none has a label yet";
            return Err(Error::unsuitable(
                problem.remedy("answer about 50 from {} or {}", [action("query", "audit"), action("label", "audit")]),
            ));
        }
        let plain = totals.plain(classes.len())?.of_all(prepared, |_| 1.0);
        for ((share, plain), class) in shares.iter_mut().zip(plain).zip(prepared.classes_in_order()) {
            let called =
                |scores: &ndarray::Array2<f64>| scores.rows().into_iter().filter(|row| verdict(*row) == class).count();
            share.audit_alone = Some(plain.as_estimate());
            share.verdicts = measured.model.as_ref().map(|(_, scores)| called(scores) as f64 / accounts as f64);
        }
        let (authors, posts) =
            (dataset.authors()?, Vec::from_iter(dataset.posts_of_each()?.into_iter().map(f64::from)));
        let attention = reach::attention(prepared, &authors)?;
        let documents = prepared.all_documents()?;
        let identities = settings.no_names.then(|| Identities::of(prepared, &documents, totals)).transpose()?;
        let is_allowed =
            |term: &str, users: usize| identities.as_ref().is_none_or(|all| users >= FEWEST_USERS && !all.are_in(term));
        let terms = listed.map(|class| terms::telling_uses(prepared, &documents, (totals, class), &posts, is_allowed));

        let mut details =
            Details { was_searched_for_groups: coordinated.is_some(), ..Details::of(prepared, ledger, &measured)? };
        let listing = listed.map(|class| Listing::new(prepared, ledger, &measured, class, settings.false_share));
        let with_entries =
            |wave: Wave| Wave { listed: listing.as_ref().map(|listing| listing.size_in(wave.wave - 1)), ..wave };
        let precision =
            totals.precision(prepared, &shares, listed, Focus::latest(ledger).drawn_share(&prepared.settings));
        let least_exact = precision.as_ref().and_then(|precision| classes.binary_search(&precision.class).ok());
        let mut notes = measured.notes(prepared, ledger, not_blind);
        notes.extend((measured.model.is_none() && !sample.is_census()).then(|| {
            "there is no model yet, as that takes 20 labels of two classes, so the shares rest on the answers alone"
                .to_owned()
        }));
        notes.extend(
            listed.is_none().then(|| format!("no class is listed, as none of {} was chosen", some_of(classes))),
        );
        let findings = Findings {
            accounts,
            posts: dataset.post_count(),
            labelled: totals.labels.iter().flatten().count(),
            training_labels: measured.training.len(),
            audit_labels: sample.audited().count(),
            shares,
            post_shares: totals.of_all(prepared, |account| posts[account]),
            reach: Reach::of(prepared, totals, &attention),
            periods: reach::periods(prepared, totals, &authors)?,
            terms: terms.transpose()?.unwrap_or_default(),
            undecided: totals.undecided(),
            waves: measured.waves(prepared, first_import).into_iter().map(with_entries).collect(),
            search: totals.search(prepared, ledger),
            precision,
            labels_to_halve: least_exact.and_then(|class| totals.draws_to_halve(class)),
            audit_labels_left: sample.waves.iter().map(|wave| wave.pool()).sum(),
            by: settings.by.clone(),
            groups: settings
                .by
                .as_deref()
                .map(|column| groups_by(column, prepared, totals))
                .transpose()?
                .unwrap_or_default(),
            coordinated: coordinated.unwrap_or_default(),
            list: listing.as_ref().map(|listing| listing.list(&documents, &attention, &mut details)).transpose()?,
            set: prepared.settings.set,
            model: prepared.settings.model,
            accuracy: measured.result.accuracy,
            has_skill: measured.result.has_skill,
            biases: wronged(prepared, &documents, &measured, listed),
            guidelines: prepared.settings.guidelines.trim().to_owned(),
            earlier_guidelines,
            labellers: Labeller::all(prepared, ledger),
            agreement: agreement(ledger, classes.len()),
            judge: self.judge_figures(prepared, &measured),
            notes,
            details,
        };
        Ok(match identities {
            Some(identities) => findings.without_names(&identities),
            None => findings,
        })
    }
}

/// A group's share rests on its audit labels, or on its labels if most of its accounts have one.
fn groups_by(column: &str, prepared: &PreparedStudy, totals: &Shares) -> Result<Vec<Group>> {
    let (sample, mut is_audited) = (&totals.sample, vec![false; prepared.ids.len()]);
    sample.audited().for_each(|account| is_audited[account] = true);
    let audit_labels = |accounts: &[usize]| accounts.iter().filter(|&&account| is_audited[account]).count();
    let large_enough = |accounts: &[usize]| {
        let labels = accounts.iter().filter(|&&account| sample.is_labelled(account)).count();
        audit_labels(accounts) >= SMALLEST_GROUP || labels >= SMALLEST_GROUP && 2 * labels >= accounts.len()
    };
    let group = |group: Subgroup| {
        let mut is_member = vec![false; is_audited.len()];
        group.accounts.iter().for_each(|&account| is_member[account] = true);
        let shares = totals.of_all(prepared, |account| f64::from(is_member[account]));
        Group {
            name: group.name(),
            accounts: group.accounts.len(),
            audit_labels: audit_labels(&group.accounts),
            shares,
        }
    };
    let everybody = Vec::from_iter(0..prepared.ids.len());
    Ok(subgroups::by(&prepared.dataset, column, &everybody, large_enough)?.into_iter().map(group).collect())
}

/// The model's biases. With two classes, a wrong verdict on the class that is not `listed` accuses somebody.
fn wronged(prepared: &PreparedStudy, documents: &Documents, measured: &Measured, listed: Option<usize>) -> Vec<Bias> {
    let Some((_, scores)) = &measured.model else { return Vec::new() };
    let tested = |(account, label): (usize, &Option<usize>)| {
        Some(HeldOut { account, label: (*label)?, verdict: verdict(scores.row(account)) })
    };
    let held_out = Vec::from_iter(measured.shares.labels.iter().enumerate().filter_map(tested));
    let innocent = listed.filter(|_| prepared.classes.len() == 2).map(|listed| 1 - listed);
    biases(&prepared.dataset, documents, &held_out, &prepared.classes, innocent)
}
