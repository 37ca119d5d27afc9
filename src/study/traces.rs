//! Demand from movement histories.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rayon::prelude::*;

use crate::input::{Id, Point, PointSet, TraceOptions, Traces};
use crate::question::{PlacesOptions, TraceFiles};
use crate::support::error::{Error, Result};
use crate::support::run::{Run, Stage};

/// Every user's reference locations, as weighted points with a `user`.
pub fn find_places(traces: &TraceFiles, fields: &PlacesOptions, run: &Run) -> Result<PointSet> {
    let options = TraceOptions {
        user_field: fields.user_field.as_deref(),
        time_field: fields.time_field.as_deref(),
        hints: fields.files.hints(),
    };
    let Traces { users, has_named_coordinates } = Traces::read(&traces.name, &traces.files, options, run)?;
    let (user_count, done) = (users.len(), AtomicUsize::new(0));
    let of_user = |(user, mut fixes): (Id, Vec<_>)| {
        run.check()?;
        run.report(Stage::Points, done.fetch_add(1, Relaxed) as f64 / user_count as f64);
        Ok((user, crate::places::of_user(&mut fixes, fields.bandwidth)))
    };
    let found: Vec<_> = users.into_par_iter().with_max_len(4).map(of_user).collect::<Result<_>>()?;

    let mut set = PointSet::new(&traces.name);
    set.has_named_coordinates = has_named_coordinates;
    set.columns.push("user".to_owned());
    for (user, places) in found {
        let json = serde_json::to_string(&user).map_err(|error| Error::Internal(error.to_string()))?;
        for (rank, place) in (1..).zip(places) {
            let id = Id::text(&format!("{}#{rank}", user.as_str()));
            set.push(Point { weight: place.weight, ..Point::made(id, Some(place.at)) }, [(0, &json)]);
        }
    }
    Ok(set)
}
