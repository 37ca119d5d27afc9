//! Looks for a better plan on a board, by letting its sites wander while they slowly cool.
//!
//! Where demand is even, a better layout differs from the one in hand by a little at every site, and no
//! single exchange leads there.

use fastrand::Rng;
use rustc_hash::FxHashMap;

use super::board::Board;
use super::column::{LANES, Steps, lower_tile};
use super::sheet::Paid;
use crate::solve::median::local_search::swaps::sites_of;

/// Heats are shares of the total for one site. The first lets a layout settle, and the second lets it change.
pub const WARM: f64 = 0.006;
pub const HOT: f64 = 0.03;
/// As a share of the first heat.
const COOLS_TO: f64 = 0.07;
const SITES_TRIED: usize = 8;
/// A step takes about as long as reading so many sites' costs.
const COLUMNS_PER_STEP: usize = 20;

/// What each point pays, kept so as sites open and close.
struct Payments<'a> {
    board: &'a Board<'a>,
    /// For each block, the open sites that reach it, with their costs.
    offers: Vec<Vec<(u32, &'a Steps)>>,
    paid: Paid,
}

/// The best plan that is met in about the time of so many passes, and what it saves on the board.
/// Only candidates change places, so it is allowed if `plan` is.
pub fn annealed(
    board: &Board,
    mut plan: Vec<bool>,
    (heat, passes): (f64, usize),
    seed: u64,
    must_stop: &dyn Fn() -> bool,
) -> (Vec<bool>, f64) {
    let (problem, rng) = (&board.problem, &mut Rng::with_seed(seed));
    let mut movable = Vec::from_iter(sites_of(&plan).filter(|&site| problem.is_candidate(site)));
    let (mut payments, mut neighbours) = (Payments::of(board, &plan), FxHashMap::default());
    let (mut best, mut saved, mut most_saved) = (plan.clone(), 0.0, 0.0);
    let sweeps = (passes * plan.len() / COLUMNS_PER_STEP).checked_div(movable.len()).unwrap_or(0);
    let first_heat = heat * board.scale.total / board.scale.open_sites as f64;
    for sweep in (0..sweeps).take_while(|_| !must_stop()) {
        let heat = first_heat * COOLS_TO.powf(sweep as f64 / sweeps as f64);
        for site in &mut movable {
            let near = neighbours.entry(*site).or_insert_with(|| candidates_near(board, *site));
            // Steps of each order of length are as likely.
            let drawn =
                (0..SITES_TRIED).filter_map(|_| near.get((near.len() as f64).powf(rng.f64()) as usize));
            let mut sites = vec![*site];
            sites.extend(drawn.filter(|&&other| !plan[other as usize]));
            sites[1..].sort_unstable();
            sites.dedup();
            payments.close(*site);
            let worths = board.net_worths(&sites, &payments.paid);
            let chosen = draw(&worths, heat, rng);
            (plan[*site as usize], *site) = (false, sites[chosen]);
            plan[*site as usize] = true;
            payments.open(*site);
            saved += worths[chosen] - worths[0];
            if saved > most_saved {
                most_saved = saved;
                best.clone_from(&plan);
            }
        }
    }
    (best, most_saved)
}

/// Each place is drawn in proportion to exp(worth ÷ heat), by adding Gumbel's noise and taking the greatest.
fn draw(worths: &[f64], heat: f64, rng: &mut Rng) -> usize {
    let noisy = worths.iter().map(|worth| worth - heat * (-rng.f64().ln()).ln());
    noisy.enumerate().max_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |(at, _)| at)
}

/// About half as many as there are to an open site, the nearest first.
fn candidates_near(board: &Board, site: u32) -> Vec<u32> {
    let by_block = board.candidates_by_block();
    let most = (board.problem.site_count() / board.scale.open_sites / 2).max(SITES_TRIED);
    let in_tile = |(block, costs): (usize, &Steps)| {
        let costs = *costs;
        by_block
            .of(block as u32)
            .iter()
            .map(move |&(other, lane)| (board.sheet.cost(block * LANES + lane, costs[lane]).to_bits(), other))
    };
    let mut near = Vec::from_iter(board.sheet.tiles(site).flat_map(in_tile));
    near.sort_unstable();
    near.iter().take(most).map(|&(_, other)| other).collect()
}

impl<'a> Payments<'a> {
    fn of(board: &'a Board<'a>, plan: &[bool]) -> Self {
        let paid = board.paid(&[]);
        let offers = vec![Vec::new(); paid.0.len()];
        let mut payments = Self { board, offers, paid };
        sites_of(plan).for_each(|site| payments.open(site));
        payments
    }

    fn open(&mut self, site: u32) {
        for (block, costs) in self.board.sheet.tiles(site) {
            self.offers[block].push((site, costs));
            lower_tile(&mut self.paid.0[block], costs);
        }
    }

    fn close(&mut self, site: u32) {
        for (block, _) in self.board.sheet.tiles(site) {
            self.offers[block].retain(|&(other, _)| other != site);
            let mut paid = self.board.ceilings_in_steps.0[block];
            self.offers[block].iter().for_each(|(_, costs)| lower_tile(&mut paid, costs));
            self.paid.0[block] = paid;
        }
    }
}
