//! Every opened site serves at least so much, and so does every kept one that does today.
//!
//! Opening more never raises a site's load. So a site that is too light among some open ones is so in every plan with those.

use std::sync::{Arc, Mutex};

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::solve::costs::source::{Client, Pair};
use crate::solve::model::charge::Decay;
use crate::support::groups::Groups;
use crate::support::run::lock;

/// Two sums of the same weights in another order may differ by this share.
const SUM_NOISE: f64 = 1e-9;
/// What is barred is remembered for so many sets of open sites.
const MOST_REMEMBERED: usize = 64;

/// Who may come to each site.
pub struct Catchments {
    /// For each site, all who use it in some allowed plan.
    clients: Vec<Vec<Client>>,
    /// For each demand point, its facilities, the nearest first.
    facilities: Groups<Pair>,
    nearest_today: Vec<Pair>,
    loads_today: Vec<f64>,
    weights: Vec<f64>,
    /// Under attendance: how few come, and how many whole costs make 1 in that.
    decay: Option<(Decay, f64)>,
}

impl Catchments {
    pub fn new(
        clients: Vec<Vec<Client>>,
        facility_count: usize,
        weights: Vec<f64>,
        decay: Option<(Decay, f64)>,
    ) -> Self {
        let pairs = (0..).zip(&clients[..facility_count]).flat_map(|(site, clients)| {
            clients.iter().map(move |&Client { demand, cost }| (demand, Pair { cost, site }))
        });
        let (mut facilities, points) = (Groups::collect(weights.len(), pairs), 0..weights.len() as u32);
        for point in points.clone() {
            let range = facilities.range(point);
            facilities.items[range].sort_unstable();
        }
        let nearest_today =
            points.map(|point| facilities.of(point).first().copied().unwrap_or(Pair::NONE)).collect();
        let mut all = Self { clients, facilities, nearest_today, loads_today: Vec::new(), weights, decay };
        all.loads_today = (0..facility_count as u32).map(|site| all.load(site, &all.nearest_today)).collect();
        all
    }

    #[inline]
    fn visitors(&self, demand: u32, pair: Pair) -> f64 {
        let share = self.decay.map_or(1.0, |(decay, per_unit)| decay.pull(f64::from(pair.cost) / per_unit));
        self.weights[demand as usize] * share
    }

    fn pairs_of(&self, site: u32) -> impl Iterator<Item = (u32, Pair)> {
        self.clients[site as usize].iter().map(move |&Client { demand, cost }| (demand, Pair { cost, site }))
    }

    fn load(&self, site: u32, nearest: &[Pair]) -> f64 {
        let own = self.pairs_of(site).filter(|&(demand, _)| nearest[demand as usize].site == site);
        own.map(|(demand, pair)| self.visitors(demand, pair)).sum()
    }
}

/// By their numbers in the catchments: for some sets of open sites, whether each other is barred, as far as that was asked.
type Verdicts = FxHashMap<Vec<u32>, Vec<Option<bool>>>;

#[derive(Clone)]
pub struct Loads {
    least: f64,
    catchments: Arc<Catchments>,
    /// For each site, its number in the catchments. A facility's is its own.
    numbers: Vec<u32>,
    remembered: Arc<Mutex<Verdicts>>,
}

impl Loads {
    pub fn new(catchments: Catchments, least: f64) -> Self {
        let numbers = (0..catchments.clients.len() as u32).collect();
        Self { least, catchments: catchments.into(), numbers, remembered: Arc::default() }
    }

    pub fn with_least(&self, least: f64) -> Self {
        Self { least, remembered: Arc::default(), ..self.clone() }
    }

    /// What a site can lose of this load and still keep the rule.
    fn spare(&self, number: u32, load: f64) -> f64 {
        let least = self.least * (1.0 - SUM_NOISE);
        let is_free = self.catchments.loads_today.get(number as usize).is_some_and(|&today| today < least);
        if is_free { f64::INFINITY } else { load - least }
    }

