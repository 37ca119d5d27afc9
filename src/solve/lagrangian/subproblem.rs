//! The Lagrangian subproblem: take the most profitable sites that are allowed.
//!
//! Counts and limits on moves are met exactly. A budget is relaxed in its turn: for any multiplier μ ≥ 0, the best
//! selection with μ × its change cost taken off each site's profit bounds all selections that keep the budget.
//! Under rules, sites that the decisions bar are left out, and the rest is in `ruled.rs`.

use std::sync::Arc;

use super::matching::{Gain, Matching};
use super::ruled::Ruled;
use super::smoothed::SmoothedSelection;
use super::tuning::MOST_BUDGET_ITERATIONS;
use crate::solve::model::allowed::Allowed;
use crate::solve::model::problem::Problem;
use crate::solve::model::rules::{Quota, Rules};
use crate::solve::model::terms::Terms;

/// What a branch of the search has decided about a site.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fix {
    Free,
    Open,
    Closed,
}

impl Fix {
    /// Whether a plan keeps these decisions.
    pub fn are_kept(fixes: &[Self], plan: &[bool]) -> bool {
        fixes.iter().zip(plan).all(|(&fix, &is_open)| fix == Fix::Free || (fix == Fix::Open) == is_open)
    }

    /// Before any decision, only locked sites are fixed.
    pub fn at_the_root(problem: &Problem) -> Vec<Self> {
        (0..problem.site_count() as u32)
            .map(|site| if problem.is_locked(site) { Fix::Open } else { Fix::Free })
            .collect()
    }

    /// With the sites closed that the rules bar beside those that must be open. `None` if those break a rule.
    fn under(rules: &Rules, fixes: &[Self], problem: &Problem, allowed: Allowed) -> Option<Vec<Self>> {
        let sites = || (0..fixes.len() as u32).filter(|&site| fixes[site as usize] != Fix::Closed);
        let keeps_all = allowed.keeps_all(sites().take_while(|&site| !problem.is_candidate(site)).count());
        let (open, others): (Vec<u32>, Vec<u32>) = sites().partition(|&site| {
            fixes[site as usize] == Fix::Open || (keeps_all && !problem.is_candidate(site))
        });
        let mut fixes = fixes.to_vec();
        rules.barred(&open, &others)?.into_iter().for_each(|site| fixes[site as usize] = Fix::Closed);
        Some(fixes)
    }
}

/// The subproblem of a branch: what is left to choose there.
pub struct Subproblem {
    /// The undecided sites in rising order, so facilities come first.
    pub free: Vec<u32>,
    facility_count: usize,
    /// What is allowed, less the sites that are fixed open. Its budget is what is left with all free sites closed.
    left: Allowed,
    terms: Arc<Terms>,
    fixed_upkeep: f64,
    moves: Option<Moves>,
    /// Under quotas or a spacing, what is left of each district's quota. Without quotas there is one district.
    quotas: Option<Arc<[Quota]>>,
    /// If so, a selection is wanted that keeps the spacing, and its profit bounds nothing.
    is_for_a_plan: bool,
    /// Each must have an open site. Like a budget, that is relaxed with a multiplier.
    neighbourhoods: Vec<Neighbourhood>,
}

/// Sites in rising order.
pub type Neighbourhood = Arc<Vec<u32>>;

/// Its vertices are the places in `free`, and then those that must be matched.
struct Moves {
    pairs: Vec<[u32; 2]>,
    must_count: usize,
    most: usize,
}

/// A solution of the subproblem.
pub struct Selection {
    /// Places in `free`. They are allowed, if any selection is, but for the rules.
    pub chosen: Vec<u32>,
    /// No allowed selection has more profit, less its upkeep.
    pub profit: f64,
    /// The size of what was added up besides the profits, for a margin against rounding.
    pub magnitude: f64,
    /// A selection that is as good at the budget's multiplier but spends too much, and its share in a blend that spends it all.
    over_budget: Option<(Vec<u32>, f64)>,
    budget_multiplier: f64,
    /// The profits with the neighbourhoods' multipliers, if any is above 0.
    raised: Option<Vec<f64>>,
}

