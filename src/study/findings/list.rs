//! The list of a class: the accounts that people have labelled so, and those that the model adds.

use polars::prelude::*;

use super::evidence::Grounds;
use super::figures::{ClassList, Details, Entry, Evidence};
use crate::active::measurement::{Checked, Knowledge, Selection, Wave};
use crate::features::Documents;
use crate::model::in_words;
use crate::output::Table;
use crate::study::measured::Measured;
use crate::study::{Ledger, PreparedStudy};
use crate::support::display::shortened;
use crate::support::error::Result;
use crate::table::texts;

const BINS: usize = 20;
/// The report shows so many unchecked entries, and so many that people have labelled.
const SHOWN: [usize; 2] = [30, 20];

/// One class's scores, and whom they list.
pub struct Listing<'a> {
    prepared: &'a PreparedStudy,
    ledger: &'a Ledger,
    measured: &'a Measured,
    class: usize,
    false_share: f64,
    /// Each account's. An account of which the model knows nothing has none, and so is never accused by it.
    scores: Vec<Option<f64>>,
    /// One a wave, from its own answers: a model may be wrong about newcomers in a new way.
    selections: Vec<Selection>,
}

impl<'a> Listing<'a> {
    pub fn new(
        prepared: &'a PreparedStudy,
        ledger: &'a Ledger,
        measured: &'a Measured,
        class: usize,
        false_share: f64,
    ) -> Self {
        let mut scores = vec![None; prepared.ids.len()];
        if let Some((model, held_out)) = &measured.model {
            let known = model.known_features(prepared.population.values.view(), &prepared.input);
            scores =
                held_out.column(class).iter().zip(known).map(|(&score, known)| (known > 0).then_some(score)).collect();
        }
        let mut listing = Self { prepared, ledger, measured, class, false_share, scores, selections: Vec::new() };
        listing.selections = measured.shares.sample.waves.iter().map(|wave| listing.select(wave)).collect();
        listing
    }

    fn select(&self, wave: &Wave) -> Selection {
        let (shares, mut candidates, mut checked) = (&self.measured.shares, Vec::new(), Vec::new());
        let drawn = foldhash::HashSet::from_iter(wave.draws.iter().filter_map(|draw| draw.account));
        for (&account, weight) in wave.accounts.iter().zip(wave.stands_for()).filter(|_| !wave.draws.is_empty()) {
            let Some(score) = self.scores[account] else { continue };
            let is_unread = shares.sample.knowledge[account] == Knowledge::Unread;
            candidates.extend(is_unread.then_some(score));
            // An open draw that counts may be a hard one, so it is taken for a wrong entry.
            if !is_unread || drawn.contains(&account) {
                let was_asked = self.ledger.question(&self.prepared.ids[account]).is_some();
                let is_member = shares.labels[account] == Some(self.class);
                checked.push(Checked { score, is_member, stands_for: weight - 1.0, was_asked });
            }
        }
        Selection::of(candidates, checked, self.measured.training.len(), self.false_share)
    }

    /// The place of an account's wave.
    fn wave_of(&self, account: usize) -> usize {
        self.measured.shares.sample.times.partition_point(|time| *time < self.prepared.waves[account])
    }

    fn lists(&self, account: usize) -> bool {
        let (shares, threshold) = (&self.measured.shares, self.selections[self.wave_of(account)].threshold);
        match shares.sample.knowledge[account] {
            Knowledge::Unread => threshold.is_some() && self.scores[account] >= threshold,
            Knowledge::Undecided => false,
            Knowledge::Labelled => shares.labels[account] == Some(self.class),
        }
    }

    pub fn size_in(&self, wave: usize) -> usize {
        self.measured.shares.sample.waves[wave].accounts.iter().filter(|&&account| self.lists(account)).count()
    }

    /// How many labellers gave a listed account the class.
    fn labellers(&self, account: usize) -> usize {
        let case = self
            .ledger
            .cases
            .get(&self.prepared.ids[account])
            .filter(|_| self.measured.shares.sample.is_labelled(account));
        let name = &self.prepared.classes[self.class];
        case.map_or(0, |case| case.standing().filter(|opinion| opinion.label.as_ref() == Some(name)).count().max(1))
    }

    /// Whether all who gave a listed account the class are models.
    fn is_model_labelled(&self, account: usize) -> bool {
        let mut agreeing = self.ledger.answers_for(&self.prepared.ids[account], &self.prepared.classes[self.class]);
        self.labellers(account) > 0 && agreeing.all(|answer| self.prepared.settings.is_a_model(&answer.labeller))
    }

