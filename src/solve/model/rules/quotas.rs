//! How many open sites each district may have.

#[derive(Clone, Copy, Debug)]
pub struct Quota {
    pub least: usize,
    pub most: usize,
}

impl Quota {
    pub const ANY: Self = Self { least: 0, most: usize::MAX };

    pub fn admits(self, count: usize) -> bool {
        (self.least..=self.most).contains(&count)
    }
}

#[derive(Clone)]
pub struct Quotas {
    /// For each site.
    district_of: Vec<u32>,
    /// For each district, and then for what lies in none.
    pub limits: Vec<Quota>,
    counts_today: Vec<usize>,
    facility_count: usize,
}

impl Quotas {
    /// A district that has more than the most today may keep them.
    pub fn new(districts: &[Option<u32>], district_count: usize, facility_count: usize, each: Quota) -> Self {
        let district_of =
            Vec::from_iter(districts.iter().map(|district| district.unwrap_or(district_count as u32)));
        let mut counts_today = vec![0; district_count + 1];
        district_of[..facility_count].iter().for_each(|&district| counts_today[district as usize] += 1);
        let limits =
            counts_today[..district_count].iter().map(|&today| Quota { most: each.most.max(today), ..each });
        Self { district_of, limits: limits.chain([Quota::ANY]).collect(), counts_today, facility_count }
    }

    #[inline]
    pub fn district_of(&self, site: u32) -> usize {
        self.district_of[site as usize] as usize
    }

    /// The open sites of each district.
    pub fn counts(&self, changes: &[u32]) -> Vec<usize> {
        let mut counts = self.counts_today.clone();
        for &site in changes {
            let count = &mut counts[self.district_of(site)];
            *count = if (site as usize) < self.facility_count { *count - 1 } else { *count + 1 };
        }
        counts
    }

    pub(super) fn are_kept(&self, changes: &[u32]) -> bool {
        self.limits.iter().zip(self.counts(changes)).all(|(quota, count)| quota.admits(count))
    }

    /// What is left of each quota once these sites are open. `None` if they are too many for one.
    pub fn less(&self, open: impl Iterator<Item = u32>) -> Option<Vec<Quota>> {
        let mut left = self.limits.clone();
        for site in open {
            let quota = &mut left[self.district_of(site)];
            *quota = Quota { least: quota.least.saturating_sub(1), most: quota.most.checked_sub(1)? };
        }
        Some(left)
    }

    pub(super) fn narrowed(&self, sites: &[u32]) -> Self {
        Self {
            district_of: sites.iter().map(|&site| self.district_of[site as usize]).collect(),
            ..self.clone()
        }
    }
}
