//! The people whom a plan knows nothing of, or cannot serve.

use super::subject::{SHARE_WORTH_SAYING, Subject};
use crate::question::Unit;
use crate::study::{Placement, Study};
use crate::support::words::{counted, grouped, percent, quoted, rounded};

/// Well-mapped towns have a few streets without homes too. From the second share on, the answer begins with it.
const BARE_SHARE_WORTH_SAYING: f64 = 0.1;
const BARE_SHARE_THAT_LEADS: f64 = 0.25;

/// The way to the road is worth a remark if it is this long, walking it would add this share to the trip, and that is so for
/// this share of the weight. From the last share on, the answer begins with it.
const FAR_FROM_A_ROAD_M: f64 = 1000.0;
const LEAST_LEG_SHARE: f64 = 0.25;
const FAR_SHARE_WORTH_SAYING: f64 = 0.05;
const FAR_SHARE_THAT_LEADS: f64 = 0.25;

const IGNORED_SHARE_THAT_LEADS: f64 = 0.1;

/// Of the lines of a layer.
const ASSUMED_SHARE_WORTH_SAYING: f64 = 0.25;

fn footing(study: &Study) -> &'static str {
    if study.terrain().is_some() { "a passable cell" } else { "a road" }
}

/// Also returns whether it must come first.
pub fn free_legs(Subject { summary, study, question, after, .. }: Subject) -> Option<(String, bool)> {
    let (weight, mean_m) = after.uncounted_legs(study, question, FAR_FROM_A_ROAD_M, LEAST_LEG_SHARE)?;
    let remedy = if study.terrain().is_some() {
        "lower --max-snap to leave it out"
    } else {
        "give --off-road-speed to count it"
    };
    let remark = format!(
        "These figures are too good: for {} of the demand, the way to and from {} is {} on average, and counts as free ({remedy}).",
        summary.share(weight),
        footing(study),
        Unit::Metres.show(mean_m)
    );
    let share = weight / summary.demand.weight;
    (share >= FAR_SHARE_WORTH_SAYING).then_some((remark, share >= FAR_SHARE_THAT_LEADS))
}

/// Of a layer of roads whose speeds no table replaces. Also returns whether it must come first.
pub fn doubtful_speeds(Subject { study, question, .. }: Subject) -> Option<(String, bool)> {
    let network = study.network().filter(|_| question.sources.conditions.speeds.is_none())?;
    let (layer, options) = (network.layer.as_ref()?, &question.options.road);
    let without =
        layer.classes.iter().map(|(_, count)| count).sum::<u64>() as f64 / network.census.lines? as f64;
    match (layer.unlikely_kmh, layer.assumed_kmh) {
        (Some(kmh), _) if options.speed_factor == 1.0 => Some((
            format!(
                "These times are for a typical speed of {} km/h, which is unlikely by {}.",
                rounded(kmh),
                options.travel.travel().mode
            ),
            true,
        )),
        (_, Some(kmh)) if without >= ASSUMED_SHARE_WORTH_SAYING => Some((
            format!(
                "{} of the roads state no speed, so {} km/h is assumed there.",
                percent(without),
                rounded(kmh * options.speed_factor_on_roads())
            ),
            false,
        )),
        _ => None,
    }
}

/// It comes first.
pub fn doubtful_ground(Subject { study, .. }: Subject) -> Option<(String, bool)> {
    Some((study.costs.terrain()?.land.doubt.clone()?, true))
}

/// It comes first.
pub fn doubtful_day(Subject { study, .. }: Subject) -> Option<(String, bool)> {
    let doubts = &study.schedule()?.doubts;
    (!doubts.is_empty()).then(|| (doubts.join(" "), true))
}

/// Those with no route are often the reason for a study. It comes first.
pub fn ignored(Subject { summary, study, .. }: Subject) -> Option<(String, bool)> {
    let points = study.demand.points.iter().zip(&study.costs.row_of).enumerate();
    let routeless = points.filter(|(at, (_, row))| {
        row.is_none() && matches!(study.demand_placement(*at), Placement::OnRoad { .. } | Placement::OffRoad)
    });
    let weight: f64 = routeless.map(|(_, (point, _))| point.weight).sum();
    let remedy = if summary.objective.has_percentile() { "plan for coverage" } else { "give --cutoff" };
    let opens = summary.moves.iter().any(|step| step.to_site.is_some());
    (summary.leaves_out_the_routeless() && opens && weight >= IGNORED_SHARE_THAT_LEADS * summary.demand.weight).then(|| {
        let share = summary.share(weight);
        (format!("These figures ignore the {share} of the demand with no route today, even where a new site would serve it ({remedy} to count it)."), true)
    })
}

