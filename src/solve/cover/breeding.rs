//! A pool of plans that cover much. Each in turn takes what is better in another, is warmed and cooled again,
//! and keeps what that improved.

use fastrand::Rng;
use rayon::prelude::*;

use super::sets::Cover;
use super::state::{Scored, State};
use crate::solve::allowed::Allowed;
use crate::solve::stop::Stop;
use crate::solve::swaps::sites_of;
use crate::support::run::Run;

const POOL_SIZE: usize = 16;
/// So many are bred at once, whatever the number of threads, so that results repeat.
const BRED_TOGETHER: usize = 4;
/// The heat from which a new plan cools, and the range for one that is warmed.
const FIRST_HEAT: f64 = 0.035;
const HEATS: [f64; 2] = [0.008, 0.026];
/// One cooling tries about so many exchanges for each site.
const TRIES_PER_SITE: u64 = 2000;

#[derive(Default)]
pub struct Pool {
    plans: Vec<Scored>,
    bred: usize,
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
        let mut spent = 0;
        let reach: usize = sites_of(start).map(|site| cover.points_of_site.of(site).len() + 16).sum();
        let each = (TRIES_PER_SITE * reach as u64).min(2 * work / BRED_TOGETHER as u64);
        let mut best = State::new(cover, start).scored();
        while spent < 2 * work && !stop.is_due(run) {
            let tasks: Vec<_> =
                (0..BRED_TOGETHER).map(|at| ((self.bred + at) % POOL_SIZE, rng.fork())).collect();
            let breed = |(place, mut rng): (usize, Rng)| {
                let (mut work, mate) = (each.max(1), rng.choice(&self.plans));
                let (parent, heat) = match self.plans.get(place).zip(mate) {
                    Some((plan, mate)) => (
                        cover.cross(&plan.open, &mate.open, allowed, &mut work).open,
                        HEATS[0] * (HEATS[1] / HEATS[0]).powf(rng.f64()),
                    ),
                    None => (start.to_vec(), FIRST_HEAT),
                };
                let cooled = cover.cool(&parent, allowed, (heat, each), &mut rng, (stop, run));
                let child = match place < self.plans.len() {
                    true => better_cross(cover, [&parent, &cooled.open], allowed, &mut work),
                    false => cooled,
                };
                (place, child, work)
            };
            for (place, child, work) in tasks.into_par_iter().map(breed).collect::<Vec<_>>() {
                self.plans.resize(self.plans.len().max(place + 1), child.clone());
                (self.plans[place], self.bred, spent) = (child, self.bred + 1, spent + work);
            }
        }
        for plan in &self.plans {
            best = better_cross(cover, [&best.open, &plan.open], allowed, &mut spent);
        }
        best.open
    }
}

fn better_cross(cover: &Cover, [one, other]: [&[bool]; 2], allowed: Allowed, work: &mut u64) -> Scored {
    let [from_other, from_one] =
        [cover.cross(other, one, allowed, work), cover.cross(one, other, allowed, work)];
    if from_other.covered > from_one.covered { from_other } else { from_one }
}
