//! The list of a class.

use polars::prelude::*;

use super::figures::{ClassList, Details, Entry, Evidence};
use crate::evaluate::{Selection, Unit};
use crate::model::{FittedPipeline, in_words};
use crate::output::Table;
use crate::study::PreparedStudy;
use crate::study::labelling::card::profile_link;
use crate::support::display::{count, shortened, thousands};
use crate::support::error::Result;
use crate::table::texts;

const BINS: usize = 20;
/// The report shows so many entries that people have confirmed, and so many others.
const SHOWN: [usize; 2] = [10, 30];

impl PreparedStudy {
    /// `units` are those of this `class`. There is a `model` only if they have its scores.
    pub(super) fn list(
        &self,
        model: Option<&FittedPipeline>,
        (class, units): (usize, &[Unit]),
        false_share: f64,
        details: &mut Details,
    ) -> Result<ClassList> {
        // An account of which the model knows nothing is never accused by it.
        let known = model.map(|model| model.known_features(self.population.values.view(), &self.input));
        let score = |account: usize| known.as_ref().filter(|known| known[account] > 0).map(|_| units[account].score);
        let ranked = Vec::from_iter(
            (0..units.len()).map(|account| Unit { score: score(account).unwrap_or(-1.0), ..units[account] }),
        );
        // With a good model, the procedure would fill the list up to its bound with accounts that the model acquits.
        let floor = (units.iter().map(|unit| unit.score).sum::<f64>() / units.len() as f64).min(0.5);
        let selection = Selection::of(&ranked, false_share, floor);
        let mut listed = Vec::from_iter((0..units.len()).filter(|&account| selection.lists(&ranked[account])));
        listed.sort_by(|&a, &b| ranked[b].score.total_cmp(&ranked[a].score));
        let is_confirmed = |account: &usize| units[*account].is_member.is_some();
        let confirmed = listed.iter().filter(|account| is_confirmed(account)).count();

        let mut evidence = model.map_or(Ok(Vec::new()), |model| self.evidence(model, class, units, &listed))?;
        evidence.resize(listed.len(), Evidence::default());
        for (wanted, most) in [(false, SHOWN[1]), (true, SHOWN[0])] {
            for (&account, evidence) in
                listed.iter().zip(&evidence).filter(|(account, _)| is_confirmed(account) == wanted).take(most)
            {
                let (card, evidence) = (self.card(&self.ids[account])?, evidence.clone());
                details.entries.push(Entry { card, probability: score(account), is_confirmed: wanted, evidence });
            }
        }
        details.histogram = vec![[0; 2]; if model.is_some() { BINS } else { 0 }];
        for unit in ranked.iter().filter(|unit| unit.score >= 0.0) {
            let [all, listed] = &mut details.histogram[((unit.score * BINS as f64) as usize).min(BINS - 1)];
            (*all, *listed) = (*all + 1, *listed + usize::from(selection.lists(unit)));
        }

        let (name, accounts) = (&self.classes[class], &self.dataset.accounts);
        let (handles, bios) = (accounts.column("handle")?.str()?, texts(accounts, "bio")?);
        let link = |&account: &usize| {
            profile_link(&self.settings.profile_link, &self.ids[account], handles.get(account).unwrap_or_default())
        };
        let of_post =
            |part: usize| Vec::from_iter(evidence.iter().map(|evidence| Some(evidence.post.as_ref()?[part].as_str())));
        let table = df! {
            "id" => Vec::from_iter(listed.iter().map(|&account| self.ids[account].as_str())),
            "handle" => Vec::from_iter(listed.iter().map(|&account| handles.get(account))),
            format!("p_{name}") => Vec::from_iter(listed.iter().map(|&account| Some((score(account)? * 1000.0).round() / 1000.0))),
            "labelled" => Vec::from_iter(listed.iter().map(is_confirmed)),
            "link" => Vec::from_iter(listed.iter().map(link)),
            "reasons" => Vec::from_iter(evidence.iter().map(|evidence| evidence.reasons.join("; "))),
            "evidence_words" => Vec::from_iter(evidence.iter().map(|evidence| in_words(&evidence.words))),
            "evidence_post" => of_post(0),
            "evidence_text" => of_post(1),
            "bio" => Vec::from_iter(listed.iter().map(|&account| shortened(bios[account], 500))),
        }?;
        let adds_nobody = listed.len() == confirmed;
        Ok(ClassList {
            class: name.clone(),
            size: listed.len(),
            false_share,
            confirmed,
            threshold: selection.threshold.filter(|_| !adds_nobody),
            why_empty: (listed.is_empty() || adds_nobody && units.iter().any(|unit| unit.is_member.is_none()))
                .then(|| self.why_empty(&selection, &ranked, false_share, model.is_some())),
            table: Table(table),
        })
    }

    fn why_empty(&self, selection: &Selection, units: &[Unit], false_share: f64, has_model: bool) -> String {
        let audited = units.iter().filter(|unit| unit.is_sampled).count();
        if units.iter().all(|unit| unit.is_member.is_some()) {
            return "every account has a label, and none is of this class".to_owned();
        } else if !has_model {
            return "there is no model yet, as that takes 20 training labels of two classes; label more accounts"
                .to_owned();
        } else if selection.threshold.is_some() {
            return "people have labelled every account that the model is sure enough of".to_owned();
        }
        let looser = (selection.least_false_share * 100.0).ceil() / 100.0;
        let looser = if looser <= 0.5 {
            format!("; or accept more wrong entries with --false-share {looser}")
        } else {
            String::new()
        };
        // No p-value is below 1 / (audited + 1), and the clear cases must make up for all that are tested.
        let needed = (units.len() as f64 / (false_share * selection.clear_cases as f64)).ceil() as usize;
        if selection.clear_cases > 0 && needed <= self.audit_order.len() {
            let more = thousands(needed.saturating_sub(audited).max(1));
            return format!(
                "{} cannot vouch for so few entries; it takes at least {more} more, from `trustbench query --audit`{looser}",
                count(audited, "audit label")
            );
        }
        format!(
            "too few accounts stand out from the rest for the audit sample to vouch for them; label more accounts, \
             which improves the model and confirms some{looser}"
        )
    }
}
