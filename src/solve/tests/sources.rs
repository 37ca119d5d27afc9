//! What every source of costs must do, against its full matrix.

use fastrand::Rng;

use crate::solve::{
    Charge, ChargeFloor, Client, ClientFinder, Cost, CostSource, Decay, Mark, Nearby, NearestTwo, Pair,
    Request, ShortTrips, UNLIMITED, each_sites_clients,
};
use crate::support::error::Result;
use crate::support::run::Run;

/// Checks a source, its contracted form, random parts of both, and its short trips. `matrix` is by demand point, then site.
pub fn assert_gives(costs: &dyn CostSource, matrix: &[Vec<Option<Cost>>], seed: u64) {
    let (rng, contracted) = (&mut Rng::with_seed(seed), costs.contracted(&Run::quiet()).unwrap());
    for costs in [Some(costs), contracted.as_deref()].into_iter().flatten() {
        assert_whole_gives(costs, matrix, rng, seed);
        let mut some = |count: usize| Vec::from_iter((0..count as u32).filter(|&at| at == 0 || rng.bool()));
        let (mut demand, sites) = (some(matrix.len()), some(costs.site_count()));
        rng.shuffle(&mut demand);
        let row = |&point: &u32| sites.iter().map(|&site| matrix[point as usize][site as usize]).collect();
        assert_whole_gives(&*costs.part(&demand, &sites), &Vec::from_iter(demand.iter().map(row)), rng, seed);
    }
    let (run, radius) =
        (Run::quiet(), matrix[0][rng.usize(..costs.site_count())].unwrap_or(1 << 20) + rng.u32(..2));
    let short = |row: &Vec<Option<Cost>>| row.iter().map(|cost| cost.filter(|&cost| cost < radius)).collect();
    let trips = ShortTrips::of(costs, radius, &run).unwrap().unwrap();
    assert_whole_gives(&trips.table, &Vec::from_iter(matrix.iter().map(short)), rng, seed);
}