impl Selection {
    /// One of its two selections, such that over many calls each has its share.
    pub fn blended(self, owed: &mut f64) -> Vec<u32> {
        let Some((over_budget, share)) = self.over_budget else { return self.chosen };
        *owed += share;
        if *owed < 0.5 {
            return self.chosen;
        }
        *owed -= 1.0;
        over_budget
    }
}

impl Subproblem {
    /// `None` if no allowed plan keeps the decisions.
    pub fn of(fixes: &[Fix], problem: &Problem, allowed: Allowed) -> Option<Self> {
        let subproblem = Self::ignoring_budget(fixes, problem, allowed)?;
        subproblem
            .left
            .budget
            .is_none_or(|budget| subproblem.spent(&subproblem.cheapest()) <= budget)
            .then_some(subproblem)
    }

    fn ignoring_budget(fixes: &[Fix], problem: &Problem, allowed: Allowed) -> Option<Self> {
        let rules = allowed.rules(problem);
        let under_rules = match rules {
            Some(rules) => Some(Fix::under(rules, fixes, problem, allowed)?),
            None => None,
        };
        let fixes = under_rules.as_deref().unwrap_or(fixes);
        let sites = |fix: Fix| (0..fixes.len() as u32).filter(move |&site| fixes[site as usize] == fix);
        let (terms, free, opened) = (
            problem.terms.clone(),
            Vec::from_iter(sites(Fix::Free)),
            Vec::from_iter(sites(Fix::Open).filter(|&site| problem.is_candidate(site))),
        );
        let mut left = allowed.less(sites(Fix::Open).count(), opened.len())?;
        let not_open = (0..problem.facility_count() as u32).filter(|&site| fixes[site as usize] != Fix::Open);
        left.budget = left.budget.map(|budget| {
            budget
                - not_open.chain(opened.iter().copied()).map(|site| terms.change_cost_of(site)).sum::<i64>()
        });
        let facility_count = free.partition_point(|&site| !problem.is_candidate(site));
        let moves = terms.reach.is_some().then(|| Moves::of(fixes, &free, problem, allowed));
        let fixed_upkeep = sites(Fix::Open).map(|site| terms.upkeep_of(site)).sum::<i128>() as f64;
        let quotas = match rules {
            Some(Rules { quotas: Some(quotas), .. }) => Some(quotas.less(sites(Fix::Open))?.into()),
            Some(Rules { spacing: Some(_), .. }) => Some([Quota::ANY].into()),
            _ => None,
        };
        let subproblem = Self {
            facility_count,
            left,
            terms,
            fixed_upkeep,
            moves,
            quotas,
            is_for_a_plan: false,
            free,
            neighbourhoods: Vec::new(),
        };
        let can_pair = |moves: &Moves| {
            subproblem.matching(moves, &vec![0.0; subproblem.free.len()]).0.is_matched
                [subproblem.free.len()..]
                .iter()
                .all(|&is_matched| is_matched)
        };
        (left.can_be_met(facility_count, subproblem.free.len() - facility_count)
            && subproblem.moves.as_ref().is_none_or(can_pair)
            && (rules.is_none()
                || subproblem
                    .ruled(&vec![0.0; subproblem.free.len()])
                    .is_none_or(|ruled| ruled.root().is_some())))
        .then_some(subproblem)
    }

    /// The allowed plan that costs least, whatever the budget. `None` if there is none.
    pub fn cheapest_plan(problem: &Problem, allowed: Allowed) -> Option<Vec<bool>> {
        let fixes = Fix::at_the_root(problem);
        let subproblem = Self::ignoring_budget(&fixes, problem, allowed)?;
        let mut plan = subproblem.plan(&fixes, &subproblem.cheapest());
        // Even with a free count, a plan has a site.
        if !plan.contains(&true) {
            plan[subproblem.free[(0..subproblem.free.len()).min_by_key(|&at| subproblem.change_cost(at))?]
                as usize] = true;
        }
        Some(plan)
    }

