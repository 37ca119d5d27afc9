//! Fits speeds to observed trips, and says how well they do on trips that the fit never saw.

use std::collections::BTreeMap;

use rayon::prelude::*;

use crate::answer::Calibration;
use crate::input::{Document, ObservedTrip, read_trips};
use crate::network::{Conditions, Makeup, Network, Speeds, Spot, fit_speeds};
use crate::osm::Measure;
use crate::question::{CalibrateOptions, Extract};
use crate::study::{Networks, class_names};
use crate::support::error::{Result, bad_input};
use crate::support::run::{Run, Stage};
use crate::support::words::{counted, grouped};

const LEAST_TRIPS: usize = 20;
/// More would add time, and nothing to the fit.
const MOST_TRIPS: usize = 5000;
/// Ends nearer than this are those of a round trip, or of a meter left running.
const LEAST_APART_M: f64 = 200.0;
const MOST_KMH: f64 = 200.0;
const POOR_FIT_PERCENT: f64 = 35.0;
const FOLDS: usize = 5;
/// New speeds change the routes, which are then fitted again.
const REROUTINGS: usize = 2;

#[derive(Clone)]
struct Trip {
    ends: [Spot; 2],
    seconds: f64,
    /// Along its route at the default speeds.
    makeup: Makeup,
}

pub fn calibrate(
    roads: &Extract,
    table: &Document,
    options: &CalibrateOptions,
    networks: &Networks,
    run: &Run,
) -> Result<Calibration> {
    let observed = read_trips(table, options.of_trips(), run)?;
    let network = networks.get(roads, options.reading(), run)?;
    let (mut trips, causes) = usable_trips(&observed, &network, options, run)?;
    let causes: Vec<_> =
        causes.iter().map(|(cause, count)| format!("{} {cause}", grouped(*count as f64))).collect();
    let others =
        if causes.is_empty() { String::new() } else { format!(" Of the others, {}.", causes.join("; ")) };
    if trips.len() < LEAST_TRIPS {
        return Err(bad_input!(
            "{}: only {} of its {} can be used, and a fit needs {LEAST_TRIPS}.{others}",
            table.name,
            trips.len(),
            counted(observed.len(), "trip")
        ));
    }
    if !causes.is_empty() {
        run.warn(format!(
            "{}: used {} of {}.{others}",
            table.name,
            grouped(trips.len() as f64),
            counted(observed.len(), "trip")
        ));
    }
    let (mut before, mut after) = (Vec::new(), Vec::new());
    let error = |speeds: &Speeds, makeup: &Makeup, seconds: f64| {
        100.0 * (speeds.seconds(makeup, Measure::Time.costs_per_unit()) / seconds - 1.0).abs()
    };
    let fold_size = trips.len().div_ceil(FOLDS);
    for start in (0..trips.len()).step_by(fold_size) {
        run.report(Stage::Costs, start as f64 / trips.len() as f64);
        let size = fold_size.min(trips.len() - start);
        let (unseen, seen) = trips.split_at(size);
        let speeds = fit(seen, &network, run)?;
        before.extend(unseen.iter().map(|trip| error(&Speeds::default(), &trip.makeup, trip.seconds)));
        after.extend(
            rerouted(unseen, &speeds, &network, run)?
                .iter()
                .map(|(makeup, seconds)| error(&speeds, makeup, *seconds)),
        );
        trips.rotate_left(size);
    }
    let [before, after] = [before, after].map(|mut errors| {
        errors.sort_by(f64::total_cmp);
        (errors[errors.len() / 2] + errors[(errors.len() - 1) / 2]) / 2.0
    });
    if after >= before {
        run.warn("The fitted speeds do no better than the usual ones on trips left out of the fit. Keep the usual ones.".to_owned());
    }
    if after > POOR_FIT_PERCENT {
        run.warn(format!(
            "The fit is poor: a middling trip's time is still {after:.0}% off, where 15% to 25% is usual. Do not rely on these speeds. Check that the times are those of the journeys alone, in the right unit, and that --mode is right."
        ));
    }
    Ok(Calibration::new(
        fit(&trips, &network, run)?,
        &network,
        [observed.len(), trips.len()],
        [before, after],
        run.warnings(),
    ))
}

/// In random order, and how many were passed over for each cause.
fn usable_trips(
    observed: &[ObservedTrip],
    network: &Network,
    options: &CalibrateOptions,
    run: &Run,
) -> Result<(Vec<Trip>, BTreeMap<&'static str, usize>)> {
    let usable = |trip: &ObservedTrip| {
        if options.hours.is_some_and(|hours| !trip.hour.is_some_and(|hour| hours.holds(hour))) {
            return Err("began outside --hours");
        }
        let ([from, to], seconds) = trip
            .ends
            .zip(trip.seconds.filter(|&seconds| seconds > 0.0))
            .ok_or("had no position or no time")?;
        let [start, end] = [from, to].map(|at| network.place(at, options.max_snap).map(|placed| placed.spot));
        let ends = start.zip(end).ok_or("had an end too far from the roads")?;
        match from.metres_to(to) {
            ..LEAST_APART_M => Err("ended where they began"),
            metres if 3.6 * metres / seconds > MOST_KMH => Err("went faster than is possible"),
            _ => Ok(Trip {
                ends: ends.into(),
                seconds,
                makeup: network.makeup(&network.path(ends.0, ends.1).ok_or("had no route")?),
            }),
        }
    };
    let mut order: Vec<&ObservedTrip> = observed.iter().collect();
    fastrand::Rng::with_seed(0).shuffle(&mut order);
    let (mut trips, mut causes) = (Vec::new(), BTreeMap::new());
    for batch in order.chunks(256) {
        run.check()?;
        let judge = |trip: &&ObservedTrip| {
            if trips.len() < MOST_TRIPS { usable(trip) } else { Err("were not needed") }
        };
        for trip in batch.par_iter().map(judge).collect::<Vec<_>>() {
            trip.map_or_else(|cause| *causes.entry(cause).or_default() += 1, |trip| trips.push(trip));
        }
    }
    Ok((trips, causes))
}

fn fit(trips: &[Trip], network: &Network, run: &Run) -> Result<Speeds> {
    // A ferry keeps its timetable, whatever the traffic.
    let names = class_names(network);
    let is_fitted = |class: &u8| {
        names[*class as usize] != "ferry"
            || trips.iter().any(|trip| trip.makeup.by_class.iter().any(|(own, _)| own == class))
    };
    let classes: Vec<u8> = (0..=u8::MAX).take(names.len()).filter(is_fitted).collect();
    let fitted = |trips: Vec<(Makeup, f64)>| fit_speeds(&trips, &classes, Measure::Time.costs_per_unit());
    let first = fitted(trips.iter().map(|trip| (trip.makeup.clone(), trip.seconds)).collect());
    (0..REROUTINGS).try_fold(first, |speeds, _| rerouted(trips, &speeds, network, run).map(fitted))
}

fn rerouted(trips: &[Trip], speeds: &Speeds, usual: &Network, run: &Run) -> Result<Vec<(Makeup, f64)>> {
    let network = usual.under(Conditions {
        speeds,
        factor: 1.0,
        costs_per_s: Some(Measure::Time.costs_per_unit()),
        closure: Default::default(),
    });
    let makeup = |trip: &Trip| {
        network
            .path(trip.ends[0], trip.ends[1])
            .map_or_else(|| trip.makeup.clone(), |path| usual.makeup(&path))
    };
    trips.par_iter().map(|trip| run.check().map(|()| (makeup(trip), trip.seconds))).collect()
}
