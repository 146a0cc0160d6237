//! The models that one measurement fits. A server keeps them for the next, whose earlier labels are the same.

use std::sync::{Arc, Mutex};

use foldhash::HashMap;

use super::Measured;
use crate::active::can_guide;
use crate::model::FittedPipeline;
use crate::study::{PreparedStudy, StudyVersion};
use crate::support::error::Result;
use crate::support::locked;

/// Fitted models, by the sorted labels that each learnt from.
type Fits = HashMap<Vec<(usize, usize)>, Option<Arc<FittedPipeline>>>;

#[derive(Default)]
pub struct Models {
    version: StudyVersion,
    /// The models of this measurement. `earlier` has those of the one before.
    fits: Mutex<Fits>,
    earlier: Fits,
    measured: Option<Arc<Measured>>,
}

impl Models {
    /// Gives the last measurement if it `is_current`. Otherwise a new one begins.
    pub(super) fn begin(
        &mut self,
        prepared: &PreparedStudy,
        is_current: impl Fn(&Measured) -> bool,
    ) -> Option<Arc<Measured>> {
        if self.version != prepared.version {
            *self = Self { version: prepared.version.clone(), ..Self::default() };
        }
        self.measured = self.measured.take().filter(|measured| is_current(measured));
        if self.measured.is_none() {
            self.earlier = std::mem::take(&mut locked(&self.fits));
        }
        self.measured.clone()
    }

    pub(super) fn keep(&mut self, measured: Measured) -> Arc<Measured> {
        self.measured.insert(measured.into()).clone()
    }

    /// `None` if the labels are too few to learn from.
    pub fn fit_if_enough(
        &self,
        prepared: &PreparedStudy,
        labels: &[(usize, usize)],
    ) -> Result<Option<Arc<FittedPipeline>>> {
        if can_guide(labels) { self.fit(prepared, labels) } else { Ok(None) }
    }

    /// `None` if there is nothing to learn from.
    pub fn fit(&self, prepared: &PreparedStudy, labels: &[(usize, usize)]) -> Result<Option<Arc<FittedPipeline>>> {
        let mut labels = labels.to_vec();
        labels.sort_unstable();
        let known = locked(&self.fits).get(&labels).or(self.earlier.get(&labels)).cloned();
        let model = known.map_or_else(|| prepared.fit(&labels).map(|model| model.map(Arc::new)), Ok)?;
        locked(&self.fits).insert(labels, model.clone());
        Ok(model)
    }
}
