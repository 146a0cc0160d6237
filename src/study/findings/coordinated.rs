//! How much of each coordinated group is of each class.

use std::collections::BTreeMap;
use std::io;

use super::figures::GroupByClass;
use crate::graph::coaction::{CoordinatedGroup, GroupSettings, Groups};
use crate::learn::verdict;
use crate::study::measured::Measured;
use crate::study::store::sections::{SectionWriter, Sections};
use crate::study::store::tables::FOLDER;
use crate::study::{OpenStudy, PreparedStudy};
use crate::support::progress::Progress;

/// How many of the heaviest groups are reported.
const TOLD: usize = 20;

/// Each group's sentence with the name of its source and without, and its accounts.
type Members = Vec<([String; 2], Vec<u32>)>;

impl OpenStudy {
    /// The groups that `groups` finds by default. They owe nothing to the labels, and are kept until the tables change.
    /// `None` if the posts cannot show groups.
    pub(super) fn coordinated(&mut self, prepared: &PreparedStudy, progress: &dyn Progress) -> Option<Members> {
        let path = self.folder.join(FOLDER).join(format!("cache-groups-{}.bin", prepared.version.tables));
        let key = format!(
            "{:?} {}",
            Vec::from_iter(prepared.dataset.files.iter().map(|file| &file.sha256)),
            prepared.ids.len()
        );
        if let Some(known) = Sections::read(&path, &key, |file| serde_json::from_slice(&file.next()?).ok()) {
            return known;
        }
        // A study whose posts cannot show groups, as they lack exact times, has findings all the same.
        let found = Groups::of_posts(&prepared.dataset, &GroupSettings::default(), progress).ok();
        let each = found.iter().flat_map(|found| found.groups.iter().zip(&found.network.members)).take(TOLD);
        let without_name = |group: &CoordinatedGroup| {
            let mut group = group.clone();
            group.source = group.source.map(|_| "not named here".to_owned());
            group.sentence()
        };
        let groups = found
            .is_some()
            .then(|| each.map(|(group, members)| ([group.sentence(), without_name(group)], members.clone())).collect());
        // A study that changed meanwhile may have had an account removed.
        if self.tables_version().is_ok_and(|version| version == prepared.version.tables) {
            let _ = SectionWriter::write(&path, &key, |file| {
                file.put(&serde_json::to_vec(&groups).map_err(io::Error::other)?)
            });
        }
        groups
    }
}

pub(super) fn by_class(
    groups: Members,
    prepared: &PreparedStudy,
    measured: &Measured,
    no_names: bool,
) -> Vec<GroupByClass> {
    let of_group = |(place, ([named, unnamed], members)): (usize, ([String; 2], Vec<u32>))| {
        let sentence = if no_names { unnamed } else { named };
        let (mut labelled, mut verdicts) = (BTreeMap::new(), BTreeMap::new());
        for account in members.iter().map(|&account| account as usize) {
            let (counts, class) = match (measured.shares.labels[account], &measured.model) {
                (Some(label), _) => (&mut labelled, label),
                (None, Some((_, scores))) => (&mut verdicts, verdict(scores.row(account))),
                (None, None) => continue,
            };
            *counts.entry(prepared.classes[class].clone()).or_default() += 1;
        }
        let shares =
            measured.shares.of_all(prepared, |account| f64::from(members.binary_search(&(account as u32)).is_ok()));
        GroupByClass { group: place + 1, accounts: members.len(), sentence, shares, labelled, verdicts }
    };
    groups.into_iter().enumerate().map(of_group).collect()
}