    /// The same subproblem among fewer sites, given by their positions in `free`. The others are taken to be closed.
    pub fn narrowed(&self, keep: impl Fn(usize) -> bool) -> Self {
        // A facility cannot close unless it has somewhere to go.
        let keep = |at: usize| {
            at >= self.free.len()
                || keep(at)
                || (at < self.facility_count
                    && (self.moves.is_some() || self.left.budget.is_some() || self.quotas.is_some()))
        };
        let mut places = 0..;
        let place: Vec<Option<u32>> = (0..self.free.len()
            + self.moves.as_ref().map_or(0, |moves| moves.must_count))
            .map(|at| keep(at).then(|| places.next()).flatten())
            .collect();
        let narrowed = |moves: &Moves| Moves {
            pairs: moves
                .pairs
                .iter()
                .filter_map(|pair| Some([place[pair[0] as usize]?, place[pair[1] as usize]?]))
                .collect(),
            ..*moves
        };
        Self {
            free: (0..self.free.len()).filter(|&at| keep(at)).map(|at| self.free[at]).collect(),
            facility_count: (0..self.facility_count).filter(|&at| keep(at)).count(),
            terms: self.terms.clone(),
            moves: self.moves.as_ref().map(narrowed),
            quotas: self.quotas.clone(),
            neighbourhoods: self.neighbourhoods.clone(),
            ..*self
        }
    }

    /// What having it open adds to the sum that is spent.
    fn change_cost(&self, at: usize) -> i64 {
        self.terms.change_cost_of(self.free[at]) * if at < self.facility_count { -1 } else { 1 }
    }

    fn spent(&self, chosen: &[u32]) -> i64 {
        chosen.iter().map(|&at| self.change_cost(at as usize)).sum()
    }

    fn cheapest(&self) -> Vec<u32> {
        self.best(&(0..self.free.len()).map(|at| -self.change_cost(at) as f64).collect::<Vec<_>>())
    }

    /// Each profit, less its upkeep and μ × its change cost.
    fn net(&self, profits: &[f64], mu: f64) -> Vec<f64> {
        profits
            .iter()
            .enumerate()
            .map(|(at, profit)| {
                profit - self.terms.upkeep_of(self.free[at]) as f64 - mu * self.change_cost(at) as f64
            })
            .collect()
    }

    /// `profits` runs parallel to `free`.
    pub fn solve(&self, profits: &[f64]) -> Selection {
        let (mut selection, mut paid) = (self.solve_anywhere(profits), 0.0);
        for sites in &self.neighbourhoods {
            let places = Vec::from_iter(sites.iter().filter_map(|site| self.free.binary_search(site).ok()));
            let costs = self.reduced_costs(profits, &selection);
            // Just enough to bring its likeliest site in.
            let lacking = places.iter().map(|&at| if costs[at].0 { 0.0 } else { costs[at].1 * (1.0 + 1e-9) });
            if let Some(multiplier) =
                lacking.reduce(f64::min).filter(|&least| least > 0.0 && least.is_finite())
            {
                let mut raised = selection.raised.unwrap_or_else(|| profits.to_vec());
                places.iter().for_each(|&at| raised[at] += multiplier);
                paid += multiplier;
                selection = self.solve_anywhere(&raised);
                selection.raised = Some(raised);
            }
        }
        let magnitude = selection.magnitude + 2.0 * paid * (selection.chosen.len() + 1) as f64;
        Selection { profit: selection.profit - paid, magnitude, ..selection }
    }

    /// For the plans that have a site in each of these neighbourhoods.
    pub fn within(self, neighbourhoods: &[Neighbourhood], fixes: &[Fix]) -> Option<Self> {
        let has = |sites: &Neighbourhood, fix: Fix| sites.iter().any(|&site| fixes[site as usize] == fix);
        let neighbourhoods =
            Vec::from_iter(neighbourhoods.iter().filter(|sites| !has(sites, Fix::Open)).cloned());
        neighbourhoods.iter().all(|sites| has(sites, Fix::Free)).then_some(Self { neighbourhoods, ..self })
    }

