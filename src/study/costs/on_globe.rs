//! Costs in straight lines, for which a point needs only a position.

use rustc_hash::FxHashMap;

use super::model::{Candidates, TravelModel, retain_flagged};
use crate::input::{Point, PointSet};
use crate::network::GlobeCosts;
use crate::question::Question;
use crate::solve::CostSource;
use crate::study::placing::no_geometry;
use crate::study::points::Points;
use crate::support::error::Result;
use crate::support::position::{Packed, Radial};
use crate::support::run::Run;
use crate::support::words::{counted, listed};

pub struct OnGlobe {
    pub rows: Vec<Radial>,
    pub sites: Vec<Option<Radial>>,
    /// For each proposal, its sites.
    pub proposed: Vec<Vec<Option<Radial>>>,
}

impl OnGlobe {
    /// Also returns each demand point's row.
    pub fn place(points: &Points, question: &Question, run: &Run) -> Result<(Self, Vec<Option<u32>>)> {
        let sites = [positions(&points.facilities, run)?, positions(&points.candidates, run)?].concat();
        let proposed = points.proposals.iter().map(|set| positions(set, run)).collect::<Result<_>>()?;
        let (mut rows, mut shared) = (Vec::new(), FxHashMap::default());
        let row_of = |(point, radial): (&Point, Option<Radial>)| {
            let (key, radial) = (Packed::from(point.at?), radial?);
            let mut new_row = || {
                rows.push(radial);
                rows.len() as u32 - 1
            };
            Some(if question.options.capacities.is_whole() {
                new_row()
            } else {
                *shared.entry(key).or_insert_with(new_row)
            })
        };
        let row_of = points.demand.points.iter().zip(positions(&points.demand, run)?).map(row_of).collect();
        Ok((Self { rows, sites, proposed }, row_of))
    }
}

impl TravelModel for OnGlobe {
    fn to_sites(&self, sites: &[usize]) -> Box<dyn CostSource + '_> {
        Box::new(GlobeCosts::new(&self.rows, sites.iter().filter_map(|&site| self.sites[site]).collect()))
    }

    fn retain_rows(&mut self, keep: &[bool]) {
        retain_flagged(&mut self.rows, keep);
    }

    fn add_proposed(&mut self, proposal: usize, point: usize) -> bool {
        self.proposed[proposal][point].map(|place| self.sites.push(Some(place))).is_some()
    }

    fn candidates(&self) -> Candidates {
        Candidates::AtTheDemand
    }
}

fn positions(set: &PointSet, run: &Run) -> Result<Vec<Option<Radial>>> {
    let nowhere: Vec<&str> =
        set.points.iter().filter(|point| point.at.is_none()).map(|point| point.id.as_str()).collect();
    if !nowhere.is_empty() {
        if nowhere.len() == set.points.len() {
            return Err(no_geometry(set));
        }
        run.warn(format!(
            "{}: {} with no geometry could not be placed: {}.",
            set.source,
            counted(nowhere.len(), "point"),
            listed(&nowhere, 20)
        ));
    }
    Ok(set.points.iter().map(|point| point.at.map(Radial::of)).collect())
}
