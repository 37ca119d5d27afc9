//! The two jobs that only make points. Each returns how many it wrote.

use std::io::Write;

use crate::input::PointOptions;
use crate::osm::Selector;
use crate::output;
use crate::question::{Extract, PlacesOptions, Source, TraceFiles};
use crate::study::{Wanted, check_coordinate_fields, find_places, read_sets};
use crate::support::error::Result;
use crate::support::run::Run;

/// The objects of an extract that a selector matches.
pub fn points(roads: &Extract, selector: Selector, run: &Run, out: &mut dyn Write) -> Result<usize> {
    let [set] =
        read_sets([Wanted::plain(Some(&Source::Osm(selector)), PointOptions::default())], Some(roads), run)?;
    output::write_points(&set, out)?;
    Ok(set.points.len())
}

/// Where people spend their time.
pub fn places(traces: &TraceFiles, options: &PlacesOptions, run: &Run, out: &mut dyn Write) -> Result<usize> {
    let places = find_places(traces, options, run)?;
    check_coordinate_fields(&[&places], options.files.hints())?;
    output::write_places(&places, out)?;
    Ok(places.points.len())
}
