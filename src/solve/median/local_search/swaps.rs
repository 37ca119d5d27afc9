//! A plan with the saving of every swap, kept current as the plan changes.
//!
//! Savings are estimated from truncated lists, so one may be overstated but never understated. The methods
//! named `exact` lengthen the lists until the figure they give is true.

use std::cmp::Reverse;
use std::sync::Mutex;

use rayon::prelude::*;

use super::catchment::{Catchment, SavingsScratch};
use super::tuning::{MOST_TOGGLES_LOOKED_UP, PARALLEL_UPDATE_PAIRS, UNLISTED_GROUPS};
use crate::solve::costs::lists::Lists;
use crate::solve::model::allowed::{Allowed, Rule};
use crate::solve::model::problem::Total;
use crate::support::error::Result;
use crate::support::run::lock;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Swap {
    pub close: u32,
    pub open: u32,
    pub saving: Total,
}

pub struct Swaps<'a> {
    pub lists: Lists<'a>,
    open: Vec<bool>,
    open_sites: Vec<u32>,
    /// One for each site, and then one for each group of points with no open site in their list.
    catchments: Vec<Catchment>,
    gains: Vec<Total>,
    total: Total,
    scratches: Mutex<Vec<SavingsScratch>>,
    /// A site that no exchange may close for now.
    pub pinned: Option<u32>,
    /// Pairs read so far: a measure of effort that is the same on every machine.
    pub work: u64,
}

impl<'a> Swaps<'a> {
    pub fn new(lists: Lists<'a>, open: Vec<bool>) -> Self {
        let site_count = open.len();
        let mut catchments: Vec<_> =
            (0..site_count + UNLISTED_GROUPS as usize).map(|_| Catchment::default()).collect();
        catchments[site_count].clients = (0..lists.len() as u32).collect();
        let (gains, total) = (
            (0..site_count as u32).map(|site| -lists.problem.terms.upkeep_of(site)).collect(),
            lists.problem.upkeep(&open),
        );
        let mut swaps = Self {
            lists,
            open_sites: sites_of(&open).collect(),
            open,
            catchments,
            gains,
            total,
            scratches: Mutex::default(),
            pinned: None,
            work: 0,
        };
        swaps.refresh(swaps.unlisted().chain(swaps.open_sites.iter().copied()).collect());
        swaps
    }

    pub fn open(&self) -> &[bool] {
        &self.open
    }

    pub fn open_sites(&self) -> &[u32] {
        &self.open_sites
    }

    /// The plan's total: at most the true one, and equal to it after [`Self::exact_total`].
    pub fn total(&self) -> Total {
        self.total
    }

    /// What opening a site saves by the lists, less its upkeep.
    pub fn gain(&self, site: u32) -> Total {
        self.gains[site as usize]
    }

    /// What closing one adds by the lists, less its upkeep.
    pub fn loss(&self, site: u32) -> Total {
        self.catchments[site as usize].loss
    }

    pub fn estimated_saving(&self, close: u32, open: u32) -> Total {
        self.gain(open) - self.loss(close) + self.catchments[close as usize].extra(open)
    }

    pub fn clients(&self, site: u32) -> &[u32] {
        &self.catchments[site as usize].clients
    }

    /// For the sites near an open one, what its clients save by them besides, if it closes.
    pub fn extras(&self, site: u32) -> impl Iterator<Item = (u32, Total)> {
        let catchment = &self.catchments[site as usize];
        catchment.near.iter().zip(&catchment.savings).map(|(&other, savings)| (other, savings.extra))
    }

    /// The points with no open site in their list.
    pub fn unlisted_clients(&self) -> impl Iterator<Item = u32> {
        self.unlisted().flat_map(|group| self.clients(group)).copied()
    }

    fn unlisted(&self) -> std::ops::Range<u32> {
        self.open.len() as u32..self.catchments.len() as u32
    }

    pub fn apply(&mut self, swap: Swap) {
        self.exchange(&[swap.close, swap.open], swap.saving);
    }

    /// Toggles sites that were evaluated as saving this much.
    pub fn exchange(&mut self, sites: &[u32], saving: Total) {
        let is_exact = cfg!(debug_assertions) && self.is_evaluated_on_current_lists();
        let before = self.total;
        self.toggle(sites);
        let saved = before - self.total;
        debug_assert!(
            saved == saving || (saved < saving && !is_exact),
            "{saving} was predicted, and {saved} saved"
        );
    }

