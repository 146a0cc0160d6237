//! What the lead decides for the team: who has a link, whose answers count, and what everybody works by.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::MutexGuard;

use serde::{Deserialize, Serialize};

use super::Labelling;
use crate::study::{self, Change, GuidelinesVersion, Link, OpenStudy};
use crate::support::error::Result;
use crate::support::locked;

#[derive(Serialize)]
pub struct Team {
    links: Vec<Link>,
    /// All who have a link or have answered.
    labellers: Vec<Member>,
    /// The secret of the shared link.
    shared: String,
}

#[derive(Serialize)]
struct Member {
    labeller: String,
    /// The accounts on which something of theirs counts, and those on which it was taken back.
    answers: usize,
    withdrawn: usize,
}

/// The settings that the page edits.
#[derive(Serialize, Deserialize)]
pub struct TeamSettings {
    classes: Vec<String>,
    guidelines: String,
    overlap: f64,
    model_labellers: Vec<String>,
    without_terms: Vec<String>,
}

impl Labelling {
    /// For the requests that need neither the accounts nor the model.
    pub fn study(&self) -> MutexGuard<'_, OpenStudy> {
        locked(&self.study)
    }

    pub fn team(&self, shared: &str) -> Result<Team> {
        let mut study = locked(&self.study);
        let (links, ledger) = (study.links()?, study.ledger());
        let (answers, withdrawn) =
            (ledger.accounts_of_each(), ledger.withdrawn.iter().filter(|(_, cases)| !cases.is_empty()));
        let names = links.iter().map(|link| &*link.labeller).chain(answers.keys().copied());
        let member = |name: &str| Member {
            labeller: name.to_owned(),
            answers: answers.get(name).map_or(0, BTreeSet::len),
            withdrawn: ledger.withdrawn.get(name).map_or(0, BTreeMap::len),
        };
        let labellers =
            BTreeSet::from_iter(names.chain(withdrawn.map(|(name, _)| &**name))).into_iter().map(member).collect();
        Ok(Team { links, labellers, shared: shared.to_owned() })
    }

    /// Gives the link's token. `None` if the labeller has a link, and that `may_end` not.
    pub fn make_link(&self, labeller: &str, may_end: bool) -> Result<Option<String>> {
        let mut study = locked(&self.study);
        let is_free = may_end || study.links()?.iter().all(|link| link.labeller != labeller);
        is_free.then(|| study.make_link(labeller)).transpose()
    }

    pub fn settings(&self) -> Result<(TeamSettings, Vec<GuidelinesVersion>)> {
        let mut study = locked(&self.study);
        let study::Settings { classes, guidelines, overlap, model_labellers, parameters, .. } = study.settings.clone();
        let settings =
            TeamSettings { classes, guidelines, overlap, model_labellers, without_terms: parameters.without_terms };
        Ok((settings, study.earlier_guidelines()?))
    }

    /// The next request opens the study with them.
    pub fn configure(&self, new: &TeamSettings) -> Result<()> {
        let (old, folder) = {
            let study = self.study();
            (study.settings.clone(), study.folder.clone())
        };
        let mut changes = vec![("guidelines", Change::to(&new.guidelines)), ("overlap", Change::to(new.overlap))];
        for (key, old, new) in [
            ("classes", &old.classes, &new.classes),
            ("model_labellers", &old.model_labellers, &new.model_labellers),
            ("parameters.without_terms", &old.parameters.without_terms, &new.without_terms),
        ] {
            changes.extend((old != new).then(|| (key, Change::to_list(new))));
        }
        study::configure(&folder, &changes)
    }
}
