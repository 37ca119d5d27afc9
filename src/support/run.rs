//! The one handle that a job passes down: progress, warnings, cancellation and limits.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use crate::support::error::{Error, Result};
use crate::support::limits::{Limits, MEGABYTE};
use crate::support::stopwatch::{Seconds, Stopwatch, Work};
use crate::support::words::grouped;

/// The program's own code and stacks. Under a very low limit they count for less, so that a small job still runs.
const PROGRAM_BYTES: u64 = 25 * MEGABYTE;
/// The allocator's pages that a thread has begun. These too count for less under a low limit.
const BYTES_PER_THREAD: u64 = 6 * MEGABYTE;

/// The stages of a job, in the order in which they run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    Points,
    Roads,
    Costs,
    Solve,
    Write,
}

impl Stage {
    pub fn label(self) -> &'static str {
        match self {
            Stage::Points => "Reading points",
            Stage::Roads => "Reading roads",
            Stage::Costs => "Finding routes",
            Stage::Solve => "Choosing sites",
            Stage::Write => "Writing results",
        }
    }
}

/// How far a job has come.
#[derive(Clone, Copy, Debug)]
pub struct Progress {
    pub stage: Stage,
    /// The part of the stage that is done, from 0 to 1.
    pub fraction: f64,
    /// The best plan's total so far, in the units of the summary.
    pub total: Option<f64>,
    pub gap_percent: Option<f64>,
    /// Where the total is a weight: the gap in percentage points of all the weight.
    pub gap_points: Option<f64>,
}

pub struct Run {
    pub limits: Limits,
    listener: Box<dyn Fn(Progress) + Send + Sync>,
    clock: Box<dyn Fn() -> Instant + Send + Sync>,
    began: Instant,
    /// When the step in hand is cut short, counted from then.
    deadline_ns: AtomicU64,
    cancelled: Arc<AtomicBool>,
    wrapping_up: AtomicBool,
    times_outgrown: AtomicU64,
    reserved_bytes: AtomicU64,
    warnings: Mutex<Vec<String>>,
    notes: Mutex<Vec<String>>,
    stopwatch: Mutex<Stopwatch>,
}

impl Run {
    pub fn new(limits: Limits, listener: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        Self {
            limits,
            listener: Box::new(listener),
            clock: Box::new(Instant::now),
            began: Instant::now(),
            deadline_ns: AtomicU64::new(u64::MAX),
            cancelled: Arc::default(),
            wrapping_up: AtomicBool::new(false),
            times_outgrown: AtomicU64::new(0),
            reserved_bytes: AtomicU64::new(PROGRAM_BYTES.min(limits.memory_bytes / 10)),
            warnings: Mutex::default(),
            notes: Mutex::default(),
            stopwatch: Mutex::default(),
        }
    }

    #[cfg(test)]
    pub fn quiet() -> Self {
        Self::with_memory(4000 * MEGABYTE)
    }

    #[cfg(test)]
    pub fn with_memory(memory_bytes: u64) -> Self {
        Self::new(Limits { memory_bytes, features: 1_000_000 }, |_| {})
    }

    #[cfg(test)]
    pub fn with_clock(self, clock: impl Fn() -> Instant + Send + Sync + 'static) -> Self {
        Self { clock: Box::new(clock), ..self }
    }

    /// The time by which every time limit is kept.
    pub fn now(&self) -> Instant {
        (self.clock)()
    }

    pub fn report(&self, stage: Stage, fraction: f64) {
        self.publish(Progress { stage, fraction, total: None, gap_percent: None, gap_points: None });
    }

    pub fn publish(&self, progress: Progress) {
        (self.listener)(progress);
    }

    /// Does a step, and counts its time as this work, but for the steps timed within it.
    pub fn timed<T>(&self, work: Work, step: impl FnOnce() -> T) -> T {
        let outer = lock(&self.stopwatch).switch_to(Some(work));
        let result = step();
        lock(&self.stopwatch).switch_to(outer);
        result
    }

    pub fn seconds(&self) -> Seconds {
        lock(&self.stopwatch).seconds
    }

    /// Abandons the job: it ends with [`Error::Cancelled`].
    pub fn cancel(&self) {
        self.cancelled.store(true, Relaxed);
    }

    /// Tells whether the job is cancelled, for a library that keeps what it is given.
    pub fn cancellation(&self) -> impl Fn() -> bool + Send + use<> {
        let cancelled = Arc::clone(&self.cancelled);
        move || cancelled.load(Relaxed)
    }

    /// Asks the solver for its best plan so far.
    pub fn wrap_up(&self) {
        self.wrapping_up.store(true, Relaxed);
    }

    pub fn is_wrapping_up(&self) -> bool {
        self.wrapping_up.load(Relaxed)
    }

    /// Records that a proof ended before its time was up, because the next step was too large.
    pub fn note_outgrown(&self) {
        self.times_outgrown.fetch_add(1, Relaxed);
    }

    pub fn times_outgrown(&self) -> u64 {
        self.times_outgrown.load(Relaxed)
    }

    /// For a step of a search that has a plan in hand, which is better than a late refusal. `None` if it had no room,
    /// or no time.
    pub fn unless_outgrown<T>(&self, step: Result<T>) -> Result<Option<T>> {
        if matches!(step, Err(Error::OutOfTime)) {
            return Ok(None);
        }
        if_room(step, || self.note_outgrown())
    }

    /// For figures that a plan can do without. `None`, with a warning, if there was no room to `work_out` those.
    pub fn if_room_to<T>(&self, work_out: &str, figures: Result<T>) -> Result<Option<T>> {
        if_room(figures, || self.warn(format!("There was not the memory to {work_out}. Raise --max-memory.")))
    }

