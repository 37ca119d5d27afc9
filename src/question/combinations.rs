//! Refuses options of the further questions that do not go together, or whose figures make no sense.

use super::aims::{Assign, Vary};
use super::arguments::name_of;
use super::checks::refuse_any;
use super::options::ObjectiveName::{Attendance, Cost, Coverage, Share, Travel, Worst};
use super::options::{Method, ObjectiveName, PlanOptions};
use super::sources::Sources;
use crate::support::error::{Result, bad_input};

pub fn check_combinations(sources: &Sources, options: &PlanOptions, is_curve: bool) -> Result<()> {
    check_objective(sources, options)?;
    check_figures(options)?;
    check_any_number(options)?;
    check_rules(sources, options)?;
    let PlanOptions { aim, capacities, money, .. } = options;
    let (vary, is_cost) = (options.varied(is_curve), options.objective == Cost);
    let is_varied_given = vary.is_some_and(|vary| {
        [options.open > 0, options.k.is_some(), options.close > 0, money.budget.is_some()][vary as usize]
    });
    let varied = vary.map_or(String::new(), |vary| {
        if vary == Vary::K { "-k".to_owned() } else { format!("--{}", name_of(vary)) }
    });
    let is_the_papers = matches!(options.objective, Travel | Coverage)
        && !capacities.are_set()
        && aim.target.or(money.budget).or(money.max_move).is_none();
    let faults = [
        (options.objective == Share && sources.competitors.is_none() && aim.competitor_field.is_none(), "--objective share needs competitors. Give --competitors or --competitor-field.".to_owned()),
        (is_cost && money.upkeep_field.is_none() && money.upkeep.is_none(), "--objective cost needs --upkeep-field or --upkeep.".to_owned()),
        (capacities.assign == Assign::Whole && !capacities.are_set(), "--assign whole needs --capacity-field or --capacity.".to_owned()),
        (money.budget.is_some() && !money.has_prices(), "--budget needs --price-field or --price.".to_owned()),
        (money.max_move.is_some() && options.is_count_free(), "--max-move with --objective cost needs -k: with a free number of sites, a move is only a closing and an opening.".to_owned()),
        (aim.target.is_some() && is_curve, "--target cannot be used with curve, which shows every number. Use plan.".to_owned()),
        (aim.vary.is_some() && aim.target.is_none() && !is_curve, "--vary needs --target, or a curve.".to_owned()),
        (aim.target.is_some() && vary == Some(Vary::Budget), "--target cannot be used with --vary budget. A curve shows what each sum buys.".to_owned()),
        (aim.target.is_some() && is_varied_given, format!("--target finds the number for {varied}, so leave that out, or change --vary.")),
        (is_curve && aim.vary.is_some() && !is_varied_given, format!("A curve runs from 0 to {varied}, so give that, or change --vary.")),
        (is_curve && options.is_count_free() && vary != Some(Vary::Budget), "A curve with --objective cost needs -k, --open or --close.".to_owned()),
        (sources.facilities.is_none() && matches!(aim.vary, Some(Vary::K | Vary::Close)), format!("--vary changes {varied}, which needs --facilities.")),
        (
            options.solver != Method::Auto && !is_the_papers,
            format!("--solver {} answers the paper's question alone, with no capacity, --budget, --max-move, --target or other --objective.", name_of(options.solver)),
        ),
    ];
    refuse_any(faults)
}

