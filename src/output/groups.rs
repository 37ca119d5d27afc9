//! groups.csv and districts.geojson.

use std::io::{self, Write};

use super::geojson::{Collection, Shape};
use super::table::{as_text, number};
use crate::answer::{Comparison, GroupSummary, Outcome};

const HEADINGS: [&str; 13] = [
    "name",
    "weight",
    "mean_before",
    "mean_after",
    "p90_before",
    "p90_after",
    "covered_percent_before",
    "covered_percent_after",
    "weight_worse_off",
    "sites_before",
    "sites_after",
    "unserved_before",
    "unserved_after",
];

fn cells(group: &GroupSummary) -> impl Iterator<Item = String> {
    let figures = [
        Some(group.weight),
        group.mean_before,
        group.mean_after,
        group.p90_before,
        group.p90_after,
        group.covered_percent_before,
        group.covered_percent_after,
        group.weight_worse_off,
        group.sites_before.map(|count| count as f64),
        group.sites_after.map(|count| count as f64),
        group.unserved_before,
        Some(group.unserved_after),
    ];
    [as_text(&group.name).into_owned()].into_iter().chain(figures.map(number))
}

pub fn write_table(outcome: &Outcome, out: &mut dyn Write) -> io::Result<()> {
    let mut table = csv::Writer::from_writer(out);
    table.write_record(HEADINGS)?;
    outcome.summary().groups.iter().flatten().try_for_each(|group| table.write_record(cells(group)))?;
    table.flush()
}

pub fn write_table_of_plans(comparison: &Comparison, out: &mut dyn Write) -> io::Result<()> {
    let mut table = csv::Writer::from_writer(out);
    table.write_record(["plan"].into_iter().chain(HEADINGS))?;
    for (plan, outcome) in comparison.named() {
        for group in outcome.summary().groups.iter().flatten() {
            table.write_record([as_text(plan).into_owned()].into_iter().chain(cells(group)))?;
        }
    }
    table.flush()
}

pub fn write_districts(outcome: &Outcome, out: &mut dyn Write) -> io::Result<()> {
    write_districts_of([(None, outcome)].into_iter(), out)
}

pub fn write_districts_of_plans(comparison: &Comparison, out: &mut dyn Write) -> io::Result<()> {
    write_districts_of(comparison.named().map(|(plan, outcome)| (Some(plan), outcome)), out)
}

fn write_districts_of<'a>(
    plans: impl Iterator<Item = (Option<&'a str>, &'a Outcome)>,
    out: &mut dyn Write,
) -> io::Result<()> {
    #[derive(serde::Serialize)]
    struct District<'a> {
        #[serde(skip_serializing_if = "Option::is_none")]
        plan: Option<&'a str>,
        #[serde(flatten)]
        figures: &'a GroupSummary,
    }
    let mut collection = Collection::new(out);
    for (plan, outcome) in plans {
        let polygons = outcome.study.districts.iter().flat_map(|districts| &districts.polygons);
        for (polygons, figures) in polygons.zip(outcome.summary().districts.iter().flatten()) {
            collection.add(Shape::Polygons(Some(polygons)), None, &District { plan, figures }, None)?;
        }
    }
    collection.finish()
}
