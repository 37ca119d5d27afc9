//! Each site's capacity, price, upkeep and attraction: its own, or else the default.

use super::points::Points;
use super::world::Study;
use crate::input::{Figure, PointSet, SiteFigures};
use crate::question::{PlanOptions, Question};
use crate::support::error::{Result, bad_input};
use crate::support::run::Run;
use crate::support::words::{counted, listed, quoted, rounded};

type Slot = fn(&mut SiteFigures) -> &mut Option<f64>;

impl Points {
    /// Gives the competitors back, with theirs read too.
    pub(super) fn read_figures(
        &mut self,
        mut competitors: PointSet,
        options: &PlanOptions,
        run: &Run,
    ) -> Result<PointSet> {
        let fields: [(&str, &Option<String>, Slot); 4] = [
            ("--capacity-field", &options.capacities.capacity_field, |figures| &mut figures.capacity),
            ("--price-field", &options.money.price_field, |figures| &mut figures.price),
            ("--upkeep-field", &options.money.upkeep_field, |figures| &mut figures.upkeep),
            ("--attraction-field", &options.aim.attraction_field, |figures| &mut figures.attraction),
        ];
        let mut sets: Vec<&mut PointSet> = [&mut self.facilities, &mut self.candidates, &mut competitors]
            .into_iter()
            .chain(&mut self.proposals)
            .collect();
        let missing = |flag: &str, name: &str, sets: &[&mut PointSet]| {
            bad_input!(
                "No site has a field {}. Their fields are: {}. Name one with {flag}.",
                quoted(name),
                listed(sets.iter().flat_map(|set| &set.columns), 40)
            )
        };
        for (flag, name, slot) in
            fields.into_iter().filter_map(|(flag, name, slot)| Some((flag, name.as_deref()?, slot)))
        {
            if !sets.iter().any(|set| set.has_field(name)) {
                return Err(missing(flag, name, &sets));
            }
            for set in &mut sets {
                let figure = match flag {
                    "--capacity-field" => Figure::Capacity,
                    "--price-field" => Figure::Price,
                    _ => Figure::Other,
                };
                let numbers = set.numbers(
                    name,
                    figure,
                    options.no_data.as_deref(),
                    options.places.files.decimal_mark,
                    run,
                )?;
                let unlimited = Vec::from_iter(
                    set.points
                        .iter()
                        .zip(&numbers)
                        .filter(|(_, number)| **number == Some(f64::INFINITY))
                        .map(|(point, _)| point.id.as_str()),
                );
                if !unlimited.is_empty() {
                    run.note(format!(
                        "{}: {} with no limit on capacity: {}.",
                        set.source,
                        counted(unlimited.len(), "site"),
                        listed(unlimited, 5)
                    ));
                }
                set.points
                    .iter_mut()
                    .zip(numbers)
                    .for_each(|(point, number)| *slot(point.figures.get_or_insert_default()) = number);
                set.used_columns.extend(set.column(name));
            }
        }
        if let Some(name) = &options.aim.competitor_field {
            if !sets[0].has_field(name) {
                return Err(missing("--competitor-field", name, &sets[..1]));
            }
            for set in sets.iter_mut().enumerate().filter(|(at, _)| !(1..3).contains(at)).map(|(_, set)| set)
            {
                let flags = set.flags(name)?;
                set.points
                    .iter_mut()
                    .zip(flags)
                    .for_each(|(point, flag)| point.figures.get_or_insert_default().is_competitor = flag);
            }
        }
        Ok(competitors)
    }
}

impl Study {
    /// With the defaults filled in.
    pub fn figures(&self, site: usize) -> SiteFigures {
        self.site(site).figures().or(self.defaults)
    }

