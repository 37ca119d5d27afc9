//! The cost of every trip from an origin to a destination, written a few origins at a time.

use std::io::Write;

use crate::input::PointOptions;
use crate::output::as_text;
use crate::question::{MatrixOptions, MatrixSources, check_travel};
use crate::solve::{Request, UNLIMITED};
use crate::study::{Networks, Routes, Wanted, check_coordinate_fields, check_id_field, read_sets};
use crate::support::error::Result;
use crate::support::run::{Run, Stage};
use crate::support::words::counted;

const PAIRS_AT_A_TIME: usize = 4_000_000;

/// Returns how many pairs it wrote.
pub fn matrix(
    sources: &MatrixSources,
    options: &MatrixOptions,
    networks: &Networks,
    run: &Run,
    out: &mut dyn Write,
) -> Result<usize> {
    check_travel(sources.roads.is_some(), &sources.conditions, &options.road)?;
    let plain = PointOptions {
        id_field: options.ids.id_field.as_deref(),
        hints: options.files.hints(),
        ..PointOptions::default()
    };
    let wanted = [&sources.origins, &sources.destinations].map(|source| Wanted::plain(Some(source), plain));
    let [origins, destinations] = read_sets(wanted, sources.roads.as_ref(), run)?;
    check_id_field(&[&origins, &destinations], plain.id_field, run)?;
    check_coordinate_fields(&[&origins, &destinations], plain.hints)?;
    let travel = options.road.travel.travel();
    let routes =
        Routes::of(sources.roads.as_ref(), &sources.conditions, &options.road, plain.hints, networks, run)?;
    let (costs, [starts, ends]) = routes.between([&origins, &destinations], &options.road, run)?;
    let column_of: Vec<usize> = (0..ends.len()).filter(|&at| ends[at]).collect();
    let destination_ids: Vec<_> =
        destinations.points.iter().map(|point| as_text(point.id.as_str())).collect();

    let mut table = csv::Writer::from_writer(out);
    let mut write = |cells: [&str; 3]| table.write_record(cells).map_err(std::io::Error::from);
    write(["origin_id", "destination_id", "cost"])?;
    let batch_size = (PAIRS_AT_A_TIME / ends.len()).max(1);
    let (mut next_placed, mut without_route) = (0.., 0);
    for (batch, (points, placed)) in
        origins.points.chunks(batch_size).zip(starts.chunks(batch_size)).enumerate()
    {
        run.report(Stage::Costs, (batch * batch_size) as f64 / starts.len() as f64);
        let requests: Vec<_> = placed
            .iter()
            .filter(|is_placed| **is_placed)
            .zip(&mut next_placed)
            .map(|(_, demand)| Request { demand, radius: UNLIMITED })
            .collect();
        let mut found = costs.nearby(&requests, run)?.into_iter();
        for (point, placed) in points.iter().zip(placed) {
            run.check()?;
            let mut row = vec![None; ends.len()];
            for pair in placed.then(|| found.next()).flatten().unwrap_or_default().pairs {
                row[column_of[pair.site as usize]] =
                    Some(f64::from(pair.cost) / travel.measure.costs_per_unit());
            }
            let origin_id = as_text(point.id.as_str());
            for (destination_id, cost) in destination_ids.iter().zip(row) {
                without_route += usize::from(cost.is_none());
                write([&origin_id, destination_id, &cost.map_or_else(String::new, |cost| cost.to_string())])?;
            }
        }
    }
    table.flush()?;
    if without_route > 0 {
        run.warn(format!("The cost is empty for {} with no route.", counted(without_route, "pair")));
    }
    Ok(starts.len() * ends.len())
}
