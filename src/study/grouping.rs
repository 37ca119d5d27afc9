//! Sorts the demand into groups: by a field of its own, or by the district that it lies in.

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::districts::Districts;
use crate::input::PointSet;
use crate::support::error::{Result, bad_input};
use crate::support::position::Extent;
use crate::support::run::Run;
use crate::support::words::{counted, grouped, lacks_field, percent, quoted};

/// With more, the field is an id or a measure, and no table of them can be read.
const MOST_GROUPS: usize = 20_000;
const BLANK: &str = "(blank)";
const OUTSIDE: &str = "(outside the districts)";
const NOWHERE: &str = "(no position)";

pub struct Grouping {
    pub names: Vec<String>,
    /// For each demand point.
    pub group_of: Vec<u32>,
}

impl Grouping {
    /// In the order of their values, with numbers first.
    pub fn by_field(demand: &PointSet, field: &str) -> Result<Self> {
        let Some(column) = demand.column(field) else {
            return Err(bad_input!(
                "{}: {}",
                demand.source,
                lacks_field(field, &demand.columns, "--group-field")
            ));
        };
        let texts = Vec::from_iter((0..demand.points.len()).map(|at| demand.text(at, column)));
        let mut values = Vec::from_iter(FxHashSet::from_iter(texts.iter().map(|text| text.trim())));
        if values.len() > MOST_GROUPS {
            return Err(bad_input!(
                "{}: the field {} has {}, and --group-field takes at most {}. Name a field of classes or areas.",
                demand.source,
                quoted(field),
                counted(values.len(), "different value"),
                grouped(MOST_GROUPS as f64)
            ));
        }
        let order = |a: &&str, b: &&str| {
            let [one, other] = [a, b].map(|text| {
                text.parse::<f64>().ok().filter(|number| number.is_finite()).unwrap_or(f64::INFINITY)
            });
            a.is_empty().cmp(&b.is_empty()).then(one.total_cmp(&other)).then(a.cmp(b))
        };
        values.sort_by(order);
        let group_of = texts
            .par_iter()
            .map(|text| values.partition_point(|value| order(value, &text.trim()).is_lt()) as u32)
            .collect();
        let names =
            values.into_iter().map(|value| if value.is_empty() { BLANK } else { value }.to_owned()).collect();
        Ok(Self { names, group_of })
    }

    /// The districts come first, in their own order.
    pub fn by_district(
        demand: &PointSet,
        districts: &Districts,
        has_quotas: bool,
        run: &Run,
    ) -> Result<Self> {
        let found: Vec<_> =
            demand.points.par_iter().map(|point| point.at.map(|at| districts.of(at))).collect();
        let span = Extent::of(demand.points.iter().filter_map(|point| point.at));
        match span {
            None if !has_quotas => {
                return Err(bad_input!(
                    "{}: has no positions, and --districts needs them. Give it coordinates, or use --group-field.",
                    demand.source
                ));
            }
            Some(span) if found.iter().all(|district| district.flatten().is_none()) => {
                return Err(bad_input!(
                    "{}: no district holds any demand of {}, which spans {span}. Check --districts, and the coordinate system of each.",
                    districts.source,
                    demand.source
                ));
            }
            _ => {}
        }
        let mut names = districts.names.clone();
        let [outside, nowhere] = [(Some(None), OUTSIDE), (None, NOWHERE)].map(|(kind, name)| {
            names.extend(found.contains(&kind).then(|| name.to_owned()));
            names.len() as u32 - 1
        });
        let weights = || demand.points.iter().map(|point| point.weight);
        let beyond: f64 = weights()
            .zip(&found)
            .filter(|(_, district)| **district == Some(None))
            .map(|(weight, _)| weight)
            .sum();
        if beyond > 0.0 {
            run.note(format!(
                "{}: {} of the demand lies in no district.",
                districts.source,
                percent(beyond / weights().sum::<f64>())
            ));
        }
        let group_of = found
            .into_iter()
            .map(|district| district.map_or(nowhere, |district| district.unwrap_or(outside)))
            .collect();
        Ok(Self { names, group_of })
    }
}