    fn solve_anywhere(&self, profits: &[f64]) -> Selection {
        let net = self.net(profits, 0.0);
        let sum = |chosen: &[u32]| chosen.iter().map(|&at| net[at as usize]).sum::<f64>();
        let magnitude = 2.0 * self.terms.upkeep.iter().sum::<i128>() as f64;
        let mut over = self.best(&net);
        let Some(budget) = self.left.budget.filter(|&budget| self.spent(&over) > budget) else {
            return Selection {
                profit: sum(&over) - self.fixed_upkeep,
                chosen: over,
                magnitude,
                over_budget: None,
                budget_multiplier: 0.0,
                raised: None,
            };
        };
        // Each selection is a line over μ. The next μ is where one over the budget and one within it cross.
        let (mut within, mut least) = (self.cheapest(), (sum(&over), 0.0));
        for _ in 0..MOST_BUDGET_ITERATIONS {
            let mu = (sum(&over) - sum(&within)) / (self.spent(&over) - self.spent(&within)).max(1) as f64;
            let at_mu = |chosen: &[u32]| sum(chosen) + mu.max(0.0) * (budget - self.spent(chosen)) as f64;
            let found = self.best(&self.net(profits, mu.max(0.0)));
            least = std::cmp::min_by(least, (at_mu(&found), mu.max(0.0)), |a, b| a.0.total_cmp(&b.0));
            if at_mu(&found) <= at_mu(&within) + 1e-12 * at_mu(&within).abs() {
                break;
            }
            if self.spent(&found) > budget { over = found } else { within = found }
        }
        let share = ((budget - self.spent(&within)) as f64
            / (self.spent(&over) - self.spent(&within)).max(1) as f64)
            .max(0.0);
        let budget_terms =
            least.1 * (0..self.free.len()).map(|at| self.change_cost(at).abs() as f64).sum::<f64>();
        Selection {
            chosen: within,
            profit: least.0 - self.fixed_upkeep,
            magnitude: magnitude + 4.0 * budget_terms,
            over_budget: Some((over, share)),
            budget_multiplier: least.1,
            raised: None,
        }
    }

    /// The same with fractional openings, where there is no budget and no limit on moves.
    pub fn solve_smoothed(&self, profits: &[f64], temperature: f64) -> SmoothedSelection {
        let selection =
            SmoothedSelection::of(&self.net(profits, 0.0), self.facility_count, self.left, temperature);
        SmoothedSelection { profit: selection.profit - self.fixed_upkeep, ..selection }
    }

    /// A plan that has the sites with the greatest fractional openings. It is allowed, unless it breaks a rule.
    pub fn rounded_plan(&self, fixes: &[Fix], openings: &[f32]) -> Vec<bool> {
        Self { is_for_a_plan: true, ..self.without_upkeep() }.most_open(fixes, openings)
    }

    fn most_open(&self, fixes: &[Fix], openings: &[f32]) -> Vec<bool> {
        // With a free count, a site is taken if it is more than half open.
        let least = if self.left.is_count_free { 0.5 } else { 0.0 };
        let scores: Vec<f64> =
            self.free.iter().map(|&site| f64::from(openings[site as usize]) - least).collect();
        self.plan(fixes, &self.solve(&scores).chosen)
    }

    /// The free site whose opening is nearest to `opening`: of those with which the most open sites break a rule, if they do.
    pub fn site_to_branch_on(
        &self,
        problem: &Problem,
        fixes: &[Fix],
        openings: &[f32],
        opening: f32,
    ) -> Option<u32> {
        let conflict = self.left.rules(problem).and_then(|rules| {
            rules.conflict(&problem.changes(&self.without_upkeep().most_open(fixes, openings)))
        });
        let mut suspects = conflict.unwrap_or_default();
        suspects.retain(|site| self.free.binary_search(site).is_ok());
        let distance = |site: &u32| (openings[*site as usize] - opening).abs();
        let sites = if suspects.is_empty() { &self.free } else { &suspects };
        sites.iter().copied().min_by(|a, b| distance(a).total_cmp(&distance(b)))
    }

