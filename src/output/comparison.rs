//! A comparison's figures, table and sites.

use std::io::{self, Write};

use super::geojson::{Collection, Shape};
use super::json::write_json;
use super::table::{as_text, number};
use crate::answer::{Comparison, Outcome, Summary};

pub fn write_figures(comparison: &Comparison, out: &mut dyn Write) -> io::Result<()> {
    #[derive(serde::Serialize)]
    struct Figures<'a> {
        today: Option<&'a Summary>,
        proposals: Vec<&'a Summary>,
        best: Option<&'a Summary>,
        leader: Option<usize>,
        answer: String,
    }
    let Comparison { today, proposals, best } = comparison;
    let [today, best] = [today, best].map(|outcome| outcome.as_ref().map(Outcome::summary));
    write_json(
        &Figures {
            today,
            proposals: proposals.iter().map(Outcome::summary).collect(),
            best,
            leader: comparison.leader(),
            answer: comparison.answer(),
        },
        out,
    )
}

pub fn write_table(comparison: &Comparison, out: &mut dyn Write) -> io::Result<()> {
    let mut table = csv::Writer::from_writer(out);
    table.write_record([
        "plan",
        "total",
        "mean",
        "median",
        "p90",
        "max",
        "covered_percent",
        "weight_better_off",
        "weight_worse_off",
        "closed",
        "opened",
        "unserved_weight",
        "spent",
    ])?;
    for (name, outcome) in comparison.named() {
        let plan = outcome.summary();
        let trips =
            [plan.total_after, plan.mean_after, plan.median_after, plan.p90_after, plan.max_after].map(Some);
        let rest = [
            plan.covered_percent_after,
            plan.weight_better_off,
            plan.weight_worse_off,
            Some(plan.closed.len() as f64),
            Some(plan.opened.len() as f64),
            plan.unserved_weight_after,
            plan.spent,
        ];
        table.write_record(
            [as_text(name).into_owned()].into_iter().chain(trips.into_iter().chain(rest).map(number)),
        )?;
    }
    table.flush()
}

/// Every plan's open and closed sites.
pub fn write_sites(comparison: &Comparison, out: &mut dyn Write) -> io::Result<()> {
    let mut collection = Collection::new(out);
    for (plan, outcome) in comparison.named() {
        let Outcome { study, before, after, .. } = outcome;
        for site in study.placed_sites().filter(|&site| outcome.site_status(site) != "unused") {
            let (set, at) = study.site_in_set(site);
            let properties = serde_json::json!({
                "plan": plan,
                "id": study.site(site).id,
                "name": set.name(at),
                "status": outcome.site_status(site),
                "load_before": before.as_ref().map(|before| before.loads[site]),
                "load_after": after.loads[site],
                "mean_cost_after": after.mean_cost(site),
            });
            collection.add(Shape::Point(study.site(site).at), None, &properties, None)?;
        }
    }
    collection.finish()
}
