//! Simulated annealing on a restricted problem: each site of a plan moves among its neighbours.
//!
//! Where demand is even, a better layout differs from the one in hand by a little at every site, and no
//! single exchange leads there.

use fastrand::Rng;
use rustc_hash::FxHashMap;

use super::column::{LANES, QuantisedTile, lower_tile};
use super::quantised::Paid;
use super::restricted::RestrictedProblem;
use super::tuning::{COLUMNS_PER_ANNEALING_STEP, FINAL_TEMPERATURE_SHARE, SITES_PER_ANNEALING_STEP};
use crate::solve::median::local_search::swaps::sites_of;

#[derive(Clone, Copy)]
pub struct Schedule {
    /// At the start, as a share of the total for one site.
    pub temperature: f64,
    /// It takes about as long as so many passes over all sites.
    pub passes: usize,
    pub seed: u64,
}

pub struct Annealed {
    pub plan: Vec<bool>,
    /// Against the first plan, on the restricted problem.
    pub saved: f64,
}

/// What each point pays, kept so as sites open and close.
struct Payments<'a> {
    restricted: &'a RestrictedProblem<'a>,
    /// For each block, the open sites that reach it, with their costs.
    offers: Vec<Vec<(u32, &'a QuantisedTile)>>,
    paid: Paid,
}

/// The best plan that is met. Only candidates change places, so it is allowed if `plan` is.
pub fn annealed(
    restricted: &RestrictedProblem,
    mut plan: Vec<bool>,
    Schedule { temperature, passes, seed }: Schedule,
    must_stop: &dyn Fn() -> bool,
) -> Annealed {
    let (problem, rng) = (&restricted.problem, &mut Rng::with_seed(seed));
    let mut movable = Vec::from_iter(sites_of(&plan).filter(|&site| problem.is_candidate(site)));
    let (mut payments, mut neighbours) = (Payments::of(restricted, &plan), FxHashMap::default());
    let (mut best, mut saved, mut most_saved) = (plan.clone(), 0.0, 0.0);
    let sweeps = (passes * plan.len() / COLUMNS_PER_ANNEALING_STEP).checked_div(movable.len()).unwrap_or(0);
    let first_temperature = temperature * restricted.scale.total / restricted.scale.open_sites as f64;
    for sweep in (0..sweeps).take_while(|_| !must_stop()) {
        let temperature = first_temperature * FINAL_TEMPERATURE_SHARE.powf(sweep as f64 / sweeps as f64);
        for site in &mut movable {
            let near = neighbours.entry(*site).or_insert_with(|| candidates_near(restricted, *site));
            // Steps of each order of length are as likely.
            let drawn = (0..SITES_PER_ANNEALING_STEP)
                .filter_map(|_| near.get((near.len() as f64).powf(rng.f64()) as usize));
            let mut sites = vec![*site];
            sites.extend(drawn.filter(|&&other| !plan[other as usize]));
            sites[1..].sort_unstable();
            sites.dedup();
            payments.close(*site);
            let gains = restricted.net_gains(&sites, &payments.paid);
            let chosen = draw(&gains, temperature, rng);
            (plan[*site as usize], *site) = (false, sites[chosen]);
            plan[*site as usize] = true;
            payments.open(*site);
            saved += gains[chosen] - gains[0];
            if saved > most_saved {
                most_saved = saved;
                best.clone_from(&plan);
            }
        }
    }
    Annealed { plan: best, saved: most_saved }
}

/// Each place is drawn in proportion to exp(gain ÷ temperature), by adding Gumbel noise and taking the
/// greatest.
fn draw(gains: &[f64], temperature: f64, rng: &mut Rng) -> usize {
    let noisy = gains.iter().map(|gain| gain - temperature * (-rng.f64().ln()).ln());
    noisy.enumerate().max_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |(at, _)| at)
}

/// About half as many as there are to an open site, the nearest first.
fn candidates_near(restricted: &RestrictedProblem, site: u32) -> Vec<u32> {
    let by_block = restricted.candidates_by_block();
    let most =
        (restricted.problem.site_count() / restricted.scale.open_sites / 2).max(SITES_PER_ANNEALING_STEP);
    let in_tile = |(block, costs): (usize, &QuantisedTile)| {
        let costs = *costs;
        by_block.of(block as u32).iter().map(move |&(other, lane)| {
            (restricted.quantised.cost(block * LANES + lane, costs[lane]).to_bits(), other)
        })
    };
    let mut near = Vec::from_iter(restricted.quantised.tiles(site).flat_map(in_tile));
    near.sort_unstable();
    near.iter().take(most).map(|&(_, other)| other).collect()
}

impl<'a> Payments<'a> {
    fn of(restricted: &'a RestrictedProblem<'a>, plan: &[bool]) -> Self {
        let paid = restricted.paid(&[]);
        let offers = vec![Vec::new(); paid.0.len()];
        let mut payments = Self { restricted, offers, paid };
        sites_of(plan).for_each(|site| payments.open(site));
        payments
    }

    fn open(&mut self, site: u32) {
        for (block, costs) in self.restricted.quantised.tiles(site) {
            self.offers[block].push((site, costs));
            lower_tile(&mut self.paid.0[block], costs);
        }
    }

    fn close(&mut self, site: u32) {
        for (block, _) in self.restricted.quantised.tiles(site) {
            self.offers[block].retain(|&(other, _)| other != site);
            let mut paid = self.restricted.ceilings_in_steps.0[block];
            self.offers[block].iter().for_each(|(_, costs)| lower_tile(&mut paid, costs));
            self.paid.0[block] = paid;
        }
    }
}
