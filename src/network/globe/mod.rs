//! Costs in straight lines over the globe. No table of them is ever made.

use rayon::prelude::*;
use rstar::RTree;
use rstar::primitives::GeomWithData;

use crate::solve::{
    BYTES_PER_PAIR, Client, ClientFinder, Cost, CostSource, Nearby, NearestTwo, Pair, Request, UNLIMITED,
};
use crate::support::error::Result;
use crate::support::position::{POLE_RADIUS_M, Radial};
use crate::support::run::Run;

pub const CENTIMETRES_PER_METRE: f64 = 100.0;
/// So many requests are answered first, to see whether all will fit in memory.
const SAMPLE: usize = 200;

type Index = RTree<GeomWithData<[f64; 3], u32>>;

pub struct GlobeCosts<'a> {
    demand: &'a [Radial],
    sites: Vec<Radial>,
    index: Index,
}

fn index_of(sites: &[Radial], is_wanted: impl Fn(usize) -> bool) -> Index {
    let wanted = sites.iter().enumerate().filter(|(site, _)| is_wanted(*site));
    RTree::bulk_load(wanted.map(|(site, at)| GeomWithData::new(at.unit, site as u32)).collect())
}

fn cost_between(one: Radial, other: Radial) -> Cost {
    (one.metres_to(other) * CENTIMETRES_PER_METRE) as Cost
}

/// Nothing farther than this on the unit sphere costs as little.
fn squared_reach(cost: Cost) -> f64 {
    ((f64::from(cost) + 1.0) / CENTIMETRES_PER_METRE / POLE_RADIUS_M).powi(2)
}

impl<'a> GlobeCosts<'a> {
    pub fn new(demand: &'a [Radial], sites: Vec<Radial>) -> Self {
        Self { demand, index: index_of(&sites, |_| true), sites }
    }

    fn pair(&self, from: Radial, site: u32) -> Pair {
        Pair { cost: cost_between(from, self.sites[site as usize]), site }
    }

    fn answer(&self, request: &Request) -> Nearby {
        let from = self.demand[request.demand as usize];
        let near = self.index.locate_within_distance(from.unit, squared_reach(request.radius));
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
                if nearest.second().is_some_and(|second| squared > squared_reach(second.cost)) {
                    break;
                }
                nearest.offer(self.pair(from, site.data));
            }
            run.check().map(|()| nearest)
        };
        self.demand.par_iter().map(nearest_of).collect()
    }

    fn nearby(&self, requests: &[Request], run: &Run) -> Result<Vec<Nearby>> {
        let stride = requests.len() / SAMPLE + 1;
        if stride > 1 {
            let sampled: usize =
                requests.par_iter().step_by(stride).map(|request| self.answer(request).pairs.len()).sum();
            run.ensure_room((sampled * stride) as u64 * BYTES_PER_PAIR, "The travel costs")?;
        }
        requests.par_iter().map(|request| run.check().map(|()| self.answer(request))).collect()
    }

    fn clients_within(&self, radii: Vec<Cost>) -> ClientFinder<'_> {
        Box::new(move |site| {
            let client =
                |(demand, &from): (u32, &Radial)| Client { demand, cost: self.pair(from, site).cost };
            (0..)
                .zip(self.demand)
                .map(client)
                .filter(|client| client.cost < radii[client.demand as usize])
                .collect()
        })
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
            let rows: Vec<Vec<Pair>> = places[..40]
                .iter()
                .map(|&from| (0..30).map(|site| globe.pair(from, site)).collect())
                .collect();
            let radii: Vec<Cost> = rows.iter().map(|row| row[rng.usize(..30)].cost + rng.u32(..2)).collect();
            let requests: Vec<_> =
                (0..).zip(&radii).map(|(demand, &radius)| Request { demand, radius }).collect();
            let (table, open) =
                (TableCosts::new(rows, 30), Vec::from_iter((0..30).map(|_| rng.u8(..5) == 0)));
            assert_eq!(globe.nearest_two(&open, &run).unwrap(), table.nearest_two(&open, &run).unwrap());
            for (ours, naive) in
                globe.nearby(&requests, &run).unwrap().iter().zip(table.nearby(&requests, &run).unwrap())
            {
                assert!(ours.pairs == naive.pairs && ours.cutoff <= naive.cutoff, "seed {seed}");
            }
            assert_eq!(globe.clients_within(radii.clone())(3), table.clients_within(radii)(3));
        }
    }
}