    /// A site that is too light, and those that take its people.
    pub(super) fn conflict(&self, changes: &[u32]) -> Option<Vec<u32>> {
        let (all, facility_count) = (&*self.catchments, self.catchments.loads_today.len());
        let (closed, opened) =
            changes.split_at(changes.partition_point(|&site| (site as usize) < facility_count));
        let is_kept = |site: &u32| closed.binary_search(site).is_err();
        let (mut nearest, mut loads) = (all.nearest_today.clone(), all.loads_today.clone());
        let mut send = |nearest: &mut Pair, demand: u32, to: Pair| {
            for (pair, sign) in [(std::mem::replace(nearest, to), -1.0), (to, 1.0)] {
                if let Some(load) = loads.get_mut(pair.site as usize) {
                    *load += sign * all.visitors(demand, pair);
                }
            }
        };
        for (demand, pair) in closed.iter().flat_map(|&site| all.pairs_of(site)) {
            if nearest[demand as usize] == pair {
                let next = all.facilities.of(demand).iter().find(|pair| is_kept(&pair.site));
                send(&mut nearest[demand as usize], demand, next.copied().unwrap_or(Pair::NONE));
            }
        }
        let opened = Vec::from_iter(opened.iter().map(|&site| self.numbers[site as usize]));
        for (demand, pair) in opened.iter().flat_map(|&number| all.pairs_of(number)) {
            if pair.key() < nearest[demand as usize].key() {
                send(&mut nearest[demand as usize], demand, pair);
            }
        }
        let new = opened.iter().map(|&number| (number, all.load(number, &nearest)));
        let kept = (0..).zip(loads).filter(|(site, _)| is_kept(site));
        let (light, _) = kept.chain(new).find(|&(number, load)| self.spare(number, load) < 0.0)?;
        let mut sites = Vec::from_iter(
            all.pairs_of(light).map(|(demand, _)| nearest[demand as usize].site).chain([light]),
        );
        sites.dedup();
        sites.sort_unstable();
        sites.dedup();
        Some(
            sites
                .into_iter()
                .filter_map(|number| Some(self.numbers.binary_search(&number).ok()? as u32))
                .collect(),
        )
    }

    pub(super) fn barred(&self, open: &[u32], others: &[u32]) -> Option<Vec<u32>> {
        let (all, number) = (&*self.catchments, |site: &u32| self.numbers[*site as usize]);
        let open = Vec::from_iter(open.iter().map(number));
        let known = lock(&self.remembered).get(&open).cloned();
        let is_new = known.is_none();
        let mut known = known.unwrap_or_else(|| vec![None; all.clients.len()]);
        let unknown =
            Vec::from_iter(others.iter().map(number).filter(|&number| known[number as usize].is_none()));
        if is_new || !unknown.is_empty() {
            let (_, shortfalls) =
                Some(self.shortfalls_by_number(&open, &unknown)).filter(|(own, _)| *own == 0.0)?;
            unknown
                .iter()
                .zip(shortfalls)
                .for_each(|(&number, lacking)| known[number as usize] = Some(lacking > 0.0));
            let mut remembered = lock(&self.remembered);
            if remembered.len() >= MOST_REMEMBERED {
                remembered.clear();
            }
            remembered.insert(open, known.clone());
        }
        Some(others.iter().copied().filter(|site| known[number(site) as usize] == Some(true)).collect())
    }

    /// The load that is lacking in all, with these sites open, and with each of `others` beside them.
    pub fn shortfalls(&self, open: &[u32], others: &[u32]) -> (f64, Vec<f64>) {
        let [open, others] =
            [open, others].map(|sites| Vec::from_iter(sites.iter().map(|&site| self.numbers[site as usize])));
        self.shortfalls_by_number(&open, &others)
    }

    /// About how many pairs that reads.
    pub fn work(&self, sites: impl Iterator<Item = u32>) -> u64 {
        sites.map(|site| self.catchments.clients[self.numbers[site as usize] as usize].len() as u64).sum()
    }

    fn shortfalls_by_number(&self, open: &[u32], others: &[u32]) -> (f64, Vec<f64>) {
        let all = &*self.catchments;
        let (mut nearest, mut place_of) = (vec![Pair::NONE; all.weights.len()], vec![0; all.clients.len()]);
        for (place, &site) in open.iter().enumerate() {
            place_of[site as usize] = place;
            all.pairs_of(site)
                .for_each(|(demand, pair)| nearest[demand as usize] = pair.min(nearest[demand as usize]));
        }
        let spare = Vec::from_iter(open.iter().map(|&site| self.spare(site, all.load(site, &nearest))));
        let lacking = |spare: &[f64]| spare.iter().map(|spare| (-spare).max(0.0)).sum::<f64>();
        let with = |&site: &u32| {
            let (mut spare, mut load) = (spare.clone(), 0.0);
            for (demand, pair) in all.pairs_of(site) {
                let rival = nearest[demand as usize];
                if pair.key() < rival.key() {
                    load += all.visitors(demand, pair);
                    if let Some(&place) = place_of.get(rival.site as usize) {
                        spare[place] -= all.visitors(demand, rival);
                    }
                }
            }
            lacking(&spare) + lacking(&[self.spare(site, load)])
        };
        (lacking(&spare), others.par_iter().with_min_len(8).map(with).collect())
    }

    pub(super) fn narrowed(&self, sites: &[u32]) -> Self {
        Self { numbers: sites.iter().map(|&site| self.numbers[site as usize]).collect(), ..self.clone() }
    }
}
