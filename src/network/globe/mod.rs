//! Costs in straight lines over the globe. No table of them is ever made.

mod discs;
mod lines;

use std::borrow::Cow;
use std::sync::OnceLock;

use rayon::prelude::*;
use rstar::RTree;
use rstar::primitives::GeomWithData;

use crate::solve::{
    BatchFinder, ChargeFloor, ClientFinder, Cost, CostSource, Mark, Nearby, NearestTwo, Pair, PairTally,
    Request, UNLIMITED, profits_by_clients,
};
use crate::support::error::Result;
use crate::support::position::Radial;
use crate::support::run::Run;
use discs::Discs;
pub use lines::COSTS_PER_METRE;
use lines::{cost_between, reach};

type Index = RTree<GeomWithData<[f64; 3], u32>>;

pub struct GlobeCosts<'a> {
    demand: Cow<'a, [Radial]>,
    sites: Vec<Radial>,
    index: OnceLock<Index>,
}

fn index_of(sites: &[Radial], is_wanted: impl Fn(usize) -> bool) -> Index {
    let wanted = sites.iter().enumerate().filter(|(site, _)| is_wanted(*site));
    RTree::bulk_load(wanted.map(|(site, at)| GeomWithData::new(at.unit, site as u32)).collect())
}

impl<'a> GlobeCosts<'a> {
    pub fn new(demand: impl Into<Cow<'a, [Radial]>>, sites: Vec<Radial>) -> Self {
        Self { demand: demand.into(), sites, index: OnceLock::new() }
    }

    fn pair(&self, from: Radial, site: u32) -> Pair {
        Pair { cost: cost_between(from, self.sites[site as usize]), site }
    }

    fn answer(&self, request: &Request) -> Nearby {
        let (from, index) = (
            self.demand[request.demand as usize],
            self.index.get_or_init(|| index_of(&self.sites, |_| true)),
        );
        let near = index.locate_within_distance(from.unit, reach(request.radius.into()).powi(2));
        let mut pairs: Vec<Pair> =
            near.map(|site| self.pair(from, site.data)).filter(|pair| pair.cost < request.radius).collect();
        pairs.sort_unstable_by_key(|pair| pair.key());
        Nearby {
            cutoff: if pairs.len() == self.sites.len() { UNLIMITED } else { request.radius },
            pairs: pairs.into(),
        }
    }
}

