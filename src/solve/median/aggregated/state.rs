//! The solver on clusters: what it keeps from one budget to the next, and what it can be asked.

use super::clusters::Clusters;
use super::finish::finish;
use super::ground::{Ground, Judged};
use super::levels::Levels;
use super::regret::regrets;
use super::search::{Search, ranked};
use super::sizes::{BYTES_PER_POINT, Sizes, list_length};
use crate::solve::costs::assignment::Assignment;
use crate::solve::costs::source::CostSource;
use crate::solve::median::local_search::swaps::sites_of;
use crate::solve::median::sparse::solver::Listed;
use crate::solve::model::allowed::Allowed;
use crate::solve::model::problem::{Problem, Total};
use crate::solve::model::solution::Solution;
use crate::solve::model::stop::Stop;
use crate::solve::sensitivity::regret::Regret;
use crate::solve::sensitivity::steps::{Change, Step};
use crate::support::error::Result;
use crate::support::run::{Held, Run};
use crate::support::stopwatch::Work;

/// Regrets are found for as many candidates as take about this many trips to price.
const TRIPS_FOR_REGRETS: usize = 300_000_000;

/// For its links to an abridged graph.
const BYTES_PER_ABRIDGED_POINT: u64 = 120;

pub struct FewSites<'a> {
    problem: &'a Problem<'a>,
    abridged: Option<Box<dyn CostSource + 'a>>,
    clusters: Clusters,
    sizes: Sizes,
    seed: u64,
    run: &'a Run,
    plan: Judged,
    /// From the last search.
    least_totals: Vec<f64>,
    _memory: Held<'a>,
}

impl<'a> FewSites<'a> {
    pub fn new(
        problem: &'a Problem<'a>,
        open: Vec<bool>,
        assignment: Assignment,
        sizes: Sizes,
        seed: u64,
        run: &'a Run,
    ) -> Result<Self> {
        let has_long_trips = list_length(open.len(), sites_of(&open).count()) >= sizes.long_list;
        let bytes = BYTES_PER_POINT + if has_long_trips { BYTES_PER_ABRIDGED_POINT } else { 0 };
        let bytes = problem.weights.len() as u64 * bytes;
        let mut memory = Held::new(run, bytes, "The travel costs")?;
        let (abridged, clusters) = run.timed(Work::Costs, || {
            rayon::join(
                || if has_long_trips { problem.costs.abridged(run) } else { Ok(None) },
                || Clusters::of(problem.costs.sketch(), &problem.weights),
            )
        });
        let abridged = abridged?;
        let for_a_batch = abridged.as_deref().unwrap_or(problem.costs).bytes_for_a_batch();
        memory.grow_to(
            bytes + for_a_batch * rayon::current_num_threads() as u64,
            "The searches of so many threads",
        )?;
        Ok(Self {
            least_totals: vec![f64::INFINITY; open.len()],
            plan: Judged::of(problem, open, assignment),
            abridged,
            _memory: memory,
            problem,
            clusters,
            sizes,
            seed,
            run,
        })
    }

