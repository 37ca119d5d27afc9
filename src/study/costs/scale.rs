//! The whole numbers in which the solver compares a table's costs.

use rayon::prelude::*;

use crate::input::Entry;
use crate::question::Question;
use crate::solve::UNLIMITED;
use crate::support::error::{Result, bad_input};
use crate::support::floats::greater;
use crate::support::run::Run;
use crate::support::words::{grouped, rounded};

/// A cost looks like a stand-in for "no route" if it is this large, and so many times any lesser cost.
const LEAST_STAND_IN: f64 = 99_999.0;
const STAND_IN_RATIO: f64 = 100.0;
/// A stand-in is refused if it makes the rounding coarser than this share of the longest real cost.
const COARSEST_SHARE: f64 = 1e-5;
/// A cost that passes a limit by less than this share does so only because decimals are stored in binary.
const BINARY_NOISE: f64 = 1e-13;

pub struct Scale {
    /// How many whole costs make 1.
    pub per_unit: f64,
    pub longest: f64,
}

/// The least power of ten that makes every cost whole, or failing that, the finest scale that fits.
/// Either way, no cost beyond the question's limit is rounded to within it.
/// `written_unit` is the size of the unit that the table's file is in.
pub fn scale_of(
    rows: &mut [Vec<Entry>],
    table: &str,
    written_unit: f64,
    question: &Question,
    run: &Run,
) -> Result<Scale> {
    if let Some(within) = question.within {
        let is_noise = |cost: f64| cost > within && cost <= within * (1.0 + BINARY_NOISE);
        rows.par_iter_mut().for_each(|row| {
            row.iter_mut().filter(|entry| is_noise(entry.cost)).for_each(|entry| entry.cost = within)
        });
    }
    let (rows, cutoff) = (&*rows, question.objective.cutoff());
    let longest = greatest_below(rows, f64::INFINITY);
    let finest = f64::from(UNLIMITED - 4) / longest.max(cutoff.unwrap_or(0.0)).max(1e-100);
    let is_whole =
        |scaled: f64| (scaled - ((scaled + 0.5) as i64) as f64).abs() <= scaled * 2.0 * f64::EPSILON;
    let makes_whole = |scale: &f64| {
        cutoff.is_none_or(|cutoff| is_whole(cutoff * scale))
            && rows.par_iter().all(|row| row.iter().all(|entry| is_whole(entry.cost * scale)))
    };
    let exact = (0..10).map(|power| 10f64.powi(power)).take_while(|&scale| scale <= finest).find(makes_whole);

    if let Some((stand_in, longest_real)) = stand_in(rows, longest) {
        let cause = format!(
            "{table}: has a cost of {}, where the others are at most {}",
            grouped(stand_in / written_unit),
            rounded(longest_real / written_unit)
        );
        let remedy = "If it stands for no route, say so with --no-data, or leave such costs empty.";
        if exact.is_none() && 1.0 / finest > COARSEST_SHARE * longest_real {
            return Err(bad_input!("{cause}. Beside it, those cannot be told apart. {remedy}"));
        }
        run.warn(format!("{cause}. It counts as a real cost. {remedy}"));
    }
    let first_beyond = question.within.filter(|_| exact.is_none()).and_then(|within| {
        let beyond = |row: &Vec<Entry>| {
            row.iter().map(|entry| entry.cost).filter(|&cost| cost > within).reduce(f64::min)
        };
        rows.par_iter().filter_map(beyond).reduce_with(f64::min)
    });
    // At this scale that cost is whole, so rounding down leaves it beyond the limit.
    match first_beyond.map(|cost| (cost * finest).floor() / cost) {
        Some(0.0) => Err(bad_input!(
            "{table}: has a cost of {}, beside which those near --within cannot be told apart. If it stands for no route, say so with --no-data.",
            grouped(longest / written_unit)
        )),
        fitted => Ok(Scale { per_unit: exact.or(fitted).unwrap_or(finest), longest }),
    }
}

fn greatest_below(rows: &[Vec<Entry>], limit: f64) -> f64 {
    let in_row =
        |row: &Vec<Entry>| row.iter().map(|entry| entry.cost).filter(|&cost| cost < limit).fold(0.0, greater);
    rows.par_iter().map(in_row).reduce(|| 0.0, greater)
}

/// The longest cost and the longest real one, if the first looks like a stand-in. A table may have a few kinds.
fn stand_in(rows: &[Vec<Entry>], longest: f64) -> Option<(f64, f64)> {
    const MOST_KINDS: usize = 4;
    let (mut cost, mut longest_real) = (longest, None);
    for _ in 0..MOST_KINDS {
        if cost < LEAST_STAND_IN {
            break;
        }
        let next = greatest_below(rows, cost / 2.0);
        if next > 0.0 && cost >= STAND_IN_RATIO * next {
            longest_real = Some(next);
        }
        cost = next;
    }
    Some((longest, longest_real?))
}
