//! The rules on sets of sites. A search asks here whether a plan or an exchange is allowed, unless counts
//! alone decide, and `lagrangian/subproblem.rs` finds the most profitable set that is.
//!
//! The checks name every field of [`Allowed`] and [`Terms`], so a new rule does not compile until each has met it.

use super::problem::Problem;
use super::rules::Rules;
use super::terms::Terms;
use super::weights::common_divisor;

/// How many sites a plan has, and how many of those may be candidates.
#[derive(Clone, Copy, Debug)]
pub struct Allowed {
    pub sites: usize,
    pub candidates: usize,
    /// How many of those are no facility's new place. It matters only under a limit on moves.
    pub openings: usize,
    /// The most that its changes may cost.
    pub budget: Option<i64>,
    /// Whether it may have any number of sites, whatever the counts say.
    pub is_count_free: bool,
    /// If so, the rules of its problem's terms do not bind it.
    pub ignores_rules: bool,
}

impl Allowed {
    pub fn counts(sites: usize, candidates: usize) -> Self {
        Self { sites, candidates, openings: 0, budget: None, is_count_free: false, ignores_rules: false }
    }

    /// What is left once so many sites, and so many candidates among them, are taken. `None` if that is too many.
    pub fn less(self, sites: usize, candidates: usize) -> Option<Self> {
        if self.is_count_free {
            return Some(self);
        }
        Some(Self {
            sites: self.sites.checked_sub(sites)?,
            candidates: self.candidates.checked_sub(candidates)?,
            ..self
        })
    }

    /// The same plans, stated so that the bound is tighter: a budget that no sum of prices can use up is cut, as is a
    /// number of moves that it cannot pay for, and one that any plan keeps is dropped.
    pub fn tightened(self, terms: &Terms, locked: &[bool]) -> Self {
        let Some(budget) = self.budget.filter(|_| !terms.change_costs.is_empty()) else { return self };
        let (of_facilities, opening) = terms.change_costs.split_at(locked.len());
        let closing = of_facilities.iter().zip(locked).filter(|(_, is_locked)| !**is_locked);
        let mut prices = [Vec::from_iter(closing.map(|(&price, _)| price)), opening.to_vec()];
        let step = prices.iter().flatten().map(|price| price.unsigned_abs()).fold(0, common_divisor).max(1);
        let cut = Self { budget: Some(budget - budget.rem_euclid(step as i64)), ..self };
        prices.iter_mut().for_each(|prices| prices.sort_unstable());
        let sums = prices.map(|prices| {
            let running =
                prices.into_iter().scan(0, |sum, price| Some(*sum + price).inspect(|next| *sum = *next));
            Vec::from_iter([0].into_iter().chain(running))
        });
        // The least and the most that a plan with so many candidates costs.
        let range = |opened: usize| {
            let counts = [(locked.len() + opened).checked_sub(self.sites)?, opened];
            sums.iter().zip(counts).try_fold([0, 0], |[least, most], (sums, count)| {
                let last = sums.len() - 1;
                Some([least + sums.get(count)?, most + sums[last] - sums[last - count]])
            })
        };
        let counts = 0..=self.candidates.min(opening.len());
        let affordable = counts.rev().find(|&opened| range(opened).is_some_and(|[least, _]| least <= budget));
        match affordable.filter(|&opened| !self.is_count_free && opened >= self.openings) {
            None => cut,
            Some(candidates) => {
                let may_bind = (0..=candidates).filter_map(range).any(|[_, most]| most > budget);
                Self { candidates, budget: cut.budget.filter(|_| may_bind), ..self }
            }
        }
    }

    pub fn rules<'a>(self, problem: &'a Problem) -> Option<&'a Rules> {
        problem.terms.rules.as_deref().filter(|_| !self.ignores_rules)
    }

    /// Whether every plan has all of so many facilities.
    pub fn keeps_all(self, facilities: usize) -> bool {
        !self.is_count_free && self.sites >= facilities.saturating_add(self.candidates)
    }

    pub fn admits(self, problem: &Problem, open: &[bool]) -> bool {
        self.admits_exchange(problem, &problem.changes(open), &[])
    }

    /// Whether the plan with these changes is allowed once these sites are toggled too.
    pub fn admits_exchange(self, problem: &Problem, changes: &[u32], toggled: &[u32]) -> bool {
        let Self { sites, candidates, openings, budget, is_count_free, ignores_rules: _ } = self;
        let Terms { upkeep: _, change_costs: _, reach, rules: _ } = &*problem.terms;
        let mut all = changes.to_vec();
        toggled.iter().for_each(|&site| {
            all.binary_search(&site).map(|at| _ = all.remove(at)).unwrap_or_else(|at| all.insert(at, site))
        });
        let (closed, opened) = all.split_at(all.partition_point(|&site| !problem.is_candidate(site)));
        let count = problem.facility_count() + opened.len() - closed.len();
        (if is_count_free { count > 0 } else { count == sites && opened.len() <= candidates })
            && budget.is_none_or(|budget| problem.spent(&all) <= budget)
            && (reach.is_none() || problem.terms.most_moves(closed, opened) + openings >= opened.len())
            && self.rules(problem).is_none_or(|rules| rules.are_kept(&all))
    }

    /// Whether counts alone decide, so that a fast path need ask nothing else.
    pub fn is_counts_only(self, problem: &Problem) -> bool {
        let Self { sites: _, candidates: _, openings: _, budget, is_count_free, ignores_rules: _ } = self;
        let Terms { upkeep: _, change_costs: _, reach, rules: _ } = &*problem.terms;
        !is_count_free && budget.is_none() && reach.is_none() && self.rules(problem).is_none()
    }

    /// Whether the smoothed subproblem, which knows only counts and upkeep, keeps every rule.
    pub fn suits_smoothing(self, problem: &Problem) -> bool {
        let Self { sites: _, candidates: _, openings: _, budget, is_count_free: _, ignores_rules: _ } = self;
        let Terms { upkeep: _, change_costs: _, reach, rules: _ } = &*problem.terms;
        budget.is_none() && reach.is_none() && self.rules(problem).is_none()
    }

    /// About how many of a plan's sites are in doubt, if it has so many.
    pub fn changing(self, problem: &Problem, open_count: usize) -> usize {
        let closings = problem.facility_count().saturating_sub(self.sites);
        let most = self.candidates.saturating_mul(2).saturating_add(closings);
        if self.is_count_free { open_count } else { open_count.min(most) }.max(1)
    }

    /// Whether a plan can be made from so many facilities and candidates.
    pub fn can_be_met(self, facilities: usize, candidates: usize) -> bool {
        self.is_count_free || self.sites <= facilities + self.candidates.min(candidates)
    }
}

/// Which exchanges may be made.
#[derive(Clone, Copy)]
pub enum Rule {
    /// Any that leads to an allowed plan.
    Within(Allowed),
    /// A facility for a facility, or a candidate for a candidate.
    SameKind,
    /// A candidate for a facility, which takes a move back.
    Undo,
}

impl Rule {
    /// Whether a site may close for another, by whether each is a candidate.
    pub fn legal_kinds(self, open_candidates: usize) -> [[bool; 2]; 2] {
        match self {
            Rule::SameKind => [[true, false], [false, true]],
            Rule::Undo => [[false, false], [true, false]],
            Rule::Within(allowed) => [[true, open_candidates < allowed.candidates], [true, true]],
        }
    }
}