    /// A catchment that was evaluated before its clients' lists grew may overstate a saving.
    fn is_evaluated_on_current_lists(&self) -> bool {
        self.catchments.iter().all(|own| own.truncated.is_empty() || own.lists_version == self.lists.version)
    }

    pub fn move_to(&mut self, open: &[bool]) {
        let differs = |&site: &u32| open[site as usize] != self.open[site as usize];
        self.toggle(&(0..open.len() as u32).filter(differs).collect::<Vec<_>>());
    }

    /// Opens those of the sites that are closed, and closes those that are open.
    pub fn toggle(&mut self, sites: &[u32]) {
        let is_toggled = (sites.len() > MOST_TOGGLES_LOOKED_UP).then(|| {
            let mut flags = vec![false; self.open.len()];
            sites.iter().for_each(|&site| flags[site as usize] = true);
            flags
        });
        let is_affected = |owner: &u32| {
            let near = &self.catchments[*owner as usize].near;
            match &is_toggled {
                Some(is_toggled) => near.iter().any(|&site| is_toggled[site as usize]),
                None => sites.iter().any(|site| near.binary_search(site).is_ok()),
            }
        };
        let affected = self
            .open_sites
            .iter()
            .copied()
            .chain(self.unlisted())
            .filter(is_affected)
            .chain(sites.iter().copied())
            .collect();
        for &site in sites {
            self.open[site as usize] ^= true;
            self.total +=
                self.lists.problem.terms.upkeep_of(site) * if self.open[site as usize] { 1 } else { -1 };
            match self.open_sites.binary_search(&site) {
                Ok(index) => drop(self.open_sites.remove(index)),
                Err(index) => self.open_sites.insert(index, site),
            }
        }
        self.refresh(affected);
    }

    /// Hands these sites' clients to their nearest open sites, and evaluates all catchments that change.
    fn refresh(&mut self, mut owners: Vec<u32>) {
        let take_clients = |&owner: &u32| std::mem::take(&mut self.catchments[owner as usize].clients);
        let clients: Vec<u32> = owners.iter().flat_map(take_clients).collect();
        let pairs_per_client = self.lists.pair_count / self.lists.len().max(1) + 4;
        let in_parallel = clients.len() * pairs_per_client > PARALLEL_UPDATE_PAIRS;

        let group_size = self.lists.len() as u32 / UNLISTED_GROUPS + 1;
        let owner_of = |&client: &u32| {
            let nearest = self.lists.row(client).pairs.iter().find(|pair| self.open[pair.site as usize]);
            nearest.map_or_else(|| self.unlisted().start + client / group_size, |pair| pair.site)
        };
        let new_owners: Vec<u32> = match in_parallel {
            true => clients.par_iter().map(owner_of).collect(),
            false => clients.iter().map(owner_of).collect(),
        };
        for (&client, &owner) in clients.iter().zip(&new_owners) {
            self.catchments[owner as usize].clients.push(client);
            if owners.last() != Some(&owner) {
                owners.push(owner);
            }
        }
        owners.sort_unstable();
        owners.dedup();

        let members: Vec<_> = owners
            .iter()
            .map(|&owner| std::mem::take(&mut self.catchments[owner as usize].clients))
            .collect();
        let evaluate = |clients: Vec<u32>| {
            let mut scratch =
                lock(&self.scratches).pop().unwrap_or_else(|| SavingsScratch::new(self.open.len()));
            let catchment = Catchment::of(clients, &self.lists, &self.open, &mut scratch);
            lock(&self.scratches).push(scratch);
            catchment
        };
        let evaluated: Vec<_> = match in_parallel {
            true => members.into_par_iter().with_max_len(1).map(evaluate).collect(),
            false => members.into_iter().map(evaluate).collect(),
        };
        for (owner, mut new) in owners.into_iter().zip(evaluated) {
            new.loss -= self.lists.problem.terms.upkeep_of(owner);
            let old = &self.catchments[owner as usize];
            for (&site, savings) in old.near.iter().zip(&old.savings) {
                self.gains[site as usize] -= savings.gain;
            }
            for (&site, savings) in new.near.iter().zip(&new.savings) {
                self.gains[site as usize] += savings.gain;
            }
            self.total += new.total - old.total;
            self.work += 4 * new.pairs_read;
            self.catchments[owner as usize] = new;
        }
    }

