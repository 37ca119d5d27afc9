//! The solver on clusters: what it keeps from one budget to the next, and what it can be asked.

use super::context::{Context, EvaluatedPlan};
use super::finish::finish;
use super::levels::Levels;
use super::regret::regrets;
use super::search::{ClusterSearch, ranked};
use super::sizes::{BYTES_PER_POINT, Sizes, list_length};
use super::tuning::TRIPS_FOR_REGRETS;
use crate::solve::costs::assignment::Assignment;
use crate::solve::costs::clusters::Clusters;
use crate::solve::costs::source::CostSource;
use crate::solve::median::local_search::swaps::sites_of;
use crate::solve::median::sparse::solver::SparseSolver;
use crate::solve::model::allowed::Allowed;
use crate::solve::model::charge_floor::ChargeFloor;
use crate::solve::model::problem::{Problem, Total};
use crate::solve::model::solution::Solution;
use crate::solve::model::stop::Stop;
use crate::solve::sensitivity::regret::Regret;
use crate::solve::sensitivity::steps::{Change, Step};
use crate::support::error::{Error, Result};
use crate::support::run::{Held, Run};
use crate::support::stopwatch::Work;

/// For its links to a contracted graph.
const BYTES_PER_CONTRACTED_POINT: u64 = 120;

pub struct AggregatedSolver<'a> {
    problem: &'a Problem<'a>,
    contracted: Option<Box<dyn CostSource + 'a>>,
    floor: ChargeFloor,
    clusters: Clusters,
    sizes: Sizes,
    seed: u64,
    run: &'a Run,
    plan: EvaluatedPlan,
    /// From the last search.
    bounds_if_open: Vec<f64>,
    _memory: Held<'a>,
}

impl<'a> AggregatedSolver<'a> {
    pub fn new(
        problem: &'a Problem<'a>,
        open: Vec<bool>,
        assignment: Assignment,
        sizes: Sizes,
        seed: u64,
        run: &'a Run,
    ) -> Result<Self> {
        let has_long_trips = list_length(open.len(), sites_of(&open).count()) >= sizes.long_list;
        let bytes = BYTES_PER_POINT + if has_long_trips { BYTES_PER_CONTRACTED_POINT } else { 0 };
        let bytes = problem.weights.len() as u64 * bytes;
        let mut memory = Held::new(run, bytes, "The travel costs")?;
        let (contracted, clusters) = run.timed(Work::Costs, || {
            rayon::join(
                || if has_long_trips { problem.costs.contracted(run) } else { Ok(None) },
                || Clusters::of(problem.costs.sketch(), &problem.weights),
            )
        });
        let contracted = contracted?;
        let for_a_batch = contracted.as_deref().unwrap_or(problem.costs).bytes_for_a_batch();
        memory.grow_to(
            bytes + for_a_batch * rayon::current_num_threads() as u64,
            "The searches of so many threads",
        )?;
        Ok(Self {
            bounds_if_open: vec![f64::INFINITY; open.len()],
            plan: EvaluatedPlan::of(problem, open, assignment),
            contracted,
            _memory: memory,
            floor: ChargeFloor::of(&problem.charge).ok_or_else(|| {
                Error::Internal("clusters were given a charge that they cannot take".to_owned())
            })?,
            problem,
            clusters,
            sizes,
            seed,
            run,
        })
    }

