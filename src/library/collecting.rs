//! Collecting accounts into a study, for a Rust program.

use super::study::Study;
use crate::collect::Platform;
use crate::jobs::collect::{self, CollectSettings, Request};
use crate::jobs::warnings::with_warnings;
use crate::output::Table;
use crate::support::error::Result;
use crate::support::progress::Progress;

/// What a run of [`Study::collect`] fetched.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Collected {
    /// `handle`, `id`, `status` and `posts`; and `followers` and `follows`, if they were asked for.
    pub table: Table,
    /// The handles that could not be fetched in full, each with the cause. The same call goes on with them.
    pub failed: Vec<(String, String)>,
    /// What else was wrong, such as a handle that is malformed.
    pub warnings: Vec<String>,
}

impl Study {
    /// Fetches accounts from a platform's API, and makes the study if it is new. Tokens come from the environment.
    pub fn collect(
        &self,
        platform: Platform,
        handles: &[impl AsRef<str>],
        settings: &CollectSettings,
        progress: &dyn Progress,
    ) -> Result<Collected> {
        let handles = handles.iter().map(|handle| handle.as_ref().to_owned()).collect();
        let (study, settings) = (self.path().to_owned(), settings.clone());
        let request = Request { study, platform, handles, from: None, settings, output: None };
        let (collected, warnings) = with_warnings(progress, |observer| collect::run(&request, observer))?;
        Ok(Collected { table: collected.table, failed: collected.failed, warnings })
    }
}
