//! The question in words, and the record of how it was answered. Neither tells where files lie on the analyst's disk.

use super::html::{list, section};
use super::text::escaped;
use crate::answer::{Outcome, Status};
use crate::input::Document;
use crate::network::Direction;
use crate::osm::Mode;
use crate::question::{Source, Unit};
use crate::support::words::{counted, file_name, listed, percent, plural, rounded};

pub fn question(outcome: &Outcome) -> String {
    let rows = [
        ("Aim", aim(outcome)),
        ("Changes", changes(outcome)),
        ("Who counts", who(outcome)),
        ("Travel", travel(outcome)),
    ];
    let rows: String =
        rows.iter().map(|(term, words)| format!("<dt>{term}</dt><dd>{}</dd>", escaped(words))).collect();
    format!(r#"<dl class="asked">{rows}</dl>"#)
}

fn aim(outcome: &Outcome) -> String {
    let (question, noun) = (&outcome.question, outcome.question.noun());
    let aim = question.objective.aim(question.unit, &noun, outcome.study.placed_competitors().len());
    match question.options.capacities.are_set() {
        true => aim + " Sites fill up, so people are assigned, and may pass a nearer site that is full.",
        false => aim,
    }
}

fn changes(outcome: &Outcome) -> String {
    let (summary, study) = (outcome.summary(), &outcome.study);
    let parts = [("move at most", summary.k), ("open", summary.open), ("close", summary.close)];
    let parts: Vec<_> =
        parts.iter().filter(|(_, count)| *count > 0).map(|(verb, count)| format!("{verb} {count}")).collect();
    let locked = match study.facilities.points.iter().filter(|point| point.is_locked).count() {
        0 => String::new(),
        count => format!(", of which {count} must stay"),
    };
    let today = match study.own_count() {
        0 => format!("There are no {} today.", plural(&outcome.question.noun())),
        count => format!("Today: {}{locked}.", counted(count, &outcome.question.noun())),
    };
    let money = &outcome.question.options.money;
    let limits = [
        summary.budget.map(|budget| format!(" It may cost at most {}.", rounded(budget))),
        money.max_move.map(|metres| format!(" No move is longer than {}.", Unit::Metres.show(metres))),
    ];
    let counts = match outcome.question.options.is_count_free() {
        true => " There may be any number.".to_owned(),
        false
            if parts.is_empty()
                || summary.status == Status::Given
                || (summary.budget.is_some()
                    && outcome.question.options.k.is_none()
                    && parts.len() == 1
                    && summary.k > 0) =>
        {
            String::new()
        }
        false => format!(" The plan is to {}.", parts.join(", and ")),
    };
    let rules = outcome.question.options.rules.in_words().into_iter().map(|rule| format!(" {rule}"));
    today + &counts + &limits.into_iter().flatten().chain(rules).collect::<String>()
}

fn who(outcome: &Outcome) -> String {
    let (summary, demand, sources) = (outcome.summary(), &outcome.study.demand, &outcome.question.sources);
    let (points, left_out) = (summary.demand.points, summary.demand.unplaced + summary.demand.unreachable);
    let weight = rounded(summary.demand.weight);
    let counts = match (sources.demand.as_ref().and_then(Source::selector), demand.weight_column) {
        (Some(selector), _) if selector.is_homes() => {
            format!("{} where people probably live, weighted by floor area", counted(points, "building"))
        }
        _ if sources.traces.is_some() => {
            format!("{} where {weight} people spend their time", counted(points, "place"))
        }
        (_, Some(column)) => format!(
            "{} of {}, weighted by “{}”: {weight} in all",
            counted(points, "point"),
            file_name(&demand.source),
            demand.columns[column as usize]
        ),
        _ => format!("{} of {}, all counting the same", counted(points, "point"), file_name(&demand.source)),
    };
    let area =
        sources.area.as_ref().map_or(String::new(), |area| format!(", within {}", file_name(&area.name())));
    let no_route = match (summary.objective.cutoff(), left_out) {
        (Some(cutoff), _) => {
            format!(" A trip counts as at most {}, and so does having no route.", summary.unit.show(cutoff))
        }
        (_, 0) => String::new(),
        _ if summary.objective.counts_everyone() => {
            " Those with no route count as not served; the lengths of trips are of those who have one."
                .to_owned()
        }
        (_, count) => format!(
            " Left out of the trips: {} with no road or no route, or {} of the demand.",
            counted(count, "point"),
            summary.share(summary.demand.unplaced_weight + summary.demand.unreachable_weight)
        ),
    };
    format!("{counts}{area}.{no_route}")
}

fn travel(outcome: &Outcome) -> String {
    let (question, options) = (&outcome.question, &outcome.question.options);
    if options.straight_line {
        return "In straight lines over the globe. Real trips are longer, and rivers and coasts are no obstacle here.".to_owned();
    }
    let way = if options.direction == Direction::ToFacility { "to" } else { "from" };
    let across = across_country(outcome, way);
    if let Some(across) = across.as_ref().filter(|_| outcome.study.network().is_none()) {
        return across.clone();
    }
    if outcome.study.network().is_none() {
        return "Trips cost what the given table says.".to_owned();
    }
    let mode = match options.road.travel.travel().mode {
        Mode::Car => "By car",
        Mode::Bike => "By bike",
        Mode::Foot => "On foot",
    };
    let (conditions, is_a_layer) = (&question.sources.conditions, !outcome.study.is_on_osm());
    let layer = question.sources.roads.as_ref().filter(|_| is_a_layer);
    let layer =
        layer.map_or(String::new(), |roads| format!(" on the roads of {}", file_name(&roads.file.name)));
    let route = match (&conditions.speeds, options.road.speed_factor) {
        _ if question.unit == Unit::Metres => "the shortest route".to_owned(),
        (None, 1.0) if is_a_layer => {
            "the fastest route, at the speeds that its lines state or are assumed to have, with no wait at junctions".to_owned()
        }
        (None, factor) if is_a_layer => {
            format!("the fastest route, at {factor} times the speeds that its lines state or are assumed to have")
        }
        (None, 1.0) => "the fastest route. Times are free-flowing: they allow for no traffic".to_owned(),
        (None, factor) => format!("the fastest route, at {factor} times the speeds of empty roads"),
        (Some(table), 1.0) => format!("the fastest route, at the speeds in {}", file_name(&table.name)),
        (Some(table), factor) => {
            format!("the fastest route, at {factor} times the speeds in {}", file_name(&table.name))
        }
    };
    let what = if across.is_some() { "Closed to travel by road, but not across country" } else { "Closed" };
    let closed: String =
        conditions.avoid.iter().map(|source| format!(" {what}: {}.", file_name(&source.name()))).collect();
    if let Some(across) = across {
        return format!(
            "{across} A trip may also walk to a road, and go on {}{layer}, by {route}.{closed}",
            mode.to_lowercase()
        );
    }
    let legs = match options.road.off_road_speed {
        None => "is not counted".to_owned(),
        Some(_) if question.unit == Unit::Metres => "counts at both ends".to_owned(),
        Some(kmh) => format!("counts at both ends, at {kmh} km/h"),
    };
    let how = by_transit(outcome, way, &layer)
        .unwrap_or_else(|| format!("{mode}{layer}, {way} the {}, by {route}.", question.noun()));
    format!("{how}{closed} The way to the road {legs}.")
}

fn by_transit(outcome: &Outcome, way: &str, layer: &str) -> Option<String> {
    let (schedule, summary) = (outcome.study.schedule()?, outcome.summary());
    let (terms, transit) = (schedule.window.terms, summary.transit.as_ref()?);
    let feeds = outcome
        .question
        .sources
        .names()
        .filter(|(flag, _)| *flag == "--gtfs")
        .map(|(_, name)| file_name(&name).to_owned());
    let today = transit.walking_weight_before.filter(|_| !summary.moves.is_empty());
    let today = today.map_or(String::new(), |weight| format!(", against {} today", summary.share(weight)));
    // In a comparison, each plan's answer has its own.
    let walkers = outcome.question.sources.proposals.is_empty().then(|| {
        format!(
            " Walking all the way is quickest for {}{today}.",
            summary.amount(transit.walking_weight_after)
        )
    });
    Some(format!(
        "By public transport, {way} the {}, leaving {}, as timetabled in {}. A trip's time{} includes its waits, and allows for no delays. It has at most {}, with walks{layer} of at most {} each at {} km/h, and takes at most {}.{}",
        outcome.question.noun(),
        schedule.window.in_words(),
        listed(feeds, 10),
        if terms.minutes > 1 { " is the median over leaving at each minute," } else { "" },
        counted(terms.max_rides as usize, "ride"),
        Unit::Seconds.show(f64::from(terms.max_walk_ms) / 1000.0),
        terms.walk_kmh,
        Unit::Seconds.show(terms.max_trip_s.into()),
        walkers.unwrap_or_default(),
    ))
}

fn across_country(outcome: &Outcome, way: &str) -> Option<String> {
    let (question, sources) = (&outcome.question, &outcome.question.sources.conditions.terrain);
    let name = |file: &Document| file_name(&file.name).to_owned();
    let clauses = [
        sources.friction.as_ref().map(|file| format!("at the speeds of {}", name(file))),
        sources
            .land_cover
            .as_ref()
            .zip(sources.land_speeds.as_ref())
            .map(|(cover, table)| format!("over {} at the speeds in {}", name(cover), name(table))),
        Some(question.options.road.speed_factor)
            .filter(|&factor| factor != 1.0)
            .map(|factor| format!("times {factor}")),
        sources.elevation.as_ref().map(|file| format!("with walkers slowed by the slopes of {}", name(file))),
        (!sources.barriers.is_empty())
            .then(|| format!("and never across {}", listed(sources.barriers.iter().map(name), 10))),
    ];
    let ridden = outcome.study.costs.terrain()?.land.ridden.map_or(String::new(), |(share, kmh)| {
        format!(" On {} of the cells people ride, at up to {} km/h.", percent(share), rounded(kmh))
    });
    Some(format!(
        "Across country, {way} the {}, {}. Trips go from cell to cell, in steps of about {}, so they may be up to 8% longer than a straight walk.{ridden}",
        question.noun(),
        Vec::from_iter(clauses.into_iter().flatten()).join(", "),
        Unit::Metres.show(outcome.study.terrain()?.ground.grid.cell_m()[1])
    ))
}

pub fn record(outcome: &Outcome) -> String {
    let summary = outcome.summary();
    let mut paths: Vec<String> = outcome.question.sources.names().map(|(_, name)| name).collect();
    paths.sort_by_key(|path| std::cmp::Reverse(path.len()));
    let without_folders =
        |line: &String| paths.iter().fold(line.clone(), |line, path| line.replace(path, file_name(path)));
    let automatic = match summary.candidates.auto
        && outcome.question.sources.has_routes()
        && !summary.opened.is_empty()
        && summary.status != Status::Given
    {
        true if outcome.study.terrain().is_some() => {
            " Each new site is the centre of an inhabited cell. Whether anything can be built there is not known."
        }
        true => {
            " Each new site marks a neighbourhood, not a plot: it is a point on a street, and whether anything there is for sale or rent is not known."
        }
        false => "",
    };
    let proof = match summary.status {
        _ if summary.k + summary.open == 0 && !outcome.question.options.is_count_free() => "",
        Status::Given => "",
        Status::Heuristic => "This solver gives no proof.",
        Status::TimeLimit => {
            "The search was stopped early, so a better plan may exist within the stated gap, or at sites that were not candidates."
        }
        Status::Optimal | Status::WithinGap => summary.candidates.note,
    };
    let assignment = match &outcome.question.options.capacities {
        _ if summary.objective.has_market() => {
            "Each point divides its custom among all sites, by their pull. Trips are those to the nearest of ours."
        }
        capacities if capacities.is_whole() => "Each demand point is assigned, whole, to one site.",
        capacities if capacities.are_set() => "A demand point may be shared among sites.",
        _ => "Everyone uses the nearest facility, and facilities have no limit on capacity.",
    };
    let method = format!(
        "<p>{assignment} {proof}{automatic}</p>{}{}",
        list(summary.inputs.iter().map(without_folders)),
        commands(outcome)
    );
    section("Warnings", &list(summary.warnings.iter().map(without_folders)))
        + &section("How this was worked out", &method)
}

fn commands(outcome: &Outcome) -> String {
    let block = |lead: &str, line: String| {
        // A line that broke after a flag's dashes would not work when copied from paper.
        let words: Vec<_> = line.split(' ').map(|word| format!("<span>{}</span>", escaped(word))).collect();
        format!("<p>{lead}:</p><pre>{}</pre>", words.join(" "))
    };
    let (command, lead) = (&outcome.question.command, "With these files in one folder, this reproduces it");
    match command.for_any_shell() {
        Some(line) => block(lead, line),
        None => {
            block(&format!("{lead} on Linux or macOS"), command.for_sh())
                + &block("On Windows, in PowerShell 7", command.for_powershell())
        }
    }
}
