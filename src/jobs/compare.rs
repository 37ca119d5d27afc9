//! The user's own plans, each beside today and beside the best.

use std::sync::Arc;

use super::plan::solved;
use super::solving::{Solved, given};
use super::warnings::review;
use crate::answer::{Comparison, Drawings, Limit, Outcome, Service, Summariser, Summary};
use crate::question::{Question, Source};
use crate::study::{Changes, Networks};
use crate::support::error::{Error, Result, bad_input};
use crate::support::run::{Run, Stage};
use crate::support::words::{counted, file_name, listed, rounded};

pub fn compare(question: Question, networks: &Networks, run: &Run) -> Result<Comparison> {
    let (mut study, Solved { mut before, mut after, mut summaries }) = solved(&question, networks, run)?;
    let today = before.as_ref().map(|before| Summariser::new(&study, &question, Some(before)).of_today());
    let best = summaries.pop().filter(|_| question.options.asks_for_changes());
    let proposed = study.adopt_proposals();
    before.iter_mut().chain([&mut after]).for_each(|service| service.grow_to(study.site_count()));

    let (question, study) = (Arc::new(question), Arc::new(study));
    let outcome = |after: Service, summary: Summary| {
        let drawings = Drawings::of(&study, &question, None, &after, run)?;
        Ok::<_, Error>(Outcome {
            drawings,
            ..Outcome::new(question.clone(), study.clone(), before.clone(), after, vec![summary])
        })
    };
    let mut proposals = Vec::new();
    for (name, sites) in names(&question.sources.proposals).into_iter().zip(proposed) {
        let plan = given(&study, &question, &sites, run)?;
        let summary =
            Summariser::new(&study, &question, before.as_ref()).of_proposal(&plan, name, best.as_ref());
        let proposal = outcome(plan.service, summary)?;
        check_proposal(&proposal, plan.changes, best.as_ref(), run)?;
        proposals.push(proposal);
    }
    let (today, best) = (
        today.zip(before.clone()).map(|(summary, service)| outcome(service, summary)).transpose()?,
        best.map(|summary| outcome(after, summary)).transpose()?,
    );
    best.as_ref().or(today.as_ref()).map(|outcome| review(outcome, run)).transpose()?;
    let mut comparison = Comparison { today, proposals, best };
    comparison
        .today
        .iter_mut()
        .chain(&mut comparison.proposals)
        .chain(&mut comparison.best)
        .for_each(|outcome| outcome.sign(run));
    run.report(Stage::Write, 0.0);
    Ok(comparison)
}

/// Each file's own name, with a number if another has it too.
fn names(proposals: &[Source]) -> Vec<String> {
    let names: Vec<String> = proposals.iter().map(|source| file_name(&source.name()).to_owned()).collect();
    let name = |(at, name): (usize, &String)| {
        if names.iter().filter(|other| *other == name).count() > 1 {
            format!("{name} ({})", at + 1)
        } else {
            name.clone()
        }
    };
    names.iter().enumerate().map(name).collect()
}

fn check_proposal(proposal: &Outcome, changes: Changes, best: Option<&Summary>, run: &Run) -> Result<()> {
    let (summary, study) = (proposal.summary(), &proposal.study);
    let name = summary.name.as_deref().unwrap_or_default();
    let trips = study.demand.points.iter().zip(&study.costs.row_of).zip(&proposal.after.trips);
    let stranded: Vec<_> = trips
        .filter(|((point, row), trip)| point.weight > 0.0 && row.is_some() && trip.is_none())
        .map(|((point, _), _)| point)
        .collect();
    // A percentile counts those whom it strands, as long as they are few enough.
    let (are_counted, remedy) = match summary.objective {
        objective if objective.has_percentile() => {
            (proposal.after.total.is_finite(), "Lower --percentile to spare them")
        }
        objective => {
            (objective.counts_everyone() || proposal.after.flows.is_some(), "Give --cutoff to count them")
        }
    };
    if !stranded.is_empty() && !are_counted {
        return Err(bad_input!(
            "{name}: leaves {} (weight {}) with no route to any site, so its total would look better than it is: {}. {remedy}.",
            counted(stranded.len(), "demand point"),
            rounded(stranded.iter().map(|point| point.weight).sum()),
            listed(stranded.iter().map(|point| point.id.as_str()), 5)
        ));
    }
    let locked: Vec<_> = summary
        .moves
        .iter()
        .filter_map(|step| step.from_site)
        .filter(|&site| study.site(site).is_locked)
        .collect();
    if !locked.is_empty() {
        run.warn(format!(
            "{name}: moves or closes what is locked: {}.",
            listed(locked.iter().map(|&site| study.site_label(site)), 5)
        ));
    }
    let money = &proposal.question.options.money;
    if summary.spent.is_none() && money.has_prices() {
        run.warn(format!("{name}: some of its changes have no price, so what it costs is not known."));
    }
    if summary.limits_broken.contains(&Limit::Budget) {
        run.warn(format!("{name}: costs more than --budget."));
    }
    if summary.limits_broken.contains(&Limit::MaxMove) {
        run.warn(format!("{name}: has a move longer than --max-move."));
    }
    if !summary.rules_broken.is_empty() {
        run.warn(format!("{name}: breaks the rules: {}.", summary.rules_broken.join("; ")));
    }
    let lacking = (0..study.site_count()).filter(|&site| proposal.after.open[site]).find(|&site| {
        let figures = study.figures(site);
        (proposal.after.flows.is_some() && figures.capacity.is_none())
            || (summary.upkeep_after.is_some() && figures.upkeep.is_none())
    });
    if let Some(site) = lacking {
        return Err(bad_input!(
            "{name}: {} has no capacity or no upkeep. Fill it in, or give --capacity or --upkeep.",
            study.site_label(site)
        ));
    }
    if changes.facilities > 2 && changes.k + changes.close == changes.facilities {
        run.warn(format!("{name}: keeps none of today's facilities where it is. A proposal is the whole set, not only what is new."));
    }
    if summary.faults().is_none() && best.is_some_and(|best| summary.standing() < best.standing()) {
        run.warn(format!("{name}: does better than the best plan, which is bound by what was asked and by the candidates. To let that use the same sites, add them to --candidates."));
    }
    Ok(())
}