    /// Lengthens lists until every point has an open site in its own, or is known to reach none.
    pub fn exact_total(&mut self) -> Result<Total> {
        let truncated = |group: u32| &self.catchments[group as usize].truncated;
        let groups: Vec<u32> = self.unlisted().filter(|&group| !truncated(group).is_empty()).collect();
        let mut short: Vec<u32> = groups.iter().flat_map(|&group| truncated(group)).copied().collect();
        if short.is_empty() {
            return Ok(self.total);
        }
        while !short.is_empty() {
            let has_open =
                |&client: &u32| self.lists.row(client).pairs.iter().any(|pair| self.open[pair.site as usize]);
            short.retain(|client| !self.lists.is_complete(*client) && !has_open(client));
            self.lists.grow(&short)?;
        }
        self.refresh(groups);
        Ok(self.total)
    }

    /// What closing one site, opening one, or both would truly save.
    pub fn exact_saving(&mut self, close: Option<u32>, open: Option<u32>) -> Result<Total> {
        self.exact_total()?;
        let gain = open.map_or(0, |site| self.gain(site));
        let Some(close) = close else { return Ok(gain) };
        loop {
            let catchment = &self.catchments[close as usize];
            if catchment.truncated.is_empty() {
                break;
            }
            if catchment.lists_version == self.lists.version {
                let lists_the_new_site =
                    |client| self.lists.row(client).pairs.iter().any(|pair| Some(pair.site) == open);
                let short: Vec<_> = catchment
                    .truncated
                    .iter()
                    .copied()
                    .filter(|&client| !lists_the_new_site(client))
                    .collect();
                if short.is_empty() {
                    break;
                }
                self.lists.grow(&short)?;
            }
            self.refresh(vec![close]);
        }
        let catchment = &self.catchments[close as usize];
        Ok(gain - catchment.loss + open.map_or(0, |site| catchment.extra(site)))
    }

    /// The open site with the least estimated loss.
    pub fn cheapest_to_close(&self, among: impl Fn(u32) -> bool) -> Option<(u32, Total)> {
        let closable = self.open_sites.iter().copied().filter(|&site| self.may_close(site) && among(site));
        closable.map(|site| (site, self.catchments[site as usize].loss)).min_by_key(|&(_, loss)| loss)
    }

    /// The site in this range that gains most by opening.
    pub fn best_to_open(&self, among: std::ops::Range<usize>) -> Option<u32> {
        among
            .filter(|&site| !self.open[site])
            .min_by_key(|&site| Reverse(self.gains[site]))
            .map(|site| site as u32)
    }

    pub fn may_close(&self, site: u32) -> bool {
        !self.lists.problem.is_locked(site) && self.pinned != Some(site)
    }

    fn legal_kinds(&self, rule: Rule) -> [[bool; 2]; 2] {
        let kept = self.open_sites.partition_point(|&site| !self.lists.problem.is_candidate(site));
        rule.legal_kinds(self.open_sites.len() - kept)
    }

    fn kind(&self, site: u32) -> usize {
        usize::from(self.lists.problem.is_candidate(site))
    }

    /// The swap with the greatest estimated saving. Ties go to the lowest site closed, then opened.
    pub fn best(&mut self, rule: Rule) -> Option<Swap> {
        let legal = self.legal_kinds(rule);
        let mut best: Option<Swap> = None;
        let mut consider = |close, open, saving| {
            if best.is_none_or(|best| (saving, best.close, best.open) > (best.saving, close, open)) {
                best = Some(Swap { close, open, saving });
            }
        };
        let facility_count = self.lists.problem.facility_count();
        let best_to_open =
            [self.best_to_open(0..facility_count), self.best_to_open(facility_count..self.open.len())];
        let mut entries_read = self.open.len();
        for &close in self.open_sites.iter().filter(|&&site| self.may_close(site)) {
            let catchment = &self.catchments[close as usize];
            let may_open = legal[self.kind(close)];
            for open in best_to_open.into_iter().flatten().filter(|&site| may_open[self.kind(site)]) {
                consider(close, open, self.gain(open) - catchment.loss);
            }
            let facilities_end = catchment.near.partition_point(|&site| (site as usize) < facility_count);
            let from = if may_open[0] { 0 } else { facilities_end };
            let to = if may_open[1] { catchment.near.len() } else { facilities_end };
            for (&open, savings) in catchment.near[from..to].iter().zip(&catchment.savings[from..to]) {
                if !self.open[open as usize] {
                    consider(close, open, self.gain(open) - catchment.loss + savings.extra);
                }
            }
            entries_read += to - from;
        }
        self.work += 2 * entries_read as u64;
        best
    }