    /// Does a step that is cut short at the deadline, wherever it checks, and is then `None`. What it has changed
    /// by then stays so. Steps may lie within each other, but not run side by side.
    pub fn until<T>(&self, deadline: Option<Instant>, step: impl FnOnce() -> Result<T>) -> Result<Option<T>> {
        let outer = self.deadline_ns.fetch_min(deadline.map_or(u64::MAX, |at| self.ns_at(at)), Relaxed);
        let result = step();
        self.deadline_ns.store(outer, Relaxed);
        if matches!(result, Err(Error::OutOfTime)) { Ok(None) } else { result.map(Some) }
    }

    /// Does a step to its end, whatever the deadline of the one that it lies in.
    pub fn unhurried<T>(&self, step: impl FnOnce() -> T) -> T {
        let outer = self.deadline_ns.swap(u64::MAX, Relaxed);
        let result = step();
        self.deadline_ns.store(outer, Relaxed);
        result
    }

    fn ns_at(&self, moment: Instant) -> u64 {
        moment.saturating_duration_since(self.began).as_nanos().try_into().unwrap_or(u64::MAX)
    }

    /// Fails if the job is cancelled, or the step in hand is out of time.
    pub fn check(&self) -> Result<()> {
        let deadline_ns = self.deadline_ns.load(Relaxed);
        self.check_cancelled()?;
        if deadline_ns < u64::MAX && self.ns_at(self.now()) >= deadline_ns {
            Err(Error::OutOfTime)
        } else {
            Ok(())
        }
    }

    pub fn check_cancelled(&self) -> Result<()> {
        if self.cancelled.load(Relaxed) { Err(Error::Cancelled) } else { Ok(()) }
    }

    pub fn warn(&self, warning: String) {
        let mut warnings = lock(&self.warnings);
        if !warnings.contains(&warning) {
            warnings.push(warning);
        }
    }

    pub fn warnings(&self) -> Vec<String> {
        lock(&self.warnings).clone()
    }

    /// Says what was read from an input.
    pub fn note(&self, note: String) {
        lock(&self.notes).push(note);
    }

    /// Does a step, and gives the notes and warnings that it made in place of keeping them. No other step may run meanwhile.
    pub fn overheard<T>(&self, step: impl FnOnce() -> Result<T>) -> Result<(T, Vec<String>, Vec<String>)> {
        let (notes, warnings) = (lock(&self.notes).len(), lock(&self.warnings).len());
        Ok((step()?, lock(&self.notes).split_off(notes), lock(&self.warnings).split_off(warnings)))
    }

    pub fn notes(&self) -> Vec<String> {
        lock(&self.notes).clone()
    }

    /// Refuses the job if `source` has more features than its limit.
    pub fn check_count(&self, count: usize, source: &str) -> Result<()> {
        if count <= self.limits.features {
            return Ok(());
        }
        let most = grouped(self.limits.features as f64);
        Err(Error::Limit(format!(
            "{source}: has more than the limit of {most} features. Use fewer, or raise --max-features."
        )))
    }

    /// What is left of the job's memory limit.
    pub fn room_bytes(&self) -> u64 {
        self.limits.memory_bytes.saturating_sub(self.reserved_bytes.load(Relaxed))
    }

    /// Refuses the job if `bytes` more, needed for `what`, would pass its memory limit.
    pub fn ensure_room(&self, bytes: u64, what: &str) -> Result<()> {
        if self.reserved_bytes.load(Relaxed).saturating_add(bytes) <= self.limits.memory_bytes {
            return Ok(());
        }
        Err(Error::Limit(format!(
            "{what} would take this job past its memory limit of {} MB. Use less data, or raise --max-memory.",
            self.limits.memory_bytes / MEGABYTE
        )))
    }

    /// To be called once, on the job's own threads.
    pub fn reserve_for_threads(&self) -> Result<()> {
        let bytes = rayon::current_num_threads() as u64 * BYTES_PER_THREAD;
        self.reserve(bytes.min(self.limits.memory_bytes / 3), "The threads")
    }

    /// Like [`Self::ensure_room`], for memory that is held until the job ends.
    pub fn reserve(&self, bytes: u64, what: &str) -> Result<()> {
        self.ensure_room(bytes, what)?;
        self.reserved_bytes.fetch_add(bytes, Relaxed);
        Ok(())
    }
}

/// `None`, after `otherwise`, if a step was refused as too large.
pub fn if_room<T>(step: Result<T>, otherwise: impl FnOnce()) -> Result<Option<T>> {
    if !matches!(step, Err(Error::Limit(_))) {
        return step.map(Some);
    }
    otherwise();
    Ok(None)
}

/// Memory that counts against a job's limit until this is dropped.
pub struct Held<'a> {
    run: &'a Run,
    bytes: u64,
}

impl<'a> Held<'a> {
    pub fn new(run: &'a Run, bytes: u64, what: &str) -> Result<Self> {
        run.reserve(bytes, what).map(|()| Self { run, bytes })
    }

    pub fn none(run: &'a Run) -> Self {
        Self { run, bytes: 0 }
    }

    pub fn grow_to(&mut self, bytes: u64, what: &str) -> Result<()> {
        let more = bytes.saturating_sub(self.bytes);
        self.run.reserve(more, what).map(|()| self.bytes += more)
    }
}

impl Drop for Held<'_> {
    fn drop(&mut self) {
        self.run.reserved_bytes.fetch_sub(self.bytes, Relaxed);
    }
}

/// Locks a mutex whose contents stay sound when a holder panics, so that one failed call fails no other.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
