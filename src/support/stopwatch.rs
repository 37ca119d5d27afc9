//! Where a job's time goes.

use std::time::Instant;

#[derive(Clone, Copy, Debug)]
pub enum Work {
    Points,
    Roads,
    Costs,
    Solve,
}

#[derive(Clone, Copy, Debug, Default, serde::Serialize)]
pub struct Seconds {
    pub points: f64,
    pub roads: f64,
    pub costs: f64,
    pub solve: f64,
}

/// Charges each moment to one kind of work, or to none.
#[derive(Default)]
pub struct Stopwatch {
    pub seconds: Seconds,
    running: Option<(Work, Instant)>,
}

impl Stopwatch {
    /// Returns the work that was being timed until now.
    pub fn switch_to(&mut self, work: Option<Work>) -> Option<Work> {
        let (ended, since) = std::mem::replace(&mut self.running, work.map(|work| (work, Instant::now())))?;
        *match ended {
            Work::Points => &mut self.seconds.points,
            Work::Roads => &mut self.seconds.roads,
            Work::Costs => &mut self.seconds.costs,
            Work::Solve => &mut self.seconds.solve,
        } += since.elapsed().as_secs_f64();
        Some(ended)
    }
}
