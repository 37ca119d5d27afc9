//! The people whom a plan knows nothing of, or cannot serve.

use super::subject::{SHARE_WORTH_SAYING, Subject};
use crate::study::Placement;
use crate::support::words::{counted, grouped, percent, quoted};

/// Well-mapped towns have a few streets without homes too. From the second share on, the answer begins with it.
const BARE_SHARE_WORTH_SAYING: f64 = 0.1;
const BARE_SHARE_THAT_LEADS: f64 = 0.25;

/// The demand that no plan can serve as the question stands, and the options that would bring it in.
pub fn left_out(Subject { summary, study, question, after, .. }: Subject) -> Option<String> {
    let objective = summary.objective;
    let [mut far, mut nowhere, mut cut_off, mut routeless] = [0.0; 4];
    for (at, point) in study.demand.points.iter().enumerate().filter(|(at, _)| !after.reaches(*at)) {
        *match study.demand_placement(at) {
            Placement::Unplaced if point.at.is_none() => &mut nowhere,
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
        (far, format!("is over {max_snap_m} m from a road (raise --max-snap to bring it in)")),
        (nowhere, "has no position".to_owned()),
        (cut_off, "is in a closed area or on a closed road".to_owned()),
        (routeless, format!("has no route to {sites}{remedy}")),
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
