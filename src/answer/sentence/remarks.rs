//! What a plan's figures would not tell its reader.

use super::subject::{SHARE_WORTH_SAYING, Subject};
use crate::answer::service::Service;
use crate::answer::summary::{Status, StepSummary, Summary};
use crate::question::{Figure, Unit};
use crate::study::Placement;
use crate::support::position::near_pairs;
use crate::support::words::{counted, excerpt, listed, percent, plural, rounded};

/// Few decide the longest trip if this percentage of the demand lives within the second share of it.
const NEARLY_ALL_PERCENT: f64 = 99.0;
const WELL_WITHIN_SHARE: f64 = 0.8;
/// Sites this near are one place to their users. Where sites fill up or pull together, plans pile them up more loosely.
const SAME_PLACE_M: f64 = 50.0;
const SAME_STREET_M: f64 = 200.0;
/// A step gains next to nothing below this share of one site's part of the travel, or of the demand that is won.
const IDLE_SHARE_OF_TRAVEL: f64 = 0.05;
const IDLE_SHARE: f64 = 0.01;
/// A site is there for a few if they are less than this share of the weight that one site has on average.
const FEW_OF_A_SITES_SHARE: f64 = 0.1;

pub fn all(subject: Subject) -> impl Iterator<Item = String> {
    let summary = subject.summary;
    let spent = summary.spent.filter(|_| !summary.moves.is_empty()).map(|spent| {
        let budget =
            summary.budget.map_or(String::new(), |budget| format!(" of a budget of {}", rounded(budget)));
        if spent < 0.0 {
            format!("It brings in {}.", rounded(-spent))
        } else {
            format!("It costs {}{budget}.", rounded(spent))
        }
    });
    let change = if subject.question.options.is_count_free() { "change" } else { "move" };
    let cheapest = summary
        .cheapest_useful_move
        .map(|price| format!("The cheapest {change} that helps would cost {}.", rounded(price)));
    let of_the_plan = [lone_point(subject), forced_sites(subject), crowding(subject), idle_steps(subject)];
    [
        shortage(summary),
        displaced(summary),
        losers(summary),
        beyond_the_cutoff(subject),
        sites_cut_off(subject),
        open_ground(subject),
        custom(subject),
        spent,
        cheapest,
        openings(subject),
    ]
    .into_iter()
    .chain(of_the_plan)
    .chain([by_transit(subject)])
    .flatten()
}

/// Where the new sites' custom comes from.
fn custom(Subject { summary, study, after, .. }: Subject) -> Option<String> {
    let taken = summary.taken_from_own_percent.filter(|_| summary.closed.len() < study.own_count())?;
    let taken = format!("Of the new sites' custom, {} is taken from our own", percent(taken / 100.0));
    if summary.closed.is_empty() {
        return Some(taken + ".");
    }
    let new: f64 = summary.moves.iter().filter_map(|step| step.to_site).map(|site| after.loads[site]).sum();
    let gain = ((summary.total_before? - summary.total_after) / new).clamp(0.0, 1.0);
    Some(format!("{taken} that stay; counting what the closed ones had, {} of it is a gain.", percent(gain)))
}

/// Without a cutoff a plan must reach everyone, however few they are and whatever it costs the rest.
fn forced_sites(Subject { summary, study, after, .. }: Subject) -> Option<String> {
    let open_count = after.open.iter().filter(|&&is_open| is_open).count();
    let most = FEW_OF_A_SITES_SHARE * summary.demand.served_weight / open_count as f64;
    let opened = summary
        .moves
        .iter()
        .filter_map(|step| step.to_site)
        .filter(|&site| after.closing_costs[site].is_none());
    let forced = opened.filter_map(|site| {
        Some((site, *after.dependent_weights.get(&site).filter(|&&weight| weight < most)?))
    });
    let (sites, weights): (Vec<_>, Vec<_>) = forced.unzip();
    (!sites.is_empty() && summary.status != Status::Given).then(|| {
        format!(
            "The plan must reach everyone, and {} can reach only {}. That may have decided where {} (give --cutoff to weigh them against the rest).",
            summary.amount(weights.iter().sum()),
            listed(sites.iter().map(|&site| study.site_label(site)), 3),
            if sites.len() == 1 { "it is" } else { "they are" }
        )
    })
}

fn by_transit(Subject { summary, study, .. }: Subject) -> Option<String> {
    let (leaving, transit) = (study.schedule()?.window.in_words(), summary.transit.as_ref()?);
    let [riding, walking] =
        [transit.riding_weight_after, transit.walking_weight_after].map(|weight| summary.share(weight));
    Some(format!(
        "Trips are by public transport, leaving {leaving}: {riding} of the demand rides, and {walking} only walks."
    ))
}