    pub fn without_upkeep(&self) -> Self {
        let terms = Arc::new(Terms {
            change_costs: self.terms.change_costs.clone(),
            rules: self.terms.rules.clone(),
            ..Terms::default()
        });
        Self { terms, fixed_upkeep: 0.0, ..self.narrowed(|_| true) }
    }

    /// A base and profits under which this subproblem comes to what [`Self::without_upkeep`] does under the given ones.
    pub fn with_upkeep_given_back(&self, base: f64, profits: Vec<f64>) -> (f64, Vec<f64>) {
        (
            base - self.fixed_upkeep,
            profits
                .iter()
                .zip(&self.free)
                .map(|(profit, &site)| profit + self.terms.upkeep_of(site) as f64)
                .collect(),
        )
    }

    fn matching(&self, moves: &Moves, net: &[f64]) -> (Matching, Vec<Gain>) {
        let own = net
            .iter()
            .enumerate()
            .map(|(at, &profit)| Gain(0, if at < self.facility_count { -profit } else { profit }));
        let gains: Vec<Gain> = own.chain(vec![Gain::MUST; moves.must_count]).collect();
        (Matching::best(&gains, &moves.pairs, moves.most), gains)
    }

    fn ruled<'a>(&'a self, net: &'a [f64]) -> Option<Ruled<'a>> {
        let (rules, quotas) = self.terms.rules.as_deref().zip(self.quotas.as_deref())?;
        Some(Ruled::new(rules, (&self.free, self.facility_count), net, self.left, quotas))
    }

    /// The places of the most profitable sites, whatever they cost. Under both rules and a limit on moves, it keeps
    /// whichever of the two costs more.
    fn best(&self, net: &[f64]) -> Vec<u32> {
        let under_rules = self.ruled(net).and_then(|ruled| {
            let bound = ruled.bound(ruled.root()?);
            Some(if self.is_for_a_plan { ruled.spaced(bound) } else { bound })
        });
        match under_rules {
            Some(found) if self.moves.is_none() => found.chosen,
            Some(found) => {
                let moved = self.best_without_rules(net);
                if profit_of(&moved, net) <= found.profit { moved } else { found.chosen }
            }
            None => self.best_without_rules(net),
        }
    }

    fn best_without_rules(&self, net: &[f64]) -> Vec<u32> {
        let places = 0..self.free.len() as u32;
        if let Some((matching, _)) = self.moves.as_ref().map(|moves| self.matching(moves, net)) {
            return places
                .filter(|&at| matching.is_matched[at as usize] == (at as usize >= self.facility_count))
                .collect();
        }
        if self.left.is_count_free {
            return places.filter(|&at| net[at as usize] > 0.0).collect();
        }
        let keep_best = |chosen: &mut Vec<u32>, count: usize| {
            if count < chosen.len() {
                chosen.select_nth_unstable_by(count, |a, b| {
                    net[*b as usize].total_cmp(&net[*a as usize]).then(a.cmp(b))
                });
                chosen.truncate(count);
            }
        };
        let mut chosen: Vec<u32> = places.skip(self.facility_count).collect();
        keep_best(&mut chosen, self.left.candidates.min(self.left.sites));
        chosen.extend(0..self.facility_count as u32);
        keep_best(&mut chosen, self.left.sites);
        chosen
    }

    /// For each free site: whether the selection's bound takes it, and its reduced cost, the profit lost if it must do otherwise.
    pub fn reduced_costs(&self, profits: &[f64], selection: &Selection) -> Vec<(bool, f64)> {
        let net = self.net(selection.raised.as_deref().unwrap_or(profits), selection.budget_multiplier);
        let without_rules = self.reduced_costs_without_rules(&net);
        let Some((ruled, root)) = self.ruled(&net).and_then(|ruled| ruled.root().map(|root| (ruled, root)))
        else {
            return without_rules;
        };
        let (chosen, mut costs) = (self.best(&net), vec![(false, 0.0); self.free.len()]);
        chosen.iter().for_each(|&at| costs[at as usize].0 = true);
        // What a looser subproblem loses counts, less what it had to spare.
        for looser in [without_rules, ruled.reduced_costs(&root)] {
            let profit: f64 =
                looser.iter().zip(&net).filter_map(|((is_chosen, _), net)| is_chosen.then_some(net)).sum();
            let spare = (profit - profit_of(&chosen, &net)).max(0.0);
            for (own, (_, loss)) in costs.iter_mut().zip(looser).filter(|(own, looser)| own.0 == looser.0) {
                own.1 = f64::max(own.1, loss - spare);
            }
        }
        costs
    }