    /// Sets the defaults. A price or an upkeep is never made up, so a site that may need one and has none is refused.
    pub(super) fn settle_defaults(&mut self, question: &Question, run: &Run) -> Result<()> {
        let PlanOptions { capacities, money, aim, k, open, close, .. } = &question.options;
        self.defaults = SiteFigures {
            capacity: capacities.capacity,
            price: money.price,
            upkeep: money.upkeep,
            attraction: None,
            is_competitor: false,
        };
        let is_open_ended = aim.target.is_some()
            || question.options.is_count_free()
            || (k.is_none() && open + close == 0 && money.budget.is_some());
        let [may_open, may_close] = [open, close].map(|&count| count > 0 || *k > Some(0) || is_open_ended);
        let lacking = |study: &Self, slot: Slot, is_needed: &dyn Fn(usize) -> bool| {
            let sites = (0..study.site_count()).filter(|&site| {
                is_needed(site)
                    && (may_open || study.is_facility(site))
                    && slot(&mut study.figures(site)).is_none()
            });
            let ids: Vec<_> = sites.map(|site| study.site(site).id.as_str()).collect();
            let automatic = (may_open
                && question.sources.has_automatic_candidates()
                && slot(&mut { study.defaults }).is_none())
            .then(|| "the automatic candidates".to_owned());
            let own =
                (!ids.is_empty()).then(|| format!("{} ({})", counted(ids.len(), "site"), listed(&ids, 5)));
            own.into_iter().chain(automatic).reduce(|own, automatic| format!("{own} and {automatic}"))
        };
        let may_change = |site: usize| {
            !self.is_competitor(site)
                && (!self.is_facility(site) || (may_close && !self.site(site).is_locked))
        };
        if let Some(sites) =
            lacking(self, |figures| &mut figures.price, &may_change).filter(|_| money.has_prices())
        {
            let remedy = match may_open && question.sources.has_automatic_candidates() {
                true => "Give --price for those, or give your own --candidates with their prices.",
                false => "Fill in --price-field, or give --price for those.",
            };
            return Err(bad_input!("There is no price for {sites}, and none is taken to be free. {remedy}"));
        }
        if let Some(sites) =
            lacking(self, |figures| &mut figures.upkeep, &|_| true).filter(|_| money.upkeep_field.is_some())
        {
            return Err(bad_input!(
                "There is no upkeep for {sites}. Fill in --upkeep-field, or give --upkeep for those."
            ));
        }
        if let Some(sites) =
            lacking(self, |figures| &mut figures.capacity, &|_| true).filter(|_| capacities.are_set())
        {
            let median = self.median(|figures| &mut figures.capacity).ok_or_else(|| {
                bad_input!(
                    "There is no capacity for {sites}, and none of today's states one. Give --capacity."
                )
            })?;
            run.warn(format!("There is no capacity for {sites}, so it is taken to be {}, the median of today's. To set it, give --capacity.", rounded(median)));
            self.defaults.capacity = Some(median);
        }
        if let Some(sites) = lacking(self, |figures| &mut figures.attraction, &|_| true)
            .filter(|_| aim.attraction_field.is_some())
        {
            run.warn(format!("There is no attraction for {sites}, so it is taken to be 1. If the others are sizes, that is next to nothing."));
        }
        self.defaults.attraction = Some(1.0);
        let most = (0..self.site_count())
            .filter_map(|site| self.figures(site).capacity)
            .chain(self.defaults.capacity)
            .fold(0.0, f64::max);
        let heavy: Vec<_> = self
            .demand
            .points
            .iter()
            .filter(|point| capacities.is_whole() && point.weight > most)
            .map(|point| point.id.as_str())
            .collect();
        if !heavy.is_empty() {
            run.warn(format!(
                "{}: under --assign whole, no site has room for {}, since none holds over {}: {}.",
                self.demand.source,
                counted(heavy.len(), "point"),
                rounded(most),
                listed(&heavy, 5)
            ));
        }
        Ok(())
    }

    fn median(&self, slot: Slot) -> Option<f64> {
        let mut stated: Vec<f64> = self
            .facilities
            .points
            .iter()
            .filter_map(|point| *slot(&mut point.figures()))
            .filter(|figure| figure.is_finite())
            .collect();
        stated.sort_by(f64::total_cmp);
        Some((stated.get(stated.len() / 2)? + stated[(stated.len() - 1) / 2]) / 2.0)
    }
}