fn shortage(summary: &Summary) -> Option<String> {
    let after = summary.unserved_weight_after?;
    let today = summary.unserved_weight_before.filter(|_| !summary.moves.is_empty());
    let against = today.map_or(String::new(), |before| format!(", against {} today", rounded(before)));
    ((after > 0.0 || today > Some(0.0)) && !summary.serves_others()).then(|| match after > 0.0 {
        true if summary.objective.is_coverage() => {
            format!(
                "For lack of room, {} get no place, even beyond the limit{against}.",
                summary.amount(after)
            )
        }
        true => format!("For lack of room, {} go unserved{against}.", summary.amount(after)),
        false => format!("No one goes without a place{against}."),
    })
}

/// Those who lose their place to others do not show in the number who have none.
fn displaced(summary: &Summary) -> Option<String> {
    let (gains, least) = (&summary.gains, SHARE_WORTH_SAYING * summary.demand.weight);
    (summary.unserved_weight_after.is_some() && gains.lost_weight.min(gains.won_weight) > least)
        .then(|| format!("Of those who have a place today, {} lose it.", summary.amount(gains.lost_weight)))
}

fn losers(summary: &Summary) -> Option<String> {
    let (gains, is_share) = (&summary.gains, summary.objective.has_market());
    let most = gains.losses.iter().map(|loss| loss.most_added).reduce(f64::max)?;
    (gains.losing_weight > SHARE_WORTH_SAYING * summary.demand.weight && !is_share).then(|| {
        let share = summary.share(gains.losing_weight);
        format!("For {share} of the demand the trip gets longer, by up to {}.", summary.unit.show(most))
    })
}

/// The figures count them as at the cutoff.
fn beyond_the_cutoff(Subject { summary, study, after, .. }: Subject) -> Option<String> {
    let cutoff = summary.cutoff?;
    let trips = after.parts(&study.demand).filter_map(|(_, trip, weight)| Some((trip?.cost, weight)));
    let beyond = trips.filter(|&(cost, weight)| cost > cutoff && weight > 0.0);
    let (weight, longest) =
        beyond.fold((0.0, 0.0), |(sum, longest), (cost, weight)| (sum + weight, cost.max(longest)));
    (weight > SHARE_WORTH_SAYING * summary.demand.weight).then(|| {
        let [cutoff, longest] = [cutoff, longest].map(|cost| summary.unit.show(cost));
        format!(
            "In truth {} of the demand travels more than {cutoff}, and up to {longest}.",
            summary.share(weight)
        )
    })
}

fn sites_cut_off(Subject { study, .. }: Subject) -> Option<String> {
    let is_cut_off = |site: &usize| matches!(study.site_placement(*site), Placement::CutOff { .. });
    let sites = Vec::from_iter(
        study.placed_facilities().into_iter().filter(is_cut_off).map(|site| study.site_label(site)),
    );
    (!sites.is_empty()).then(|| {
        format!(
            "The closed roads cut off {} of today's: {}.",
            counted(sites.len(), "site"),
            listed(&sites, 3)
        )
    })
}

/// On roads alone, a closed area cuts off all who are in it.
fn open_ground(Subject { study, .. }: Subject) -> Option<String> {
    let has_areas = study.network()?.barriers()?.polygons.iter().any(|parts| !parts.0.is_empty());
    (has_areas && study.terrain().is_some()).then(|| {
        "Only the roads of the closed area are closed: people still live there and cross it on foot (give it as --barriers too).".to_owned()
    })
}

/// A budget alone buys only moves, and openings are often the better buy.
fn openings(Subject { summary, question, .. }: Subject) -> Option<String> {
    let options = &question.options;
    let is_left_to_the_budget =
        options.k.is_none() && options.open + options.close == 0 && summary.target.is_none();
    (summary.budget.is_some()
        && is_left_to_the_budget
        && !options.is_count_free()
        && summary.status != Status::Given)
        .then(|| {
            format!(
                "Opening more {} may do better for the money. To allow that, give --any-number.",
                plural(&question.noun())
            )
        })
}