    pub fn list(&self, documents: &Documents, attention: &[Vec<f64>; 3], details: &mut Details) -> Result<ClassList> {
        let Self { prepared, ledger, measured, class, scores, .. } = self;
        let mut listed = Vec::from_iter((0..scores.len()).filter(|&account| self.lists(account)));
        listed.sort_by(|&a, &b| scores[b].unwrap_or(-1.0).total_cmp(&scores[a].unwrap_or(-1.0)));
        let is_outside = |&account: &usize| {
            measured.shares.labels[account].map_or(scores[account] < Some(0.5), |label| label != *class)
        };
        let others = Vec::from_iter((0..scores.len()).filter(is_outside));
        let model = measured.model.as_ref().filter(|_| measured.result.has_skill).map(|(model, _)| &**model);
        let evidence = Grounds { prepared, documents, ledger, class: *class }.evidence(model, &others, &listed);

        let is_labelled = |account: usize| measured.shares.sample.is_labelled(account);
        // Whoever sees the verdict on an account that awaits its answer can no longer give that answer blindly.
        let is_awaited = |account: usize| !is_labelled(account) && ledger.question(&prepared.ids[account]).is_some();
        for (wanted, most) in [false, true].into_iter().zip(SHOWN) {
            for (&account, evidence) in listed
                .iter()
                .zip(&evidence)
                .filter(|(account, _)| is_labelled(**account) == wanted && !is_awaited(**account))
                .take(most)
            {
                let (card, evidence) = (prepared.card(&prepared.ids[account])?, evidence.clone());
                details.entries.push(Entry {
                    card,
                    probability: scores[account],
                    labellers: self.labellers(account),
                    is_model_labelled: self.is_model_labelled(account),
                    evidence,
                });
            }
        }
        details.histogram = vec![[0; 2]; if measured.model.is_some() { BINS } else { 0 }];
        for (account, score) in scores.iter().enumerate().filter_map(|(account, score)| Some((account, (*score)?))) {
            let [all, listed] = &mut details.histogram[((score * BINS as f64) as usize).min(BINS - 1)];
            (*all, *listed) = (*all + 1, *listed + usize::from(self.lists(account)));
        }
        let threshold = self.selections.iter().filter_map(|selection| selection.threshold).reduce(f64::min);
        let has_unread = measured.shares.sample.knowledge.contains(&Knowledge::Unread);
        let share_of = |(name, counts): (&str, &Vec<f64>)| {
            let all = Some(counts.iter().sum::<f64>()).filter(|all| *all > 0.0)?;
            Some((name.to_owned(), listed.iter().fold(0.0, |sum, &account| sum + counts[account]) / all))
        };
        Ok(ClassList {
            reach: ["reposts", "likes", "followers"].into_iter().zip(attention).filter_map(share_of).collect(),
            class: prepared.classes[*class].clone(),
            size: listed.len(),
            false_share: self.false_share,
            confirmed: listed.iter().filter(|&&account| is_labelled(account)).count(),
            threshold,
            why_empty: (listed.is_empty() || threshold.is_none() && has_unread).then(|| self.why_empty(has_unread)),
            table: self.table(&listed, &evidence)?,
        })
    }

    fn table(&self, listed: &[usize], evidence: &[Evidence]) -> Result<Table> {
        let PreparedStudy { ids, classes, dataset, .. } = self.prepared;
        let (handles, bios) = (dataset.accounts.column("handle")?.str()?, texts(&dataset.accounts, "bio")?);
        let each = || listed.iter().copied();
        let link = |account: usize| self.prepared.profile_link(account);
        let joined = |parts: Vec<&str>| (!parts.is_empty()).then(|| parts.join(" | "));
        let of_post = |part: usize| {
            Vec::from_iter(
                evidence.iter().map(|evidence| joined(evidence.posts.iter().map(|post| &*post[part]).collect())),
            )
        };
        Ok(Table(df! {
            "id" => Vec::from_iter(each().map(|account| ids[account].as_str())),
            "handle" => Vec::from_iter(each().map(|account| handles.get(account))),
            format!("p_{}", classes[self.class]) => Vec::from_iter(each().map(|account| Some((self.scores[account]? * 1000.0).round() / 1000.0))),
            "labelled" => Vec::from_iter(each().map(|account| self.labellers(account) > 0)),
            "link" => Vec::from_iter(each().map(link)),
            "reasons" => Vec::from_iter(evidence.iter().map(|evidence| evidence.reasons.join("; "))),
            "evidence_words" => Vec::from_iter(evidence.iter().map(|evidence| in_words(&evidence.words))),
            "evidence_post" => of_post(0),
            "evidence_text" => of_post(1),
            "bio" => Vec::from_iter(each().map(|account| shortened(bios[account], 500))),
            "labellers" => Vec::from_iter(each().map(|account| self.labellers(account) as u32)),
            "wave" => Vec::from_iter(each().map(|account| 1 + self.wave_of(account) as u32)),
            "evidence_by" => Vec::from_iter(evidence.iter().map(|evidence| evidence.by.as_deref())),
            "note" => Vec::from_iter(evidence.iter().map(|evidence| joined(evidence.notes.iter().map(String::as_str).collect()))),
            "model_labelled" => Vec::from_iter(each().map(|account| self.is_model_labelled(account))),
        }?))
    }

    fn why_empty(&self, has_unread: bool) -> String {
        if !has_unread {
            return "every account has been judged, and none is of this class".to_owned();
        } else if self.measured.model.is_none() {
            return "there is no model yet, as that takes 20 labels of two classes; label more accounts".to_owned();
        }
        let least = self.selections.iter().map(|selection| selection.least_false_share).fold(f64::INFINITY, f64::min);
        let unless = match (least * 100.0).ceil() {
            looser if looser <= 50.0 => format!(", unless {looser} % of the entries may be wrong"),
            _ => String::new(),
        };
        format!(
            "the answers so far cannot vouch for any unchecked account{unless}; search for the likeliest, and label those"
        )
    }
}
