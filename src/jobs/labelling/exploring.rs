//! The table of all accounts, an account's own page, and answers to accounts that a person picks.

use serde::{Deserialize, Serialize};

use super::Labelling;
use super::replies::{AnswerRow, WholeCard};
use super::reports::GroupQuery;
use super::trainer::Latest;
use crate::output::Table;
use crate::study::explore::{AccountQuery, AccountRow, Page, ShownJudgement, Standing};
use crate::study::{Answer, Assessment, Picked, Reply, SELECTION};
use crate::support::display::thousands;
use crate::support::error::{Error, Result};
use crate::support::locked;
use crate::support::progress::Silent;

const SIMILAR_SHOWN: usize = 6;
const GROUPS_OFFERED: usize = 200;
const LARGEST_SELECTION: usize = 10_000;

#[derive(Serialize)]
pub struct AccountPage {
    total: usize,
    rows: Vec<AccountRow>,
    /// The class whose probability the rows have. `None` while there is neither a model nor a prior.
    class: Option<String>,
    /// Each group's size. `None` while they are being found.
    groups: Option<Vec<usize>>,
    last_selection: Option<Selection>,
}

/// A labeller's answer to a selection, which they can take back.
#[derive(Serialize)]
pub struct Selection {
    selection: String,
    label: String,
    accounts: usize,
    at: i64,
}

impl Selection {
    fn of((pick, accounts): (&Answer, usize)) -> Self {
        let [selection, label] = [&pick.batch_key, &pick.label].map(|text| text.clone().unwrap_or_default());
        Self { selection, label, accounts, at: pick.at }
    }
}

#[derive(Serialize)]
pub struct Profile {
    card: WholeCard,
    assessment: Option<Assessment>,
    judgement: Option<ShownJudgement>,
    label: Option<String>,
    answers: Vec<AnswerRow>,
    /// Its number, and its size.
    group: Option<(usize, usize)>,
    similar: Vec<AccountRow>,
    last_selection: Option<Selection>,
}

#[derive(Deserialize)]
pub struct SelectionReply {
    accounts: Vec<String>,
    label: String,
    #[serde(default)]
    note: String,
    #[serde(default)]
    posts: Vec<String>,
}