fn assert_whole_gives(costs: &dyn CostSource, matrix: &[Vec<Option<Cost>>], rng: &mut Rng, seed: u64) {
    let (run, site_count) = (Run::quiet(), costs.site_count());
    let mut near_a_cost =
        |row: &Vec<Option<Cost>>| row[rng.usize(..site_count)].unwrap_or(1 << 31) + rng.u32(..2);
    let radii: Vec<Cost> = matrix.iter().map(&mut near_a_cost).collect();
    let multipliers =
        [0.0, 0.5].map(|more| Vec::from_iter(matrix.iter().map(|row| near_a_cost(row) as f32 + more)));
    let weights: Vec<u64> = matrix.iter().map(|_| rng.u64(..9)).collect();
    let open: Vec<bool> = (0..site_count).map(|_| rng.bool()).collect();

    let requests =
        Vec::from_iter((0..matrix.len() as u32).map(|demand| Request { demand, radius: UNLIMITED }));
    let (lists, nearest) = (costs.nearby(&requests, &run).unwrap(), costs.nearest_two(&open, &run).unwrap());
    for ((row, list), two) in matrix.iter().zip(lists).zip(nearest) {
        let mut pairs =
            Vec::from_iter((0..).zip(row).filter_map(|(site, &cost)| Some(Pair { cost: cost?, site })));
        pairs.sort();
        assert_eq!(*list.pairs, pairs, "seed {seed}");
        assert!(
            two.pairs().eq(pairs.into_iter().filter(|pair| open[pair.site as usize]).take(2)),
            "seed {seed}"
        );
    }

    // A list may end anywhere from its radius on, but must have all that costs less than its cutoff, and nothing else.
    let requests = Vec::from_iter((0..).zip(&radii).map(|(demand, &radius)| Request { demand, radius }));
    let alone = requests.iter().take(5).map(|request| costs.nearby(&[*request], &run).unwrap().remove(0));
    for (demand, list) in
        costs.nearby(&requests, &run).unwrap().into_iter().enumerate().chain(alone.enumerate())
    {
        let below = (0..).zip(&matrix[demand]).filter_map(|(site, &cost)| Some(Pair { cost: cost?, site }));
        let mut below = Vec::from_iter(below.filter(|pair| pair.cost < list.cutoff));
        below.sort();
        assert!(list.cutoff >= radii[demand] && *list.pairs == below, "seed {seed}");
    }

    let (clients_of, profits_of) = (
        costs.batch_clients(radii.clone()),
        costs.batch_profits(&multipliers, &weights, &ChargeFloor::Cost, &run).unwrap(),
    );
    let (batches, alone) = (costs.batches(), costs.clients_within(radii.clone()));
    let in_one_pass = each_sites_clients(costs, radii.clone(), |_, clients| clients, &run).unwrap();
    let mut sparse = batches.concat();
    sparse.sort_unstable();
    assert!(
        sparse.into_iter().eq(0..site_count as u32) && costs.sketch().len() == matrix.len(),
        "seed {seed}"
    );
    for batch in batches {
        for ((&site, together), profits) in batch.iter().zip(clients_of(&batch)).zip(profits_of(&batch)) {
            let all = || {
                (0..)
                    .zip(matrix)
                    .filter_map(|(demand, row)| Some(Client { demand, cost: row[site as usize]? }))
            };
            for mut clients in [together, alone(site), in_one_pass[site as usize].clone()] {
                clients.sort();
                assert!(
                    clients
                        .into_iter()
                        .eq(all().filter(|client| client.cost < radii[client.demand as usize])),
                    "seed {seed}"
                );
            }
            for (multipliers, profit) in multipliers.iter().zip(profits) {
                let surplus = |Client { demand, cost }| {
                    weights[demand as usize] as f64
                        * (f64::from(multipliers[demand as usize]) - f64::from(cost)).max(0.0)
                };
                assert_eq!(profit, all().map(surplus).sum::<f64>(), "seed {seed}");
            }
        }
    }

    let middle = radii.get(radii.len() / 2).map_or(1, |&radius| radius.clamp(1, 1 << 30));
    let absence = Charge::Absence { decay: Decay::Exponential(middle.into()), costs_per_unit: 1.0 };
    for charge in [Charge::Step { limit: middle }, absence] {
        let (floor, most) = (ChargeFloor::of(&charge).unwrap(), charge.of(0, Cost::MAX) as f32);
        let multipliers = [Vec::from_iter((0..matrix.len()).map(|at| most * (at % 5) as f32 / 4.0))];
        let profits_of = costs.batch_profits(&multipliers, &weights, &floor, &run).unwrap();
        let slack = 1e-4 * f64::from(most) * weights.iter().sum::<u64>() as f64;
        for batch in costs.batches() {
            for (&site, profit) in batch.iter().zip(profits_of(&batch)) {
                let surplus = |at: usize| {
                    let paid = charge.of(at, matrix[at][site as usize].unwrap_or(Cost::MAX));
                    weights[at] as f64 * (f64::from(multipliers[0][at]) - f64::from(paid)).max(0.0)
                };
                let truth = (0..matrix.len()).map(surplus).sum::<f64>();
                assert!((truth * (1.0 - 1e-12)..=truth + slack).contains(&profit[0]), "seed {seed}");
            }
        }
    }
}

#[test]
fn a_table_gives_what_it_holds_however_sparse() {
    for seed in 0..200 {
        let rng = &mut Rng::with_seed(seed);
        let (points, sites, missing) =
            (rng.usize(1..80), rng.usize(1..200), rng.choice([0.0, 0.2, 0.9]).unwrap());
        let mut row = |_| Vec::from_iter((0..sites).map(|_| (rng.f64() >= missing).then(|| rng.u32(..50))));
        let matrix = Vec::from_iter((0..points).map(&mut row));
        let table = crate::solve::TableCosts::of_whole_costs(&matrix, sites);
        assert_gives(&table, &matrix, seed);
        assert_gives(&Least(Box::new(table)), &matrix, seed);
    }
}

/// It has only the methods that have no default.
struct Least<'a>(Box<dyn CostSource + 'a>);

impl CostSource for Least<'_> {
    fn site_count(&self) -> usize {
        self.0.site_count()
    }

    fn nearest_two(&self, open: &[bool], run: &Run) -> Result<Vec<NearestTwo>> {
        self.0.nearest_two(open, run)
    }

    fn nearby(&self, requests: &[Request], run: &Run) -> Result<Vec<Nearby>> {
        self.0.nearby(requests, run)
    }

    fn clients_within(&self, radii: Vec<Cost>) -> ClientFinder<'_> {
        self.0.clients_within(radii)
    }

    fn sketch(&self) -> Vec<Mark> {
        self.0.sketch()
    }

    fn part(&self, demand: &[u32], sites: &[u32]) -> Box<dyn CostSource + '_> {
        Box::new(Least(self.0.part(demand, sites)))
    }
}
