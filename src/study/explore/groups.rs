//! The groups that act together, under the latest few settings that were asked for.

use std::sync::{Arc, Mutex};

use super::Explorer;
use crate::graph::coaction::{GroupSettings, Groups};
use crate::support::locked;
use crate::support::progress::Progress;
use crate::support::remedy::Problem;

const MOST_KEPT: usize = 3;

pub struct FoundGroups {
    pub settings: GroupSettings,
    /// The groups that were found, or why there are none.
    pub groups: Result<Mutex<Groups>, Problem>,
    /// The number of each account's group.
    pub of_account: Vec<Option<usize>>,
    pub sizes: Vec<usize>,
}

impl Explorer {
    /// The groups under the default settings. `None` while they are being found.
    pub fn known_groups(&self) -> Option<Arc<FoundGroups>> {
        self.kept_groups(&GroupSettings::default())
    }

    fn kept_groups(&self, settings: &GroupSettings) -> Option<Arc<FoundGroups>> {
        locked(&self.groups).iter().find(|known| known.settings == *settings).cloned()
    }

    pub fn groups(&self, settings: GroupSettings, progress: &dyn Progress) -> Arc<FoundGroups> {
        let _turn = locked(&self.finding_groups);
        if let Some(known) = self.kept_groups(&settings) {
            return known;
        }
        let groups = Groups::of_posts(&self.prepared.dataset, &settings, progress);
        let (mut of_account, mut sizes) = (vec![None; self.posts.len()], Vec::new());
        for (group, members) in groups.iter().flat_map(|groups| groups.groups.iter().zip(&groups.network.members)) {
            members.iter().for_each(|&account| of_account[account as usize] = Some(group.group));
            sizes.push(group.size);
        }
        let groups = groups.map(Mutex::new).map_err(|error| error.problem().clone());
        let (found, mut kept) = (Arc::new(FoundGroups { settings, groups, of_account, sizes }), locked(&self.groups));
        let oldest = kept.iter().position(|known| known.settings != GroupSettings::default());
        oldest.filter(|_| kept.len() == MOST_KEPT).map(|oldest| kept.remove(oldest));
        kept.push(found.clone());
        found
    }
}