    fn context(&self) -> Context<'_> {
        let Self { problem, sizes, seed, run, .. } = *self;
        let costs = self.contracted.as_deref().unwrap_or(problem.costs);
        Context { problem, costs, floor: &self.floor, clusters: &self.clusters, sizes, seed, run }
    }

    /// A solver on lists, with the same plan in hand.
    pub fn as_lists(&self) -> Result<SparseSolver<'a>> {
        SparseSolver::new(self.problem, self.plan.open.clone(), &self.plan.assignment, self.seed, self.run)
    }

    /// `None` if the question must be put to lists.
    pub fn prove(
        &mut self,
        allowed: Allowed,
        stop: &Stop,
        on_progress: &dyn Fn(Total, Total),
    ) -> Result<Option<Solution>> {
        let Some(mut search) = ClusterSearch::new(self.context(), &self.plan, allowed, stop)? else {
            return Ok(None);
        };
        Levels::new(&mut search).prove(on_progress)?;
        finish(&mut search, on_progress)?;
        self.run.check()?;
        let bound = match search.bound() {
            // With no time for a proof, it is still known that no one travels less than to the nearest site.
            0 => search
                .context
                .evaluate(vec![true; self.problem.site_count()])?
                .assignment
                .total(self.problem)
                .unwrap_or(0),
            bound => bound,
        };
        (self.plan, self.bounds_if_open) = (search.incumbent, search.bounds_if_open);
        let open = self.without_idle_moves(allowed)?;
        self.adopt(&open, Some(bound)).map(Some)
    }

    /// The same, with no bound.
    pub fn scout(&mut self, allowed: Allowed, stop: &Stop) -> Result<Option<Solution>> {
        let Some(mut search) = ClusterSearch::new(self.context(), &self.plan, allowed, stop)? else {
            return Ok(None);
        };
        Levels::new(&mut search).scout()?;
        self.run.check()?;
        (self.plan, self.bounds_if_open) = (search.incumbent, search.bounds_if_open);
        Ok(Some(self.solution(None)))
    }

    /// The plan in hand, with every move that gains nothing taken back.
    fn without_idle_moves(&self, allowed: Allowed) -> Result<Vec<bool>> {
        let (context, open) = (self.context(), &self.plan.open);
        if !allowed.is_count_free && !open[..self.problem.facility_count()].contains(&false) {
            return Ok(open.clone());
        }
        let (part, _) = context.touched_by(&self.problem.changes(open))?;
        part.on_lists(open, self.seed, self.run, |sparse| Ok(part.widened(sparse.undo_idle_moves(allowed)?)))
    }

    pub fn steps(&self, changes: &[Change]) -> Result<Vec<Step>> {
        let context = self.context();
        let (part, rest) =
            context.touched_by(&Vec::from_iter(changes.iter().flat_map(|change| change.sites())))?;
        let renumbered = |change: Change, number: &dyn Fn(u32) -> u32| Change {
            close: change.close.map(number),
            open: change.open.map(number),
        };
        let in_part = |site: u32| part.sites.partition_point(|&other| other < site) as u32;
        let changes: Vec<Change> = changes.iter().map(|&change| renumbered(change, &in_part)).collect();
        let steps =
            part.on_lists(&self.problem.today(), self.seed, self.run, |sparse| sparse.steps(&changes))?;
        let in_whole = |step: Step| Step {
            change: renumbered(step.change, &|site| part.sites[site as usize]),
            total_after: step.total_after.map(|total| total + rest),
            ..step
        };
        Ok(steps.into_iter().map(in_whole).collect())
    }

    pub fn regrets(&self) -> Result<Vec<Option<Regret>>> {
        let EvaluatedPlan { open, assignment, .. } = &self.plan;
        let mut candidates = self.contenders();
        let unevaluated =
            |&site: &u32| !open[site as usize] && self.bounds_if_open[site as usize] == f64::INFINITY;
        candidates.extend((self.problem.facility_count() as u32..open.len() as u32).filter(unevaluated));
        candidates
            .truncate(TRIPS_FOR_REGRETS / list_length(assignment.nearest.len(), sites_of(open).count()));
        regrets(self.problem, self.context().costs, open, assignment, &candidates, self.run)
    }

    pub fn contenders(&self) -> Vec<u32> {
        let mut sites = ranked(&self.bounds_if_open, self.problem.facility_count(), f64::INFINITY);
        sites.retain(|&site| !self.plan.open[site as usize]);
        sites
    }

    pub fn adopt(&mut self, open: &[bool], bound: Option<Total>) -> Result<Solution> {
        if open != self.plan.open {
            self.plan = self.context().evaluate(open.to_vec())?;
        }
        Ok(self.solution(bound))
    }

    fn solution(&self, bound: Option<Total>) -> Solution {
        let EvaluatedPlan { open, total, .. } = &self.plan;
        Solution { open: open.clone(), total: *total, bound }
    }
}
