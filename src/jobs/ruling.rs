//! A first plan that keeps the rules, or else why there is none: which rule, in which district, and what would mend it.

use super::engines::Setting;
use crate::solve::{Allowed, FirstPlan, Problem, Quotas, Rules, Stop, Terms, cheapest_plan, first_plan};
use crate::study::Changes;
use crate::support::error::{Error, Result, bad_input};
use crate::support::words::{counted, listed};

/// A rule that cannot be met is eased in so many halvings, each of at most so many seconds.
const HALVINGS: usize = 7;
const SECONDS_FOR_A_TRY: f64 = 0.15;
/// The share of the time that is left for finding any plan.
const TIME_SHARE: f64 = 0.9;

pub fn any_plan(setting: Setting, changes: Changes, near: &[bool], stop: Stop) -> Result<FirstPlan> {
    first_plan(
        setting.problem,
        setting.formulation.allowed(changes),
        near,
        stop.sooner(TIME_SHARE, setting.run),
        setting.run,
    )
}

/// It is like `near`.
pub fn allowed_plan(setting: Setting, changes: Changes, near: &[bool], stop: Stop) -> Result<Vec<bool>> {
    match any_plan(setting, changes, near, stop)? {
        FirstPlan::Found(plan) => Ok(plan),
        failure => Err(Refusal { setting, changes, near }.error(failure == FirstPlan::Impossible)?),
    }
}

/// Refuses a target if none of its numbers has a plan that keeps the rules, since no lower target would help.
pub fn ensure_some_plan(setting: Setting, numbers: &[Changes], stop: Stop) -> Result<()> {
    let (near, quotas) = (
        &setting.problem.today(),
        setting.problem.terms.rules.as_ref().and_then(|rules| rules.quotas.as_ref()),
    );
    for &changes in numbers {
        if any_plan(setting, changes, near, stop)? != FirstPlan::Impossible {
            return Ok(());
        }
    }
    let refusals = || numbers.iter().map(|&changes| Refusal { setting, changes, near });
    let likeliest =
        refusals().find(|refusal| quotas.is_none_or(|quotas| refusal.by_counting(quotas).is_none()));
    let within = if setting.question.options.money.budget.is_some() { " within --budget" } else { "" };
    match likeliest.or(refusals().next_back()) {
        Some(refusal) => Err(bad_input!(
            "No --target can be reached, since no plan{within} keeps the rules. {}",
            refusal.error(true)?
        )),
        None => Ok(()),
    }
}

struct Refusal<'r, 'a> {
    setting: Setting<'a>,
    changes: Changes,
    near: &'r [bool],
}

impl Refusal<'_, '_> {
    fn error(&self, is_proven: bool) -> Result<Error> {
        let options = &self.setting.question.options.rules;
        let aside = match self.setting.question.sources.proposals.is_empty() {
            true => "",
            false => {
                " To compare your proposals with no best plan beside them, leave out -k, --open and --close."
            }
        };
        let rules = self.setting.problem.terms.rules.as_deref().cloned().unwrap_or_default();
        if let Some(cause) = rules.quotas.as_ref().and_then(|quotas| self.by_counting(quotas)) {
            return Ok(bad_input!("{cause}{aside}"));
        }
        let mut remedies = Vec::new();
        if let Some((spacing, metres)) = rules.spacing.as_ref().zip(options.min_spacing) {
            let eased = self.eased(metres, |metres| Rules {
                spacing: Some(spacing.with_least(metres)),
                ..rules.clone()
            })?;
            remedies.extend(eased.map(|metres| format!("--min-spacing {metres}")));
        }
        if let Some((loads, least)) = rules.loads.as_ref().zip(options.min_load) {
            let eased =
                self.eased(least, |least| Rules { loads: Some(loads.with_least(least)), ..rules.clone() })?;
            remedies.extend(eased.map(|least| format!("--min-load {least}")));
        }
        remedies.extend(self.limits_to_lift(&rules, remedies.is_empty())?);
        let remedy = match remedies.is_empty() {
            true => "Ease several rules, or allow other changes.".to_owned(),
            false => format!("A plan was found with {}.", remedies.join(", and another with ")),
        };
        let place = self.hardest_district(&rules)?.map_or(String::new(), |name| {
            format!(" The district {name} cannot have its sites, whatever the others have.")
        });
        let (flags, plan) = (options.flags().join(" and "), self.plan_in_words());
        Ok(match is_proven {
            true => bad_input!("{flags} cannot be met: it is impossible for {plan}.{place} {remedy}{aside}"),
            false => bad_input!(
                "No way to meet {flags} was found in time for {plan}, but it is not shown to be impossible.{place} {remedy} To search longer, raise --time-limit.{aside}"
            ),
        })
    }