    /// For each open site, the shift to a site nearby with the greatest estimated saving, if one saves. A site
    /// is nearby if most of its gain is from the same clients, so the shifts hardly affect each other.
    pub fn shifts(&mut self) -> Vec<Swap> {
        self.work += self
            .open_sites
            .iter()
            .map(|&site| 2 * self.catchments[site as usize].near.len() as u64)
            .sum::<u64>();
        let best_shift = |close: u32| {
            let catchment = &self.catchments[close as usize];
            // A move out of a facility would spend budget that may do more elsewhere.
            let may_open = |site: u32| !self.open[site as usize] && self.kind(site) <= self.kind(close);
            let near = catchment.near.iter().zip(&catchment.savings);
            // Before upkeep, or a site could be nearby for two.
            let on_travel = |site: u32| self.gain(site) + self.lists.problem.terms.upkeep_of(site);
            let nearby =
                near.filter(|&(&site, savings)| 2 * savings.gain > on_travel(site) && may_open(site));
            let shifts = nearby.map(|(&open, savings)| Swap {
                close,
                open,
                saving: self.gain(open) - catchment.loss + savings.extra,
            });
            shifts.filter(|swap| swap.saving > 0).min_by_key(|swap| Reverse(swap.saving))
        };
        self.open_sites.iter().copied().filter(|&site| self.may_close(site)).filter_map(best_shift).collect()
    }

    /// The exchange that truly saves most, if it saves at least `least`.
    pub fn exact_best(&mut self, rule: Rule, least: Total) -> Result<Option<Swap>> {
        self.exact_total()?;
        while let Some(swap) = self.best(rule).filter(|swap| swap.saving >= least) {
            self.lists.run.check()?;
            if self.exact_saving(Some(swap.close), Some(swap.open))? == swap.saving {
                return Ok(Some(swap));
            }
        }
        Ok(None)
    }

    /// The swap with the greatest estimated saving among those that open this site.
    pub fn best_opening(&self, open: u32, rule: Rule) -> Option<Swap> {
        let legal = self.legal_kinds(rule);
        let may_close = |&site: &u32| self.may_close(site) && legal[self.kind(site)][self.kind(open)];
        let swap = |close: u32| Swap { close, open, saving: self.estimated_saving(close, open) };
        self.open_sites.iter().copied().filter(may_close).map(swap).min_by_key(|swap| Reverse(swap.saving))
    }

    /// Takes back every move that gains nothing, as far as the plan stays allowed.
    pub fn undo_idle_moves(&mut self, allowed: Allowed) -> Result<()> {
        let problem = self.lists.problem;
        while let Some(swap) = self.exact_best(Rule::Undo, 0)?
            && allowed.admits_exchange(problem, &problem.changes(&self.open), &[swap.close, swap.open])
        {
            self.apply(swap);
        }
        // With a free count, an opening or a closing may be idle by itself.
        for site in problem.changes(&self.open).into_iter().filter(|_| allowed.is_count_free) {
            let [close, open] =
                [true, false].map(|is_open| (self.open[site as usize] == is_open).then_some(site));
            if allowed.admits_exchange(problem, &problem.changes(&self.open), &[site])
                && let saving @ 0.. = self.exact_saving(close, open)?
            {
                self.exchange(&[site], saving);
            }
        }
        Ok(())
    }

    /// Opens or closes the best site, one at a time, until the plan has as many as the budget says.
    pub fn resize(&mut self, allowed: Allowed) -> Result<()> {
        while self.open_sites.len() != allowed.sites && !allowed.is_count_free {
            self.lists.run.check()?;
            self.exact_total()?;
            let site = if self.open_sites.len() < allowed.sites {
                self.best_to_open(0..self.open.len())
            } else {
                match self.cheapest_to_close(|_| true) {
                    Some((site, loss)) if self.exact_saving(Some(site), None)? != -loss => continue,
                    found => found.map(|(site, _)| site),
                }
            };
            let Some(site) = site else { break };
            self.toggle(&[site]);
        }
        Ok(())
    }
}

pub fn sites_of(open: &[bool]) -> impl Iterator<Item = u32> {
    (0..).zip(open).filter_map(|(site, &is_open)| is_open.then_some(site))
}
