//! The CSV files.

use std::borrow::Cow;
use std::io::{self, Write};

use crate::answer::Calibration;
use crate::answer::Outcome;
use crate::input::Id;
use crate::network::Speed;

/// A user's text as a cell that no spreadsheet takes for a formula.
pub fn as_text(text: &str) -> Cow<'_, str> {
    let is_number = text.starts_with('-') && text.parse::<f64>().is_ok_and(f64::is_finite);
    let is_formula = text.trim_start().starts_with(['=', '+', '-', '@']) || text.starts_with(['\t', '\r']);
    if is_formula && !is_number { format!("'{text}").into() } else { text.into() }
}

pub fn number(value: Option<f64>) -> String {
    value.filter(|value| !value.is_nan()).map_or_else(String::new, |value| value.to_string())
}

pub fn write_moves(outcome: &Outcome, out: &mut dyn Write) -> io::Result<()> {
    let mut table = csv::Writer::from_writer(out);
    table.write_record(["step", "from_id", "to_id", "distance_m", "worth", "total_after", "price"])?;
    for step in &outcome.summary().moves {
        let id =
            |id: &Option<Id>| id.as_ref().map_or_else(String::new, |id| as_text(id.as_str()).into_owned());
        let [distance, worth, total, price] =
            [step.distance_m, step.worth, step.total_after, step.price].map(number);
        table.write_record([
            step.step.to_string(),
            id(&step.from_id),
            id(&step.to_id),
            distance,
            worth,
            total,
            price,
        ])?;
    }
    table.flush()
}

pub fn write_flows(outcome: &Outcome, out: &mut dyn Write) -> io::Result<()> {
    let mut table = csv::Writer::from_writer(out);
    table.write_record(["demand_id", "site_id", "site_status", "weight", "cost"])?;
    for (point, trip, weight) in outcome.flows() {
        let (site, status) =
            (outcome.study.site(trip.site as usize), outcome.site_status(trip.site as usize));
        table.write_record([
            &as_text(point.id.as_str()),
            &as_text(site.id.as_str()),
            status,
            &weight.to_string(),
            &trip.cost.to_string(),
        ])?;
    }
    table.flush()
}

pub fn write_curve(outcome: &Outcome, out: &mut dyn Write) -> io::Result<()> {
    let mut table = csv::Writer::from_writer(out);
    table.write_record([
        "k",
        "total_after",
        "mean_after",
        "covered_percent_after",
        "lower_bound",
        "gap_percent",
        "closed",
        "opened",
        "gap_points",
        "open",
        "close",
        "budget",
        "spent",
        "unserved_weight_after",
    ])?;
    for step in &outcome.summaries {
        let ids =
            |ids: &[Id]| as_text(&ids.iter().map(Id::as_str).collect::<Vec<_>>().join(" ")).into_owned();
        let figures = [
            Some(step.total_after),
            Some(step.mean_after),
            step.covered_percent_after,
            step.lower_bound,
            step.gap_percent,
        ];
        table.write_record([step.k.to_string()].into_iter().chain(figures.map(number)).chain([
            ids(&step.closed),
            ids(&step.opened),
            number(step.gap_points),
            step.open.to_string(),
            step.close.to_string(),
            number(step.budget),
            number(step.spent),
            number(step.unserved_weight_after),
        ]))?;
    }
    table.flush()
}

/// In the form that --speeds reads.
pub fn write_speeds(
    Calibration { speeds, classes, is_of_a_layer, .. }: &Calibration,
    out: &mut dyn Write,
) -> io::Result<()> {
    let mut table = csv::Writer::from_writer(&mut *out);
    table.write_record([if *is_of_a_layer { "class" } else { "highway" }, "factor", "seconds"])?;
    for (class, name) in (0..=u8::MAX).zip(classes) {
        if let Some(Speed::Factor(factor)) = speeds.by_class.get(&class) {
            table.write_record([&as_text(name), &*factor.to_string(), ""])?;
        }
    }
    table.flush()?;
    drop(table);
    writeln!(out, "junction,,{}\ntrip,,{}", speeds.junction_s, speeds.trip_s)
}