    fn plan_in_words(&self) -> String {
        let Setting { problem, question, .. } = self.setting;
        let candidates = counted(problem.site_count() - problem.facility_count(), "candidate site");
        let moves = match (self.changes.k, question.options.money.max_move) {
            (0, _) => String::new(),
            (k, limit) => format!(
                " and up to {}{}",
                counted(k, "move"),
                if limit.is_some() { " within --max-move" } else { "" }
            ),
        };
        let any = if self.changes.is_count_free { "any number of " } else { "" };
        format!(
            "a plan with {any}{}{moves}, among the {candidates} considered",
            self.changes.sites_in_words()
        )
    }

    fn tried(&self, rules: Rules) -> Result<FirstPlan> {
        self.tried_under(
            Terms { rules: Some(rules.into()), ..(*self.setting.problem.terms).clone() },
            self.changes,
        )
    }

    fn tried_under(&self, terms: Terms, changes: Changes) -> Result<FirstPlan> {
        let Setting { problem, formulation, run, .. } = self.setting;
        let eased = Problem { terms: terms.into(), ..problem.on(problem.costs) };
        first_plan(
            &eased,
            formulation.allowed(changes),
            self.near,
            Stop::after(SECONDS_FOR_A_TRY, run.now(), 0.0),
            run,
        )
    }

    /// What to do without, such that a plan is soon found. `is_stuck` says that easing no one rule was enough.
    fn limits_to_lift(&self, rules: &Rules, is_stuck: bool) -> Result<Vec<String>> {
        let (Setting { problem, formulation, .. }, mut found) = (self.setting, Vec::new());
        let terms = || (*problem.terms).clone();
        if problem.terms.reach.is_some()
            && let FirstPlan::Found(_) = self.tried_under(Terms { reach: None, ..terms() }, self.changes)?
        {
            found.push("no --max-move".to_owned());
        }
        if self.changes.budget.is_some() {
            let near = cheapest_plan(problem, self.changes.allowed()).unwrap_or_else(|| self.near.to_vec());
            if let FirstPlan::Found(plan) =
                (Refusal { near: &near, ..*self }).tried_under(terms(), self.changes.at_any_price())?
            {
                found.push(format!("--budget {}", formulation.money(problem.spent(&problem.changes(&plan)))));
            }
        }
        let count = [rules.quotas.is_some(), rules.spacing.is_some(), rules.loads.is_some()]
            .into_iter()
            .filter(|&is_set| is_set)
            .count();
        let alone = [
            (
                "the quotas",
                Rules { quotas: rules.quotas.clone(), ..Rules::default() },
                rules.quotas.is_some(),
            ),
            (
                "--min-spacing",
                Rules { spacing: rules.spacing.clone(), ..Rules::default() },
                rules.spacing.is_some(),
            ),
            ("--min-load", Rules { loads: rules.loads.clone(), ..Rules::default() }, rules.loads.is_some()),
        ];
        for (name, rule, _) in alone.into_iter().filter(|(.., is_set)| *is_set && is_stuck && count > 1) {
            if let FirstPlan::Found(_) = self.tried(rule)? {
                found.push(format!("{name} alone"));
            }
        }
        Ok(found)
    }

    /// The highest round figure below this one for which a plan is soon found.
    fn eased(&self, figure: f64, rules_with: impl Fn(f64) -> Rules) -> Result<Option<f64>> {
        let is_met =
            |figure: f64| Ok::<_, Error>(matches!(self.tried(rules_with(figure))?, FirstPlan::Found(_)));
        let (mut met, mut failed) = (0.0, figure);
        if !is_met(0.0)? {
            return Ok(None);
        }
        // The figure may be out by orders of magnitude.
        while met == 0.0 && failed > figure * 1e-6 {
            let lower = three_digits(failed / 4.0);
            *(if is_met(lower)? { &mut met } else { &mut failed }) = lower;
        }
        for _ in 0..if met > 0.0 { HALVINGS } else { 0 } {
            let middle = three_digits(met.midpoint(failed)).max(met);
            *(if is_met(middle)? { &mut met } else { &mut failed }) = middle;
        }
        Ok(Some(met))
    }

    /// One that has too few sites today, and provably cannot get them even if it alone has to.
    fn hardest_district(&self, rules: &Rules) -> Result<Option<String>> {
        let Some(quotas) = &rules.quotas else { return Ok(None) };
        let (run, counts) = (self.setting.run, quotas.counts(&[]));
        let stop = Stop::after(HALVINGS as f64 * SECONDS_FOR_A_TRY, run.now(), 0.0);
        let only = |district: Option<usize>| {
            let mut quotas = quotas.clone();
            quotas
                .limits
                .iter_mut()
                .enumerate()
                .filter(|(at, _)| Some(*at) != district)
                .for_each(|(_, quota)| quota.least = 0);
            self.tried(Rules { quotas: Some(quotas), ..rules.clone() })
        };
        if !matches!(only(None)?, FirstPlan::Found(_)) {
            return Ok(None);
        }
        for district in (0..counts.len())
            .filter(|&at| counts[at] < quotas.limits[at].least)
            .take_while(|_| !stop.is_due(run))
        {
            if only(Some(district))? == FirstPlan::Impossible {
                return Ok(Some(self.named([district])));
            }
        }
        Ok(None)
    }