fn lone_point(Subject { summary, study, before, after, .. }: Subject) -> Option<String> {
    let is_of_all = summary.objective.traits().percentile == Some(100.0);
    let remark = |(service, whose): (&Service, &str)| {
        let trips = study.demand.points.iter().zip(&service.trips);
        let (point, _) = trips
            .filter(|(_, trip)| trip.is_some_and(|trip| trip.cost == service.total))
            .max_by(|a, b| a.0.weight.total_cmp(&b.0.weight))?;
        let nearly_all = service.radius(study, NEARLY_ALL_PERCENT);
        (nearly_all < WELL_WITHIN_SHARE * service.total).then(|| {
            format!(
                "{whose} longest trip is that of one point, {}, with {} of the demand, while {NEARLY_ALL_PERCENT}% are within {}. To plan for those, give --percentile {NEARLY_ALL_PERCENT}.",
                excerpt(point.id.as_str()),
                summary.share(point.weight),
                summary.unit.show(nearly_all)
            )
        })
    };
    let services = [Some((after, "The")), before.map(|before| (before, "Today's"))];
    services.into_iter().flatten().filter(|_| is_of_all).find_map(remark)
}

fn crowding(Subject { summary, study, after, .. }: Subject) -> Option<String> {
    let piles_up = after.flows.is_some() || summary.objective.has_market();
    let open =
        Vec::from_iter((0..after.open.len()).filter(|&site| after.open[site] && !summary.opened.is_empty()));
    let positions = Vec::from_iter(open.iter().map(|&site| study.site(site).at));
    let mut pairs = near_pairs(&positions, if piles_up { SAME_STREET_M } else { SAME_PLACE_M });
    pairs.retain(|&(_, later, _)| !study.is_facility(open[later]));
    let nearest = Unit::Metres.show(pairs.iter().map(|pair| pair.2.round()).reduce(f64::min)?);
    let farthest = Unit::Metres.show(pairs.iter().map(|pair| pair.2.ceil()).fold(0.0, f64::max));
    let mut new: Vec<usize> = pairs.iter().flat_map(|pair| [open[pair.0], open[pair.1]]).collect();
    new.retain(|&site| !study.is_facility(site));
    new.sort_unstable();
    new.dedup();
    Some(match (pairs.len(), new.len()) {
        (1, 1) => format!("A new site is only {nearest} from one that stays."),
        (1, _) => format!("Two of the new sites are only {nearest} apart."),
        (_, count) => format!(
            "{} {} within {farthest} of another of ours, the nearest only {nearest} from it.",
            counted(count, "new site"),
            if count == 1 { "is" } else { "are" }
        ),
    })
}

/// A target needs all its steps, however little each gains.
fn idle_steps(Subject { summary, study, question, after, .. }: Subject) -> Option<String> {
    let site_count = after.open.iter().filter(|&&is_open| is_open).count() as f64;
    let (least, gain_is) = match summary.objective.figure() {
        Figure::MeanTrip => (IDLE_SHARE_OF_TRAVEL * summary.total_after / site_count, " off the mean trip"),
        Figure::Trip => (IDLE_SHARE * summary.total_after, ""),
        Figure::Money => (IDLE_SHARE * summary.total_after / site_count, ""),
        Figure::PercentWon => (IDLE_SHARE * (summary.demand.weight - summary.total_after) / site_count, ""),
    };
    let (steps, totals) = (&summary.moves, summary.moves.iter().map(|step| step.total_after));
    let totals = Vec::from_iter([summary.total_before].into_iter().chain(totals));
    let is_idle = |&(at, step): &(usize, &StepSummary)| {
        let gain = totals[at].zip(totals[at + 1]).map(|(before, after)| before - after);
        let is_small = |figure: Option<f64>| figure.is_some_and(|figure| (0.0..least).contains(&figure));
        step.to_site.is_some()
            && is_small(gain)
            && is_small(step.worth)
            && step.price.is_none_or(|price| price >= 0.0)
    };
    let count = steps.iter().enumerate().rev().take_while(is_idle).count();
    if count == 0 || summary.target.is_some() || summary.serves_others() {
        return None;
    }
    let gain = totals[steps.len() - count]? - summary.total_after;
    let noun = match steps[steps.len() - count..].iter().filter(|step| step.from_site.is_some()).count() {
        0 => "opening",
        moves if moves == count => "move",
        _ => "step",
    };
    let last = if count < steps.len() { "last " } else { "" };
    let which = if count == 1 { format!("{noun} gains") } else { format!("{} gain", counted(count, noun)) };
    let mut earlier = after.open.clone();
    let toggled = steps[steps.len() - count..].iter().flat_map(|step| [step.from_site, step.to_site]);
    toggled.flatten().for_each(|site| earlier[site] ^= true);
    let is_short = |least: usize| study.sites_by_district(&earlier).iter().any(|&count| count < least);
    let needed = match question.options.rules.min_per_district.is_some_and(is_short)
        && summary.rules_broken.is_empty()
    {
        true => ", but a district would otherwise have too few sites",
        false => "",
    };
    let gain = summary.show_difference(gain.max(0.0));
    Some(format!("The {last}{which} next to nothing: {gain}{gain_is}{needed}."))
}