impl CostSource for GlobeCosts<'_> {
    fn site_count(&self) -> usize {
        self.sites.len()
    }

    fn nearest_two(&self, open: &[bool], run: &Run) -> Result<Vec<NearestTwo>> {
        let index = index_of(&self.sites, |site| open[site]);
        let nearest_of = |&from: &Radial| {
            let mut nearest = NearestTwo::default();
            for (site, squared) in index.nearest_neighbor_iter_with_distance_2(&from.unit) {
                if nearest.second().is_some_and(|second| squared > reach(second.cost.into()).powi(2)) {
                    break;
                }
                nearest.offer(self.pair(from, site.data));
            }
            run.check().map(|()| nearest)
        };
        self.demand.par_iter().map(nearest_of).collect()
    }

    fn nearby(&self, requests: &[Request], run: &Run) -> Result<Vec<Nearby>> {
        PairTally::new(run).answer_each(requests, |request| self.answer(request))
    }

    fn clients_within(&self, radii: Vec<Cost>) -> ClientFinder<'_> {
        let discs = Discs::new(&self.demand, &radii);
        Box::new(move |site| discs.clients(self.sites[site as usize]))
    }

    fn batch_profits<'a>(
        &'a self,
        multipliers: &'a [Vec<f32>],
        weights: &'a [u64],
        floor: &'a ChargeFloor,
        _: &Run,
    ) -> Result<BatchFinder<'a, Vec<f64>>> {
        if !matches!(floor, ChargeFloor::Cost) {
            return Ok(profits_by_clients(self, multipliers, weights, floor));
        }
        let radii = floor.radii_of(multipliers);
        let discs = Discs::new(&self.demand, &radii);
        let figures = discs.figures(multipliers, weights);
        Ok(Box::new(move |batch| {
            batch.iter().map(|&site| discs.profits(self.sites[site as usize], &figures)).collect()
        }))
    }

    fn sketch(&self) -> Vec<Mark> {
        let from_the_first =
            |point: &Radial| [0, 1, 2].map(|axis| (point.unit[axis] - self.demand[0].unit[axis]) as f32);
        self.demand.iter().map(|point| Mark { area: 0, at: from_the_first(point) }).collect()
    }

    fn part(&self, demand: &[u32], sites: &[u32]) -> Box<dyn CostSource + '_> {
        let picked =
            |all: &[Radial], some: &[u32]| some.iter().map(|&at| all[at as usize]).collect::<Vec<_>>();
        Box::new(GlobeCosts::new(picked(&self.demand, demand), picked(&self.sites, sites)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solve::TableCosts;
    use crate::support::position::LonLat;

    /// Around a pole, the date line or anywhere, and from a street's width to the whole earth.
    fn scattered(rng: &mut fastrand::Rng, count: usize) -> Vec<LonLat> {
        let (lon, lat) = rng.choice([(180.0, 0.0), (0.0, 90.0), (25.0, 60.0), (-70.0, -45.0)]).unwrap();
        let spread = 360.0 / 10f64.powi(rng.i32(0..7));
        let mut near = |middle: f64| middle + spread * (rng.f64() - 0.5);
        (0..count).map(|_| LonLat { lon: near(lon), lat: near(lat).clamp(-90.0, 90.0) }).collect()
    }

    #[test]
    fn a_line_is_within_a_fifth_of_a_percent_of_the_geodesic() {
        for seed in 0..3000 {
            let [one, other] = scattered(&mut fastrand::Rng::with_seed(seed), 2)[..] else { unreachable!() };
            let geodesic = geo::Distance::distance(
                &geo::Geodesic,
                geo::Point::new(one.lon, one.lat),
                geo::Point::new(other.lon, other.lat),
            );
            let error = Radial::of(one).metres_to(Radial::of(other)) - geodesic;
            assert!(error.abs() <= 0.002 * geodesic + 1e-6, "seed {seed}: {error} of {geodesic}");
        }
    }

    #[test]
    fn the_index_finds_what_the_whole_table_holds() {
        let run = Run::quiet();
        for seed in 0..200 {
            let rng = &mut fastrand::Rng::with_seed(seed);
            let places: Vec<_> = scattered(rng, 60).into_iter().map(Radial::of).collect();
            let globe = GlobeCosts::new(&places[..40], places[30..].to_vec());
            let rows: Vec<Vec<_>> = places[..40]
                .iter()
                .map(|&from| (0..30).map(|site| Some(globe.pair(from, site).cost)).collect())
                .collect();
            let radii: Vec<Cost> =
                rows.iter().map(|row| row[rng.usize(..30)].unwrap() + rng.u32(..2)).collect();
            let requests: Vec<_> =
                (0..).zip(&radii).map(|(demand, &radius)| Request { demand, radius }).collect();
            let (table, open) =
                (TableCosts::of_whole_costs(&rows, 30), Vec::from_iter((0..30).map(|_| rng.u8(..5) == 0)));
            assert_eq!(globe.nearest_two(&open, &run).unwrap(), table.nearest_two(&open, &run).unwrap());
            for (ours, naive) in
                globe.nearby(&requests, &run).unwrap().iter().zip(table.nearby(&requests, &run).unwrap())
            {
                assert!(ours.pairs == naive.pairs && ours.cutoff <= naive.cutoff, "seed {seed}");
            }
            crate::solve::assert_gives(&globe, &rows, seed);
        }
    }
}