/// The demand that no plan can serve as the question stands, and the options that would bring it in.
pub fn left_out(subject: Subject) -> Option<String> {
    let Subject { summary, study, question, after, .. } = subject;
    let objective = summary.objective;
    let [mut far, mut off_the_raster, mut nowhere, mut cut_off, mut routeless] = [0.0; 5];
    let grid = study.terrain().map(|terrain| &terrain.ground.grid);
    let is_off_the_raster =
        |at| grid.is_some_and(|grid| grid.place_of(at).and_then(|place| grid.cell_at(place)).is_none());
    for (at, point) in study.demand.points.iter().enumerate().filter(|(at, _)| !after.reaches(*at)) {
        *match study.demand_placement(at) {
            Placement::Unplaced if point.at.is_none() => &mut nowhere,
            Placement::Unplaced if point.at.is_some_and(is_off_the_raster) => &mut off_the_raster,
            Placement::Unplaced => &mut far,
            Placement::CutOff { .. } => &mut cut_off,
            _ if study.costs.row_of[at].is_none() && !objective.counts_everyone() => &mut routeless,
            _ => continue,
        } += point.weight;
    }
    let remedy = if objective.has_percentile() { "" } else { " (give --cutoff to bring it in)" };
    let sites = if summary.total_before.is_some() { "any of today's sites" } else { "a site" };
    let max_snap_m = grouped(question.options.road.max_snap);
    let causes = [
        (far, format!("is over {max_snap_m} m from {} (raise --max-snap to bring it in)", footing(study))),
        (off_the_raster, "lies outside the terrain (use a larger raster)".to_owned()),
        (nowhere, "has no position".to_owned()),
        (cut_off, "is in a closed area or on a closed road".to_owned()),
        (
            if ignored(subject).is_some() { 0.0 } else { routeless },
            format!("has no route to {sites}{remedy}"),
        ),
    ];
    let causes =
        Vec::from_iter(causes.into_iter().filter(|(weight, _)| *weight > 1e-9 * summary.demand.weight));
    let weight = Some(causes.iter().map(|(weight, _)| weight).sum::<f64>())
        .filter(|&weight| weight > SHARE_WORTH_SAYING * summary.demand.weight)?;
    let fate = match objective.cutoff() {
        _ if objective.is_coverage() => "counts as not covered under any plan".to_owned(),
        _ if objective.totals_weight() => "counts as lost under any plan".to_owned(),
        Some(cutoff) => format!("counts as {} under any plan", summary.unit.show(cutoff)),
        None => "is left out".to_owned(),
    };
    let each = |(own, cause): &(f64, String)| {
        if causes.len() == 1 { format!("it {cause}") } else { format!("{} {cause}", summary.share(*own)) }
    };
    let causes = causes.iter().map(each).collect::<Vec<_>>().join(", and ");
    Some(format!("{} of the demand {fate}: {causes}.", summary.share(weight)))
}

/// Also returns whether it must come first.
pub fn unmapped_homes(Subject { summary, study, .. }: Subject) -> Option<(String, bool)> {
    let streets = study.bare_streets.as_ref()?;
    let closed = summary.moves.iter().filter_map(|step| study.site(step.from_site?).at);
    let (share, closed) = (streets.share(), closed.filter(|&at| streets.surround(at)).count());
    let sites = match closed {
        0 => String::new(),
        count => format!(", and this plan takes {} away from such streets", counted(count, "site")),
    };
    let warning = format!(
        "People are missing from this study: {} of the residential streets have no homes mapped{sites}, so use a population grid if you can.",
        percent(share)
    );
    (closed > 0 || share >= BARE_SHARE_WORTH_SAYING)
        .then_some((warning, closed > 0 || share >= BARE_SHARE_THAT_LEADS))
}

pub fn forgotten_weights(subject: Subject) -> Option<String> {
    let field = quoted(subject.study.unused_weight_field.as_ref()?);
    Some(format!(
        "Every point counts the same here, and not by its {field}. To count that, name it with --weight-field."
    ))
}

pub fn summed_density(subject: Subject) -> Option<String> {
    let remark = "The demand seems to be a density, yet its cells were summed as people. If it is one, give --density.";
    subject.study.demand.is_a_summed_density.then(|| remark.to_owned())
}
