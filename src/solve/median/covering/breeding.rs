//! Breeds plans that cover much.
//!
//! Slow cooling finds a good layout, and crossing mends its patches. But plans that cross soon become
//! one, so each generation starts afresh, and only its winner meets those of the others.

use fastrand::Rng;
use rayon::prelude::*;

use super::sets::Cover;
use super::state::{Scored, State};
use crate::solve::median::local_search::swaps::sites_of;
use crate::solve::model::allowed::Allowed;
use crate::solve::model::stop::Stop;
use crate::support::run::Run;

const MOST_PAIRS_IN_A_GENERATION: u64 = 4;
const MOST_WINNERS: usize = 8;
/// The heat from which a new plan cools, and the range for one that is warmed.
const FIRST_HEAT: f64 = 0.035;
const HEATS: [f64; 2] = [0.008, 0.022];
/// A new plan tries up to so many exchanges for each site, and a warmed one so many.
const TRIES_WHEN_NEW: u64 = 25_000;
const TRIES_WHEN_WARMED: u64 = 1500;
/// The work on breeding within a generation, and then among the winners, in tenths of that on its new plans.
const TENTHS_FOR_BREEDING: [u64; 2] = [5, 3];

#[derive(Default)]
pub struct Pool {
    winners: Vec<Scored>,
}

struct Breeder<'a> {
    cover: &'a Cover,
    allowed: Allowed,
    /// What it takes to try one exchange for each site.
    work_per_try: u64,
    stop: &'a Stop,
    run: &'a Run,
}

impl Pool {
    /// The best of `start` and of all that is bred in about this much work on each of two threads.
    pub fn improve(
        &mut self,
        cover: &Cover,
        start: &[bool],
        (allowed, work): (Allowed, u64),
        rng: &mut Rng,
        (stop, run): (&Stop, &Run),
    ) -> Vec<bool> {
        let work_per_try =
            sites_of(start).map(|site| cover.points_of_site.of(site).len() as u64 + 16).sum::<u64>().max(1);
        let breeder = Breeder { cover, allowed, work_per_try, stop, run };
        let for_new_plans = work * 10 / (10 + TENTHS_FOR_BREEDING.iter().sum::<u64>());
        let pairs =
            (for_new_plans / (4 * TRIES_WHEN_WARMED * work_per_try)).clamp(1, MOST_PAIRS_IN_A_GENERATION);
        let generations = for_new_plans.div_ceil(pairs * TRIES_WHEN_NEW * work_per_try).max(1);
        let each = (for_new_plans / generations / pairs).max(1);
        let [within, among] = TENTHS_FOR_BREEDING.map(|tenths| 2 * pairs * each * tenths / 10);
        for _ in (0..generations).take_while(|_| !stop.is_due(run)) {
            let rngs: Vec<Rng> = (0..2 * pairs).map(|_| rng.fork()).collect();
            let new_plan =
                |mut rng: Rng| cover.cool(start, allowed, (FIRST_HEAT, each), &mut rng, (stop, run));
            let mut plans: Vec<Scored> = rngs.into_par_iter().map(new_plan).collect();
            breeder.breed(&mut plans, within, rng);
            self.winners.push(breeder.best_of(plans[0].clone(), &plans));
            self.winners.sort_by_key(|plan| -plan.covered);
            self.winners.dedup_by_key(|plan| plan.covered);
            self.winners.truncate(MOST_WINNERS);
            breeder.breed(&mut self.winners, among, rng);
        }
        breeder.best_of(State::new(cover, start).scored(), &self.winners).open
    }
}

impl Breeder<'_> {
    /// Each plan in turn takes what is better in another, is warmed and cooled again, and keeps what that improved.
    fn breed(&self, plans: &mut Vec<Scored>, work: u64, rng: &mut Rng) {
        let Self { cover, allowed, stop, run, .. } = *self;
        let (each, mut spent) =
            ((TRIES_WHEN_WARMED * self.work_per_try).min(work / plans.len() as u64).max(1), 0);
        while spent < work && !stop.is_due(run) {
            let child = |(plan, mut rng): (&Scored, Rng)| {
                let mut work = each;
                let parent =
                    cover.cross(&plan.open, &plans[rng.usize(..plans.len())].open, allowed, &mut work);
                let heat = HEATS[0] * (HEATS[1] / HEATS[0]).powf(rng.f64());
                let cooled = cover.cool(&parent.open, allowed, (heat, each), &mut rng, (stop, run));
                (self.better_cross(&parent, &cooled, &mut work), work)
            };
            let tasks: Vec<_> = plans.iter().map(|plan| (plan, rng.fork())).collect();
            let (children, works): (Vec<_>, Vec<_>) = tasks.into_par_iter().map(child).unzip();
            (*plans, spent) = (children, spent + works.iter().sum::<u64>());
        }
    }

    fn best_of(&self, first: Scored, others: &[Scored]) -> Scored {
        others.iter().fold(first, |best, other| self.better_cross(&best, other, &mut 0))
    }

    fn better_cross(&self, one: &Scored, other: &Scored, work: &mut u64) -> Scored {
        let [from_other, from_one] = [[other, one], [one, other]]
            .map(|[plan, mate]| self.cover.cross(&plan.open, &mate.open, self.allowed, work));
        if from_other.covered > from_one.covered { from_other } else { from_one }
    }
}
