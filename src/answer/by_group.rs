//! A plan's figures for each group of the demand.

use serde::Serialize;

use super::figures::TripFigures;
use super::gains::{better_and_worse_off, served};
use super::service::{Service, Trip};
use crate::question::Question;
use crate::study::{Grouping, Study};

/// Less of a group than this is not named as losing its service or its cover.
pub const LEAST_SHARE: f64 = 0.001;

#[derive(Clone, Debug, Default, Serialize)]
pub struct GroupSummary {
    pub name: String,
    pub weight: f64,
    pub mean_before: Option<f64>,
    pub mean_after: Option<f64>,
    pub p90_before: Option<f64>,
    pub p90_after: Option<f64>,
    pub covered_percent_before: Option<f64>,
    pub covered_percent_after: Option<f64>,
    pub weight_worse_off: Option<f64>,
    pub sites_before: Option<usize>,
    pub sites_after: Option<usize>,
    /// The weight that makes no trip: it has no road, no route or no place.
    pub unserved_before: Option<f64>,
    pub unserved_after: f64,
    /// Weight × cost, over those who are served in both.
    #[serde(skip)]
    pub added: f64,
}

impl GroupSummary {
    /// The share of it that is no longer served, or below 0, that is newly served. A slight one is none.
    pub fn lost_share(&self) -> f64 {
        let share = self.unserved_before.map_or(0.0, |before| (self.unserved_after - before) / self.weight);
        if share.abs() > LEAST_SHARE { share } else { 0.0 }
    }
}

pub struct ByGroup<'a> {
    pub study: &'a Study,
    pub question: &'a Question,
    pub before: Option<&'a Service>,
    pub after: &'a Service,
}

impl ByGroup<'_> {
    pub fn of_the_field(&self) -> Option<Vec<GroupSummary>> {
        self.study.by_field.as_ref().map(|grouping| self.of(grouping))
    }

    pub fn of_the_districts(&self) -> Option<Vec<GroupSummary>> {
        let mut groups = self.of(self.study.by_district.as_ref()?);
        let counts = |service: Option<&Service>| {
            let open = service.map_or(&[][..], |service| &service.open);
            let mut counts = self.study.sites_by_district(open);
            counts.push(open.iter().filter(|&&is_open| is_open).count() - counts.iter().sum::<usize>());
            counts
        };
        for (group, (before, after)) in
            groups.iter_mut().zip(counts(self.before).into_iter().zip(counts(Some(self.after))))
        {
            (group.sites_before, group.sites_after) = (Some(before), Some(after));
        }
        Some(groups)
    }

    fn figures(&self, service: &Service, grouping: &Grouping) -> Vec<TripFigures> {
        let mut parts: Vec<Vec<(Option<Trip>, f64)>> = vec![Vec::new(); grouping.names.len()];
        service
            .parts(&self.study.demand)
            .for_each(|(at, trip, weight)| parts[grouping.group_of[at] as usize].push((trip, weight)));
        parts.into_iter().map(|parts| TripFigures::over(parts.into_iter(), self.question.objective)).collect()
    }

    fn of(&self, grouping: &Grouping) -> Vec<GroupSummary> {
        let (old, new) =
            (self.before.map(|before| self.figures(before, grouping)), self.figures(self.after, grouping));
        let known = |figure: f64| Some(figure).filter(|figure| !figure.is_nan());
        let covered = |figures: &TripFigures| self.question.within.and(known(figures.covered_percent));
        let group = |(at, name): (usize, &String)| {
            let (old, new) = (old.as_ref().map(|old| &old[at]), &new[at]);
            GroupSummary {
                name: name.clone(),
                mean_before: old.and_then(|old| known(old.mean)),
                mean_after: known(new.mean),
                p90_before: old.and_then(|old| known(old.p90)),
                p90_after: known(new.p90),
                covered_percent_before: old.and_then(covered),
                covered_percent_after: covered(new),
                weight_worse_off: old.map(|_| 0.0),
                unserved_before: old.map(|_| 0.0),
                ..GroupSummary::default()
            }
        };
        let mut groups = Vec::from_iter(grouping.names.iter().enumerate().map(group));
        for (at, point) in self.study.demand.points.iter().enumerate().filter(|(_, point)| point.weight > 0.0)
        {
            let group = &mut groups[grouping.group_of[at] as usize];
            group.weight += point.weight;
            let (new_weight, new) = served(self.after, at, point.weight);
            group.unserved_after += point.weight - new_weight;
            let Some(services) = self.before.map(|before| [before, self.after]) else { continue };
            let [_, worse_off] = better_and_worse_off(services, at, point.weight, self.question.objective);
            let (old_weight, old) = served(services[0], at, point.weight);
            *group.weight_worse_off.get_or_insert(0.0) += worse_off;
            *group.unserved_before.get_or_insert(0.0) += point.weight - old_weight;
            group.added += old_weight.min(new_weight) * (new - old);
        }
        groups
    }
}