impl Labelling {
    fn standing<'a>(&self, Latest { explorer, ranking, .. }: &'a Latest, query: &AccountQuery) -> Result<Standing<'a>> {
        let (prepared, verdicts) = (&explorer.prepared, explorer.prepared.all_verdicts(ranking));
        explorer.visit();
        let groups = match query.within {
            None => explorer.known_groups(),
            within => Some(explorer.groups(GroupQuery { within, min_shared: None }.settings()?, &Silent)),
        };
        let study = self.fresh_study()?;
        let last = study.settings.classes.last().map(String::as_str);
        let class = study.class_to_list(&prepared.classes, query.verdict.as_deref())?;
        let class = class.or(study.class_to_list(&prepared.classes, last)?).unwrap_or_default();
        Ok(Standing { verdicts, class, labels: prepared.labels(study.ledger()), groups })
    }

    fn last_selection(&self, labeller: &str, account: Option<&str>) -> Option<Selection> {
        let study = locked(&self.study);
        let pick = study.ledger().last_pick(labeller, account)?;
        Some(Selection::of((pick, study.ledger().picks_of(pick.batch_key.as_ref()?).count())))
    }

    pub fn selections(&self, labeller: &str, offset: usize) -> Result<Page<Selection>> {
        let study = self.fresh_study()?;
        Ok(Page::of(
            study.ledger().selections(labeller).into_iter().filter(|(_, size)| *size > 1),
            offset,
            Selection::of,
        ))
    }

    pub fn accounts(&self, labeller: &str, query: &AccountQuery, offset: usize) -> Result<AccountPage> {
        let latest = self.trainer.latest()?;
        let (explorer, standing) = (&latest.explorer, self.standing(&latest, query)?);
        let Page { total, rows: shown } = Page::of(explorer.select(query, &standing)?, offset, |account| account);
        // Without a model, a row tells no more than a card does.
        if standing.verdicts.is_some() {
            locked(&self.study).note_looks(&explorer.prepared, &shown)?;
        }
        Ok(AccountPage {
            total,
            rows: explorer.rows(query, &standing, &shown)?,
            class: standing.verdicts.map(|_| explorer.prepared.classes[standing.class].clone()),
            groups: standing.groups.map(|groups| groups.sizes.iter().copied().take(GROUPS_OFFERED).collect()),
            last_selection: self.last_selection(labeller, None),
        })
    }

    /// The ids of all accounts that fit the query, for a selection.
    pub fn ids(&self, query: &AccountQuery) -> Result<Vec<String>> {
        let latest = self.trainer.latest()?;
        let found = latest.explorer.select(query, &self.standing(&latest, query)?)?;
        check_size(found.len())?;
        Ok(found.into_iter().map(|account| latest.explorer.prepared.ids[account].clone()).collect())
    }

    pub(super) fn account_table(&self, query: &AccountQuery) -> Result<Table> {
        let latest = self.trainer.latest()?;
        let standing = self.standing(&latest, query)?;
        latest.explorer.table(query, &standing, &latest.explorer.select(query, &standing)?)
    }

    pub fn profile(&self, labeller: &str, id: &str) -> Result<Profile> {
        let (latest, all) = (self.trainer.latest()?, AccountQuery::default());
        let (explorer, prepared) = (&latest.explorer, &latest.explorer.prepared);
        let (account, standing) = (prepared.known_account(id)?, self.standing(&latest, &all)?);
        let has_verdict = standing.verdicts.is_some_and(|verdicts| verdicts.class(account).is_some());
        let mut study = locked(&self.study);
        study.note_looks(prepared, &[account])?;
        let opinions = study.ledger().cases.get(id).into_iter().flat_map(|case| case.standing().chain(&case.settled));
        let answers =
            opinions.map(|opinion| self.row(study.ledger(), &study.ledger().answers[opinion.answer])).collect();
        drop(study);
        let group = standing.group(account).zip(standing.groups.as_ref());
        let group = group.map(|(group, all)| (group, all.sizes[group - 1]));
        Ok(Profile {
            card: WholeCard::of(explorer, id)?,
            assessment: has_verdict.then(|| prepared.assess(&latest.ranking, account)).flatten(),
            judgement: explorer.judgement(account),
            label: standing.labels[account].map(|class| prepared.classes[class].clone()),
            answers,
            group,
            // Without their verdicts, so that an answer on them is still blind.
            similar: explorer.rows(
                &all,
                &Standing { verdicts: None, ..standing },
                &explorer.similar(account, SIMILAR_SHOWN),
            )?,
            last_selection: self.last_selection(labeller, Some(id)),
        })
    }

    pub fn pick(
        &self,
        labeller: &str,
        SelectionReply { accounts, label, note, posts }: SelectionReply,
    ) -> Result<Picked> {
        check_size(accounts.len())?;
        let reply = |account| Reply { account, label: Some(label.clone()), note: note.clone(), posts: posts.clone() };
        let (replies, explorer) = (Vec::from_iter(accounts.into_iter().map(reply)), self.trainer.latest()?.explorer);
        replies.iter().try_for_each(|reply| explorer.check_marks(reply))?;
        locked(&self.study).pick(SELECTION, labeller, &replies, &explorer.prepared.ids).inspect(|_| self.trainer.wake())
    }

    pub fn unpick(&self, labeller: &str, selection: &str) -> Result<usize> {
        locked(&self.study).unpick(labeller, selection).inspect(|_| self.trainer.wake())
    }
}

fn check_size(accounts: usize) -> Result<()> {
    if accounts > LARGEST_SELECTION {
        let most = thousands(LARGEST_SELECTION);
        return Err(Error::unsuitable(format!("a selection may have {most} accounts at most; narrow the search")));
    }
    Ok(())
}