    fn ground(&self) -> Ground<'_> {
        let Self { problem, sizes, seed, run, .. } = *self;
        let costs = self.abridged.as_deref().unwrap_or(problem.costs);
        Ground { problem, costs, clusters: &self.clusters, sizes, seed, run }
    }

    /// A solver on lists, with the same plan in hand.
    pub fn as_lists(&self) -> Result<Listed<'a>> {
        Listed::new(self.problem, self.plan.open.clone(), &self.plan.assignment, self.seed, self.run)
    }

    /// `None` if the question must be put to lists.
    pub fn prove(
        &mut self,
        allowed: Allowed,
        stop: &Stop,
        on_progress: &dyn Fn(Total, Total),
    ) -> Result<Option<Solution>> {
        let Some(mut search) = Search::new(self.ground(), &self.plan, allowed, stop)? else {
            return Ok(None);
        };
        Levels::new(&mut search).prove(on_progress)?;
        finish(&mut search, on_progress)?;
        self.run.check()?;
        let bound = match search.bound() {
            // With no time for a proof, it is still known that no one travels less than to the nearest site.
            0 => search
                .ground
                .judge(vec![true; self.problem.site_count()])?
                .assignment
                .total(self.problem)
                .unwrap_or(0),
            bound => bound,
        };
        (self.plan, self.least_totals) = (search.best, search.least_totals);
        let open = self.without_idle_moves()?;
        self.adopt(&open, Some(bound)).map(Some)
    }

    /// The same, with no bound.
    pub fn scout(&mut self, allowed: Allowed, stop: &Stop) -> Result<Option<Solution>> {
        let Some(mut search) = Search::new(self.ground(), &self.plan, allowed, stop)? else {
            return Ok(None);
        };
        Levels::new(&mut search).scout()?;
        self.run.check()?;
        (self.plan, self.least_totals) = (search.best, search.least_totals);
        Ok(Some(self.solution(None)))
    }

    /// The plan in hand, with every move that gains nothing taken back.
    fn without_idle_moves(&self) -> Result<Vec<bool>> {
        let (ground, open) = (self.ground(), &self.plan.open);
        if !open[..self.problem.facility_count()].contains(&false) {
            return Ok(open.clone());
        }
        let (part, _) = ground.touched_by(&self.problem.changes(open))?;
        part.on_lists(open, self.seed, self.run, |listed| Ok(part.widened(listed.undo_idle_moves()?)))
    }

    pub fn steps(&self, changes: &[Change]) -> Result<Vec<Step>> {
        let ground = self.ground();
        let (part, rest) =
            ground.touched_by(&Vec::from_iter(changes.iter().flat_map(|change| change.sites())))?;
        let renumbered = |change: Change, number: &dyn Fn(u32) -> u32| Change {
            close: change.close.map(number),
            open: change.open.map(number),
        };
        let in_part = |site: u32| part.sites.partition_point(|&other| other < site) as u32;
        let changes: Vec<Change> = changes.iter().map(|&change| renumbered(change, &in_part)).collect();
        let steps =
            part.on_lists(&self.problem.today(), self.seed, self.run, |listed| listed.steps(&changes))?;
        let in_whole = |step: Step| Step {
            change: renumbered(step.change, &|site| part.sites[site as usize]),
            total_after: step.total_after.map(|total| total + rest),
            ..step
        };
        Ok(steps.into_iter().map(in_whole).collect())
    }

    pub fn regrets(&self) -> Result<Vec<Option<Regret>>> {
        let Judged { open, assignment, .. } = &self.plan;
        let mut candidates = self.contenders();
        let unpriced =
            |&site: &u32| !open[site as usize] && self.least_totals[site as usize] == f64::INFINITY;
        candidates.extend((self.problem.facility_count() as u32..open.len() as u32).filter(unpriced));
        candidates
            .truncate(TRIPS_FOR_REGRETS / list_length(assignment.nearest.len(), sites_of(open).count()));
        regrets(self.problem, self.ground().costs, (open, assignment), &candidates, self.run)
    }

    pub fn contenders(&self) -> Vec<u32> {
        let mut sites = ranked(&self.least_totals, self.problem.facility_count(), f64::INFINITY);
        sites.retain(|&site| !self.plan.open[site as usize]);
        sites
    }

    pub fn adopt(&mut self, open: &[bool], bound: Option<Total>) -> Result<Solution> {
        if open != self.plan.open {
            self.plan = self.ground().judge(open.to_vec())?;
        }
        Ok(self.solution(bound))
    }

    fn solution(&self, bound: Option<Total>) -> Solution {
        let Judged { open, total, .. } = &self.plan;
        Solution { open: open.clone(), total: *total, bound }
    }
}
