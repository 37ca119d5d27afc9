//! An opened site keeps its distance from every other open one. Two facilities may stay as near as they are.

use crate::support::groups::Groups;
use crate::support::position::{LonLat, Radial};

#[derive(Clone)]
pub struct Spacing {
    least_m: f64,
    /// For each site, its position, and the same in metres from the earth's centre.
    sites: Vec<(LonLat, [f64; 3])>,
    facility_count: usize,
    /// For each site, the facilities that it is too close to.
    near_facilities: Groups<u32>,
    /// A pair whose chord is shorter than the first is too close, and one whose chord is longer than the second is not.
    squared_chords_m2: [f64; 2],
}

impl Spacing {
    pub fn new(positions: &[LonLat], facility_count: usize, least_m: f64) -> Self {
        let in_space = |at: LonLat| {
            let Radial { unit, radius_m } = Radial::of(at);
            unit.map(|part| part * radius_m)
        };
        let slack = 1.001 + (least_m / 6e6).powi(2);
        let mut spacing = Self {
            least_m,
            sites: positions.iter().map(|&at| (at, in_space(at))).collect(),
            facility_count,
            near_facilities: Groups::default(),
            squared_chords_m2: [least_m / slack, least_m * 1.001].map(|metres| metres * metres),
        };
        let mut near = Groups::default();
        for site in 0..positions.len() as u32 {
            near.push((0..facility_count as u32).filter(|&facility| spacing.are_too_close(facility, site)));
        }
        spacing.near_facilities = near;
        spacing
    }

    pub fn with_least(&self, least_m: f64) -> Self {
        Self::new(&Vec::from_iter(self.sites.iter().map(|(at, _)| *at)), self.facility_count, least_m)
    }

    #[inline]
    pub fn squared_chord_m2(&self, one: u32, other: u32) -> f64 {
        let [one, other] = [one, other].map(|site| &self.sites[site as usize].1);
        (0..3).map(|axis| (one[axis] - other[axis]).powi(2)).sum()
    }

    #[inline]
    pub fn are_too_close(&self, one: u32, other: u32) -> bool {
        let (chord, [earlier, later]) = (self.squared_chord_m2(one, other), [one.min(other), one.max(other)]);
        let metres = || self.sites[earlier as usize].0.metres_to(self.sites[later as usize].0);
        chord <= self.squared_chords_m2[1]
            && later as usize >= self.facility_count
            && one != other
            && (chord < self.squared_chords_m2[0] || metres() < self.least_m)
    }

    /// All the candidates of which this is true are too close to each other.
    #[inline]
    pub fn is_around(&self, centre: u32, site: u32) -> bool {
        4.0 * self.squared_chord_m2(centre, site) < self.squared_chords_m2[0]
    }

    /// The sites of a plan that a candidate is too close to.
    pub fn too_close_to<'a>(&'a self, candidate: u32, changes: &'a [u32]) -> impl Iterator<Item = u32> {
        let (closed, opened) =
            changes.split_at(changes.partition_point(|&site| (site as usize) < self.facility_count));
        let kept = self
            .near_facilities
            .of(candidate)
            .iter()
            .filter(|facility| closed.binary_search(facility).is_err());
        kept.chain(opened.iter().filter(move |&&other| self.are_too_close(candidate, other))).copied()
    }

    pub(super) fn conflict(&self, changes: &[u32]) -> Option<[u32; 2]> {
        changes
            .iter()
            .filter(|&&site| site as usize >= self.facility_count)
            .find_map(|&site| Some([site, self.too_close_to(site, changes).next()?]))
    }

    pub(super) fn barred(&self, open: &[u32], others: &[u32]) -> Option<Vec<u32>> {
        let (kept, opened) =
            open.split_at(open.partition_point(|&site| (site as usize) < self.facility_count));
        let is_barred = |site: &u32| {
            self.near_facilities.of(*site).iter().any(|facility| kept.binary_search(facility).is_ok())
                || opened.iter().any(|&other| self.are_too_close(*site, other))
        };
        (!opened.iter().any(is_barred)).then(|| others.iter().copied().filter(is_barred).collect())
    }

    pub(super) fn narrowed(&self, sites: &[u32]) -> Self {
        let mut near_facilities = Groups::default();
        sites.iter().for_each(|&site| near_facilities.push(self.near_facilities.of(site).iter().copied()));
        Self {
            sites: sites.iter().map(|&site| self.sites[site as usize]).collect(),
            near_facilities,
            ..*self
        }
    }
}