    fn reduced_costs_without_rules(&self, net: &[f64]) -> Vec<(bool, f64)> {
        let mut is_chosen = vec![false; self.free.len()];
        self.best_without_rules(net).into_iter().for_each(|at| is_chosen[at as usize] = true);
        if let Some(moves) = &self.moves {
            let (matching, gains) = self.matching(moves, net);
            return is_chosen.into_iter().zip(matching.losses(&gains, &moves.pairs)).collect();
        }
        let (mut worst_in, mut best_out) = ([f64::INFINITY; 2], [f64::NEG_INFINITY; 2]);
        for (at, &profit) in net.iter().enumerate() {
            let kind = usize::from(at >= self.facility_count);
            match is_chosen[at] {
                true => worst_in[kind] = worst_in[kind].min(profit),
                false => best_out[kind] = best_out[kind].max(profit),
            }
        }
        let is_full = is_chosen[self.facility_count..].iter().filter(|&&is_chosen| is_chosen).count()
            == self.left.candidates;
        let reduced_cost = |(at, &is_chosen): (usize, &bool)| {
            // The profit of the site with which it would change places.
            let rival = match (is_chosen, at >= self.facility_count) {
                _ if self.left.is_count_free => 0.0,
                (true, false) if is_full => best_out[0],
                (true, _) => best_out[0].max(best_out[1]),
                (false, true) if is_full => worst_in[1],
                (false, _) => worst_in[0].min(worst_in[1]),
            };
            (is_chosen, (net[at] - rival).abs())
        };
        is_chosen.iter().enumerate().map(reduced_cost).collect()
    }

    /// The whole plan: the sites fixed open, and the chosen ones.
    pub fn plan(&self, fixes: &[Fix], chosen: &[u32]) -> Vec<bool> {
        let mut open: Vec<bool> = fixes.iter().map(|&fix| fix == Fix::Open).collect();
        chosen.iter().for_each(|&at| open[self.free[at as usize] as usize] = true);
        open
    }
}

fn profit_of(chosen: &[u32], net: &[f64]) -> f64 {
    chosen.iter().map(|&at| net[at as usize]).sum()
}

impl Moves {
    fn of(fixes: &[Fix], free: &[u32], problem: &Problem, allowed: Allowed) -> Self {
        let (facilities, mut vertices) = (problem.facility_count(), free.len() as u32..);
        let vertex_of = |(site, fix): (u32, &Fix)| match fix {
            Fix::Free => free.binary_search(&site).ok().map(|at| at as u32),
            _ if (*fix == Fix::Open) == problem.is_candidate(site) => vertices.next(),
            _ => None,
        };
        let vertex: Vec<Option<u32>> = (0..).zip(fixes).map(vertex_of).collect();
        let closings = (facilities + allowed.openings).saturating_sub(allowed.sites);
        let [openers, closers] =
            [allowed.openings, closings].map(|count| vertices.by_ref().take(count).collect::<Vec<u32>>());
        let reach = problem.terms.reach.iter().flat_map(|reach| reach.keyed());
        let mut pairs: Vec<[u32; 2]> =
            reach.filter_map(|(from, &to)| Some([vertex[from as usize]?, vertex[to as usize]?])).collect();
        pairs.extend(openers.iter().flat_map(|&from| {
            vertex[facilities..].iter().flatten().chain(&closers).map(move |&to| [from, to])
        }));
        pairs.extend(
            closers.iter().flat_map(|&to| vertex[..facilities].iter().flatten().map(move |&from| [from, to])),
        );
        Self {
            pairs,
            must_count: vertices.start as usize - free.len(),
            most: allowed.candidates.saturating_add(closings),
        }
    }
}