    fn named(&self, districts: impl IntoIterator<Item = usize>) -> String {
        let names =
            self.setting.formulation.study.districts.as_ref().map_or(&[][..], |districts| &districts.names);
        listed(districts.into_iter().map(|district| &names[district]), 5)
    }

    /// What the quotas rule out by their sums alone.
    fn by_counting(&self, quotas: &Quotas) -> Option<String> {
        let Setting { problem, question, .. } = self.setting;
        let (Allowed { sites, candidates, is_count_free, .. }, options) =
            (self.changes.allowed(), &question.options.rules);
        let (least, most) = (options.min_per_district.unwrap_or(0), options.max_per_district.unwrap_or(0));
        let all_candidates = Vec::from_iter(problem.facility_count() as u32..problem.site_count() as u32);
        let (today, possible, districts) =
            (quotas.counts(&[]), quotas.counts(&all_candidates), 0..quotas.limits.len() - 1);
        let (mut locked, too_few) =
            (vec![0usize; today.len()], format!("--min-per-district {least} cannot be met"));
        (0..problem.facility_count() as u32)
            .filter(|&site| problem.is_locked(site))
            .for_each(|site| locked[quotas.district_of(site)] += 1);

        let short = Vec::from_iter(districts.clone().filter(|&at| today[at] < least));
        let lacking = short.iter().fold(0usize, |sum, &at| sum.saturating_add(least - today[at]));
        let needed = districts
            .clone()
            .fold(locked[districts.end], |sum, at| sum.saturating_add(least.max(locked[at])));
        let bare = Vec::from_iter(districts.clone().filter(|&at| possible[at] < least));
        if !bare.is_empty() && candidates > 0 {
            let fewest = bare.iter().map(|&at| possible[at]).min().unwrap_or(0);
            let lower = if fewest > 0 { format!(", or lower it to {fewest}") } else { String::new() };
            let remedy = match question.sources.area {
                Some(_) => "No site opens outside --area. Widen that, give candidates there,",
                None => "Give candidates there,",
            };
            return Some(format!(
                "{too_few}: there are too few facilities and usable candidates in {}. {remedy} or leave such a district out{lower}.",
                self.named(bare)
            ));
        }
        if is_count_free {
            return None;
        }
        if lacking > candidates || needed > sites {
            let more_sites = needed.saturating_sub(sites);
            let fewer_closings = more_sites.min(self.changes.close);
            let more_moves = lacking.saturating_sub(candidates + more_sites - fewer_closings);
            let remedies = [
                (fewer_closings > 0).then(|| format!("--close {}", self.changes.close - fewer_closings)),
                (more_sites > fewer_closings)
                    .then(|| format!("--open {}", self.changes.open + more_sites - fewer_closings)),
                (more_moves > 0).then(|| format!("-k {}", self.changes.k + more_moves)),
            ];
            let gaps = match short.is_empty() {
                true => String::new(),
                false => format!(
                    " Today it lacks {} in {}, and the plan may add {candidates}.",
                    counted(lacking, "site"),
                    self.named(short)
                ),
            };
            let remedy = Vec::from_iter(remedies.into_iter().flatten()).join(" with ");
            let all = match needed > sites {
                true => format!(" It needs {} in all, and the plan has {sites}.", counted(needed, "site")),
                false => String::new(),
            };
            return Some(format!(
                "{too_few}.{all}{gaps} With the other changes as they are, the nearest that could do is {remedy}."
            ));
        }
        let room_at = |most: usize| {
            districts.clone().map(|at| possible[at].min(most.max(today[at]))).sum::<usize>()
                + possible[districts.end]
        };
        let (room, enough) = (room_at(most), (most..=sites).find(|&most| room_at(most) >= sites));
        (options.max_per_district.is_some() && room < sites).then(|| {
            let full = self.named(districts.clone().filter(|&at| possible[at] > most.max(today[at])));
            let outside = match possible[districts.end] {
                0 => String::new(),
                count => format!(" ({count} of them in no district)"),
            };
            let higher = enough.map_or(String::new(), |enough| format!(", or give --max-per-district {enough}"));
            format!("--max-per-district {most} cannot be met: it leaves room for {}{outside}, and the plan has {sites}. It is reached in {full}. Open {} fewer{higher}.", counted(room, "site"), sites - room)
        })
    }
}

/// Rounded down.
fn three_digits(figure: f64) -> f64 {
    let places = 2 - figure.max(f64::MIN_POSITIVE).log10().floor() as i32;
    let scale = 10f64.powi(places.abs());
    if places > 0 { (figure * scale).floor() / scale } else { (figure / scale).floor() * scale }
}