fn check_objective(sources: &Sources, options: &PlanOptions) -> Result<()> {
    let PlanOptions { aim, capacities, money, .. } = options;
    let uses: [(&str, bool, &[ObjectiveName]); 13] = [
        ("--percentile", aim.percentile.is_some(), &[Worst]),
        ("--decay", aim.decay.is_some(), &[Attendance, Share]),
        ("--competitors", sources.competitors.is_some(), &[Share]),
        ("--competitor-field", aim.competitor_field.is_some(), &[Share]),
        ("--attraction-field", aim.attraction_field.is_some(), &[Share]),
        ("--target", aim.target.is_some(), &[Coverage, Attendance, Share]),
        ("--cutoff", options.cutoff.is_some(), &[Travel, Coverage, Cost]),
        ("--capacity-field", capacities.capacity_field.is_some(), &[Travel, Coverage, Cost]),
        ("--capacity", capacities.capacity.is_some(), &[Travel, Coverage, Cost]),
        ("--min-load", options.rules.min_load.is_some(), &[Travel, Coverage, Worst, Attendance, Cost]),
        ("--upkeep-field", money.upkeep_field.is_some(), &[Cost]),
        ("--upkeep", money.upkeep.is_some(), &[Cost]),
        ("--travel-price", money.travel_price.is_some(), &[Cost]),
    ];
    let Some((flag, _, objectives)) = uses
        .into_iter()
        .find(|(_, is_given, objectives)| *is_given && !objectives.contains(&options.objective))
    else {
        return Ok(());
    };
    let names: Vec<_> = objectives.iter().copied().map(name_of).collect();
    Err(bad_input!(
        "{flag} cannot be used with --objective {}. It goes with {}.",
        name_of(options.objective),
        names.join(" or ")
    ))
}

fn check_rules(sources: &Sources, options: &PlanOptions) -> Result<()> {
    let rules = &options.rules;
    let first = rules.flags().into_iter().next().unwrap_or_default();
    let faults = [
        (rules.has_quotas() && sources.districts.is_none(), format!("{first} needs --districts.")),
        (rules.district_field.is_some() && sources.districts.is_none(), "--district-field names a field of --districts, which is not given.".to_owned()),
        (rules.group_field.is_some() && sources.demand.is_none(), "--group-field names a field of --demand, which is not given.".to_owned()),
        (rules.min_per_district.zip(rules.max_per_district).is_some_and(|(least, most)| least > most), "--min-per-district is above --max-per-district. Change one of them.".to_owned()),
        (rules.min_load.is_some() && options.capacities.are_set(), "--min-load cannot be used with --capacity or --capacity-field: it is for plans in which everyone uses the nearest site.".to_owned()),
        (rules.are_set() && options.solver != Method::Auto, format!("--solver {} answers the paper's question alone, so it cannot be used with {first}.", name_of(options.solver))),
    ];
    refuse_any(faults)
}

fn check_any_number(options: &PlanOptions) -> Result<()> {
    let PlanOptions { aim, money, .. } = options;
    let rivals = [
        ("-k", options.k.is_some()),
        ("--open", options.open > 0),
        ("--close", options.close > 0),
        ("--target", aim.target.is_some()),
        ("--vary", aim.vary.is_some_and(|vary| vary != Vary::Budget)),
        ("--max-move", money.max_move.is_some()),
    ];
    match rivals.into_iter().find(|(_, is_given)| *is_given) {
        _ if !money.any_number => Ok(()),
        _ if money.budget.is_none() => {
            Err(bad_input!("--any-number needs --budget, which then limits the plan."))
        }
        Some((flag, _)) => Err(bad_input!(
            "--any-number cannot be used with {flag}: it lets the budget alone decide how many sites open and close. Leave one out."
        )),
        None => Ok(()),
    }
}

fn check_figures(PlanOptions { aim, capacities, money, rules, .. }: &PlanOptions) -> Result<()> {
    let (percentage, amount, sum) = (
        (f64::MIN_POSITIVE..=100.0, "a percentage above 0 and at most 100"),
        (0.0..=1e18, "a number from 0"),
        (-1e15..=1e15, "a sum of money"),
    );
    let figures = [
        ("--percentile", aim.percentile, &percentage),
        ("--target", aim.target, &percentage),
        ("--capacity", capacities.capacity, &amount),
        ("--max-move", money.max_move, &amount),
        ("--min-spacing", rules.min_spacing, &amount),
        ("--min-load", rules.min_load, &amount),
        ("--upkeep", money.upkeep, &amount),
        ("--travel-price", money.travel_price, &(1e-15..=1e15, "a number above 0")),
        ("--price", money.price, &sum),
        ("--budget", money.budget, &sum),
    ];
    let wrong = figures.into_iter().find_map(|(flag, figure, (range, kind))| {
        Some((flag, figure.filter(|figure| !range.contains(figure))?, kind))
    });
    wrong.map_or(Ok(()), |(flag, figure, kind)| Err(bad_input!("{flag} {figure} is not {kind}.")))
}
