//! Deciding on others' answers: settling, standing by a doubted label, and taking back all of one labeller's.

use std::collections::{BTreeMap, BTreeSet};

use super::leases::Reply;
use crate::study::store::ledger::{Action, Answer, IMPORTER, Ledger};
use crate::study::{Case, OpenStudy, Settings};
use crate::support::display::quoted;
use crate::support::error::{Error, Result};

impl Reply {
    /// The record of this reply as a settlement, or `None` if that would change nothing. Only one who `overrules`
    /// may settle where labellers agree.
    pub fn as_settlement(
        &self,
        labeller: &str,
        overrules: bool,
        ledger: &Ledger,
        settings: &Settings,
    ) -> Result<Option<Answer>> {
        let case = ledger.cases.get(&self.account);
        // The labellers may have come to agree while somebody was settling.
        let ever_differed = |case: &Case| case.blind.iter().any(|(_, label)| *label != case.blind[0].1);
        let is_open = |case: &Case| {
            case.was_disputed() || ever_differed(case) || case.settled.is_some() || overrules && case.label().is_some()
        };
        let settled = ledger.settlement(&self.account);
        match self.class(settings)? {
            None => Err(Error::unsuitable("a disagreement is settled with a class, not a skip")),
            label
                if settled
                    .is_some_and(|settled| settled.label.as_deref() == label && self.adds_nothing_to(settled)) =>
            {
                Ok(None)
            }
            label if case.is_some_and(is_open) => Ok(Some(self.recorded(labeller, Action::Settle, label))),
            label if ledger.label(&self.account) == label => Ok(None),
            _ => Err(Error::unsuitable(format!(
                "labellers do not disagree on account {}, so there is nothing to settle",
                quoted(&self.account)
            ))),
        }
    }
}

/// Fails if somebody else has settled the account, unless this labeller `overrules` them.
fn check_is_theirs(ledger: &Ledger, account: &str, labeller: &str, overrules: bool) -> Result<()> {
    ledger.settlement(account).filter(|settled| settled.labeller != labeller && !overrules).map_or(Ok(()), |settled| {
        let (who, label) = (quoted(&settled.labeller), quoted(settled.label.as_deref().unwrap_or_default()));
        Err(Error::unsuitable(format!(
            "{who} has settled this account as {label}; that stands until they or the lead change it"
        )))
    })
}

impl OpenStudy {
    pub fn settle(&mut self, labeller: &str, reply: &Reply, overrules: bool) -> Result<()> {
        self.write_answers(|database, ledger, settings| {
            check_is_theirs(ledger, &reply.account, labeller, overrules)?;
            reply
                .as_settlement(labeller, overrules, ledger, settings)?
                .iter()
                .try_for_each(|answer| answer.record(database))
        })
    }

    pub fn unsettle(&mut self, labeller: &str, account: &str, overrules: bool) -> Result<()> {
        self.store.write(|database, ledger| {
            check_is_theirs(ledger, account, labeller, overrules)?;
            let settled = ledger.settlement(account);
            settled.map_or(Ok(()), |_| Answer::new(account, labeller, Action::Unsettle, None, "").record(database))
        })
    }

    /// A label that `is_kept` is no longer listed as doubtful.
    pub fn keep(&mut self, labeller: &str, account: &str, is_kept: bool) -> Result<()> {
        self.store.write(|database, ledger| match ledger.cases.get(account).filter(|case| case.label().is_some()) {
            None => Err(Error::unsuitable(format!("account {} has no label", quoted(account)))),
            Some(case) if case.is_kept() == is_kept => Ok(()),
            Some(_) => Answer::new(account, labeller, if is_kept { Action::Keep } else { Action::Unkeep }, None, "")
                .record(database),
        })
    }

    /// Takes a labeller's answers out of the model and the findings, and gives the number of their accounts. Those are then
    /// asked about again.
    pub fn withdraw_answers(&mut self, labeller: &str) -> Result<usize> {
        self.store.write(|database, ledger| {
            let accounts = ledger.accounts_of_each().remove(labeller).unwrap_or_default();
            let withdraw = |account: &&str| Answer::new(account, labeller, Action::Withdraw, None, "").record(database);
            accounts.iter().try_for_each(withdraw).map(|()| accounts.len())
        })
    }

    pub fn restore_answers(&mut self, labeller: &str) -> Result<usize> {
        let settings = &self.settings;
        self.store.write(|database, ledger| {
            let theirs = Vec::from_iter(ledger.withdrawn.get(labeller).into_iter().flatten());
            let mut labels = theirs.iter().flat_map(|(_, case)| case.all_said()).filter_map(|said| said.label.as_ref());
            if let Some(lost) = labels.find(|label| !settings.classes.contains(label)) {
                return Err(Error::unsuitable(format!(
                    "{}, yet these answers use it; add it first",
                    settings.no_such_class(lost)
                )));
            }
            let restore = |(account, _): &(&String, _)| {
                Answer::new(account, labeller, Action::Restore, None, "").record(database)
            };
            // An answer that they have given since stays.
            let returns = theirs.iter().filter(|(account, _)| ledger.standing(account, labeller).is_none());
            theirs.iter().try_for_each(restore).map(|()| returns.count())
        })
    }
}

impl Ledger {
    /// For each person, the accounts on which they have said anything that is not taken back.
    pub fn accounts_of_each(&self) -> BTreeMap<&str, BTreeSet<&str>> {
        let mut accounts = BTreeMap::<_, BTreeSet<_>>::new();
        for (account, case) in &self.cases {
            for said in case.all_said().filter(|said| said.labeller != IMPORTER) {
                accounts.entry(said.labeller.as_str()).or_default().insert(account.as_str());
            }
        }
        accounts
    }
}
