//! Weighs fixes by the time spent at them, so that neither the logger's rate nor a road counts.

use super::fix::{Fix, Sample};

/// A stay is a run of fixes this near their own middle, that lasts this long.
const STAY_RADIUS_M: f64 = 150.0;
const LEAST_STAY_S: f64 = 8.0 * 60.0;
/// The most that a silence counts for: if the next fix is at the same place, and if it is elsewhere.
const LONGEST_SILENCE_IN_STAY_S: f64 = 16.0 * 3600.0;
const LONGEST_SILENCE_ON_LEAVING_S: f64 = 3600.0;
/// The way to the next place is taken off a silence at this speed.
const TRAVEL_M_PER_S: f64 = 10.0;

fn are_all_stays(fixes: &[Fix]) -> bool {
    fixes.iter().all(|fix| !fix.stay_s.is_nan()) && fixes.iter().any(|fix| fix.stay_s > 0.0)
}

/// Whether most have times, and those differ. Dates with no clock would put all of a day on whichever fix is sorted last.
pub fn has_usable_times(fixes: &[Fix]) -> bool {
    let times = || fixes.iter().map(|fix| fix.time_s).filter(|time_s| !time_s.is_nan());
    let differ = times().next().is_some_and(|first| times().any(|time_s| time_s != first));
    are_all_stays(fixes)
        || (2 * times().count() > fixes.len() && differ && times().any(|time_s| time_s % 86_400.0 != 0.0))
}

/// Keeps the samples of stays, weighted in seconds. `fixes` are their own, in order of time.
/// Without usable times, every sample stays and counts the same.
pub fn weigh_by_time(samples: &mut Vec<Sample>, fixes: &[Fix]) {
    if are_all_stays(fixes) {
        samples.iter_mut().zip(fixes).for_each(|(sample, fix)| sample.weight = f64::from(fix.stay_s));
        samples.retain(|sample| sample.weight > 0.0);
        return;
    }
    if !has_usable_times(fixes) {
        return;
    }
    let timed = fixes.partition_point(|fix| !fix.time_s.is_nan());
    samples.truncate(timed);
    let ends = [samples[0], samples[timed - 1]];
    let (mut start, mut stated_until_s) = (0, f64::MIN);
    while start < timed {
        let end = start + run_length(&samples[start..]);
        for at in start..end {
            // Nothing follows the last fix, so it is counted like the gap before it.
            let (from, to) = if at + 1 < timed { (at, at + 1) } else { (at - 1, at) };
            let silence_s = fixes[to].time_s - fixes[from].time_s;
            stated_until_s = stated_until_s.max(fixes[at].time_s + f64::from(fixes[at].stay_s));
            samples[at].weight = match at + 1 < end {
                _ if !fixes[at].stay_s.is_nan() => f64::from(fixes[at].stay_s),
                // Its time is part of a stated stay.
                _ if fixes[at].time_s <= stated_until_s => 0.0,
                true => silence_s.min(LONGEST_SILENCE_IN_STAY_S),
                false => (silence_s - metres(samples[from].xy, samples[to].xy) / TRAVEL_M_PER_S)
                    .clamp(0.0, LONGEST_SILENCE_ON_LEAVING_S),
            };
        }
        if samples[start..end].iter().map(|sample| sample.weight).sum::<f64>() < LEAST_STAY_S {
            samples[start..end].iter_mut().for_each(|sample| sample.weight = 0.0);
        }
        start = end;
    }
    samples.retain(|sample| sample.weight > 0.0);
    // Someone who never stops was at least where the journey began and ended.
    if samples.is_empty() {
        samples.extend(ends);
    }
}

fn metres(a: [f64; 2], b: [f64; 2]) -> f64 {
    ((a[0] - b[0]).powi(2) + (a[1] - b[1]).powi(2)).sqrt()
}

/// How many samples from the start stay near the middle of those before them.
fn run_length(samples: &[Sample]) -> usize {
    let mut sum = samples[0].xy;
    for (count, sample) in samples.iter().enumerate().skip(1) {
        if metres(sum.map(|total| total / count as f64), sample.xy) > STAY_RADIUS_M {
            return count;
        }
        sum = [sum[0] + sample.xy[0], sum[1] + sample.xy[1]];
    }
    samples.len()
}
