//! The rules that planners are handed: quotas by district, a least spacing, and a least load.
//!
//! A plan is given here by its changes: the facilities that it closes, then the candidates that it opens.

mod loads;
mod quotas;
mod spacing;

pub use loads::{Catchments, Loads};
pub use quotas::{Quota, Quotas};
pub use spacing::Spacing;

#[derive(Clone, Default)]
pub struct Rules {
    pub quotas: Option<Quotas>,
    pub spacing: Option<Spacing>,
    pub loads: Option<Loads>,
}

impl Rules {
    pub fn are_kept(&self, changes: &[u32]) -> bool {
        self.quotas.as_ref().is_none_or(|quotas| quotas.are_kept(changes)) && self.conflict(changes).is_none()
    }

    /// Sites of this plan that may not all be open together.
    pub fn conflict(&self, changes: &[u32]) -> Option<Vec<u32>> {
        let too_close = self.spacing.as_ref().and_then(|spacing| spacing.conflict(changes));
        too_close.map(Vec::from).or_else(|| self.loads.as_ref()?.conflict(changes))
    }

    /// Those of `others` that no allowed plan has beside all of `open`. Both rise. `None` if none has all of `open`.
    pub fn barred(&self, open: &[u32], others: &[u32]) -> Option<Vec<u32>> {
        let mut barred =
            self.spacing.as_ref().map_or(Some(Vec::new()), |spacing| spacing.barred(open, others))?;
        if let Some(loads) = &self.loads {
            let rest =
                Vec::from_iter(others.iter().copied().filter(|site| barred.binary_search(site).is_err()));
            barred.extend(loads.barred(open, &rest)?);
            barred.sort_unstable();
        }
        Some(barred)
    }

    /// For these sites, numbered anew. They rise, and all the facilities are among them.
    pub fn narrowed(&self, sites: &[u32]) -> Self {
        Self {
            quotas: self.quotas.as_ref().map(|quotas| quotas.narrowed(sites)),
            spacing: self.spacing.as_ref().map(|spacing| spacing.narrowed(sites)),
            loads: self.loads.as_ref().map(|loads| loads.narrowed(sites)),
        }
    }
}
