//! The status, the findings and the groups, as the page shows them and as files.

use std::path::Path;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::Labelling;
use crate::features::subgroups;
use crate::graph::coaction::{GroupSettings, Groups};
use crate::jobs::labels::label_table;
use crate::output::{Table, workbook_bytes};
use crate::report::Layout;
use crate::study::explore::AccountQuery;
use crate::study::{Findings, FindingsSettings, Models, OpenStudy, Status, StudyVersion};
use crate::support::error::{Error, Result};
use crate::support::locked;
use crate::support::progress::Progress;

/// It has a connection of its own, as measuring takes seconds and must hold up no labeller.
pub struct Reporter {
    study: OpenStudy,
    models: Models,
    /// With the version, the study's state and the settings that they are of.
    findings: Option<((StudyVersion, String, FindingsSettings), Arc<Findings>)>,
}

impl Reporter {
    pub fn new(folder: &Path) -> Result<Self> {
        Ok(Self { study: OpenStudy::open(folder)?, models: Models::default(), findings: None })
    }
}

#[derive(Default, Deserialize)]
pub struct GroupQuery {
    pub within: Option<u64>,
    pub min_shared: Option<u32>,
}

impl GroupQuery {
    pub fn settings(&self) -> Result<GroupSettings> {
        let usual = GroupSettings::default();
        let (within, min_shared) = (self.within.unwrap_or(usual.within), self.min_shared.unwrap_or(usual.min_shared));
        let settings = GroupSettings { within, min_shared, ..usual };
        settings.check().map(|()| settings)
    }
}

#[derive(Deserialize)]
#[serde(tag = "what", rename_all = "snake_case")]
pub enum Export {
    Accounts(AccountQuery),
    Labels,
    Findings(FindingsSettings),
    List(FindingsSettings),
    Groups(GroupQuery),
    Edges(GroupQuery),
}

pub struct File {
    pub name: &'static str,
    pub bytes: Vec<u8>,
}

/// What the view of findings offers to choose from, and what it begins with.
#[derive(Serialize)]
pub struct Choices {
    columns: Vec<String>,
    listed: Option<String>,
    /// The accounts that an export of the labels leaves out.
    disputed: usize,
}

impl Labelling {
    pub fn status(&self, progress: &dyn Progress) -> Result<Status> {
        let Reporter { study, models, .. } = &mut *locked(&self.reporter);
        study.status(&self.trainer.latest()?.explorer.prepared, models, progress)
    }

    pub fn choices(&self) -> Result<Choices> {
        let explorer = self.trainer.latest()?.explorer;
        let (classes, study) = (&explorer.prepared.classes, self.fresh_study()?);
        let disputed = study.ledger().disputed().len();
        let listed = study.class_to_list(classes, None)?.map(|class| classes[class].clone());
        Ok(Choices { columns: subgroups::columns(&explorer.prepared.dataset), listed, disputed })
    }

    fn findings(&self, settings: FindingsSettings, progress: &dyn Progress) -> Result<Arc<Findings>> {
        settings.check()?;
        let (Reporter { study, findings, models }, explorer) =
            (&mut *locked(&self.reporter), self.trainer.latest()?.explorer);
        let made_from = (explorer.prepared.version.clone(), study.state()?, settings);
        if let Some((_, known)) = findings.as_ref().filter(|(before, _)| *before == made_from) {
            return Ok(known.clone());
        }
        let new = study.findings(&explorer.prepared, &made_from.2, models, progress)?;
        Ok(findings.insert((made_from, new.into())).1.clone())
    }

    pub fn findings_view(&self, query: FindingsSettings, progress: &dyn Progress) -> Result<String> {
        let (findings, explorer) = (self.findings(query, progress)?, self.trainer.latest()?.explorer);
        let shown = findings.details.entries.iter().filter_map(|entry| explorer.prepared.account(&entry.card.id));
        locked(&self.study).note_looks(&explorer.prepared, &Vec::from_iter(shown))?;
        findings.page(Layout::View, self.is_synthetic)
    }

    fn with_groups<T>(
        &self,
        query: &GroupQuery,
        progress: &dyn Progress,
        work: impl FnOnce(&Groups) -> Result<T>,
    ) -> Result<T> {
        let found = self.trainer.latest()?.explorer.groups(query.settings()?, progress);
        let mut groups = locked(found.groups.as_ref().map_err(|problem| Error::unsuitable(problem.clone()))?);
        let study = self.fresh_study()?;
        groups.relabel(|id| study.ledger().label(id));
        drop(study);
        work(&groups)
    }

    pub fn groups_view(&self, query: &GroupQuery, progress: &dyn Progress) -> Result<String> {
        self.with_groups(query, progress, |groups| groups.page(Layout::View))
    }

    pub fn export(&self, export: Export, progress: &dyn Progress) -> Result<File> {
        let csv = |table: Table| {
            let mut bytes = Vec::new();
            table.write_csv(&mut bytes, false).map(|()| bytes).map_err(Error::library("csv"))
        };
        let no_class = || Error::unsuitable("choose the class to list first");
        let (name, bytes) = match export {
            Export::Accounts(query) => ("accounts.csv", csv(self.account_table(&query)?)?),
            Export::Labels => ("labels.csv", csv(Table(label_table(self.fresh_study()?.ledger())?))?),
            Export::Findings(query) => (
                if query.no_names { "findings-without-names.html" } else { "findings.html" },
                self.findings(query, progress)?.page(Layout::File, self.is_synthetic)?.into(),
            ),
            Export::List(query) => (
                "list.xlsx",
                workbook_bytes(&self.findings(query, progress)?.list.as_ref().ok_or_else(no_class)?.table)?,
            ),
            Export::Groups(query) => ("groups.html", self.with_groups(&query, progress, Groups::html)?.into()),
            Export::Edges(query) => ("edges.csv", csv(self.with_groups(&query, progress, Groups::edge_table)?)?),
        };
        Ok(File { name, bytes })
    }
}
