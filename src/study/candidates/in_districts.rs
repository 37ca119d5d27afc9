//! Candidates follow the demand, so a thinly peopled district may get too few for its quota. This gives it more.

use rayon::prelude::*;

use super::cells::{Weighted, central, cut};
use super::{on_cells, proposing};
use crate::study::costs::Candidates;
use crate::study::world::Study;
use crate::support::position::{LonLat, Plane};

/// A district has at least so many candidates for each site that it must have, if there are as many places.
const CANDIDATES_PER_SITE: usize = 12;

pub fn fill(study: &mut Study, kind: Candidates, least_sites: usize) {
    let count = least_sites.saturating_mul(CANDIDATES_PER_SITE);
    match (kind, study.costs.roads(), study.terrain()) {
        (Candidates::OnStreets, Some(roads), _) => {
            let mut homes = in_short_districts(study, roads.rows.iter().map(|row| row.at).collect(), count);
            let mut corners = in_short_districts(
                study,
                roads.network.corners().into_iter().map(|(at, _)| at).collect(),
                count,
            );
            let near_homes = homes.iter_mut().flat_map(|own| proposing::near_demand(roads, vec![own], count));
            let positions = near_homes.chain(corners.iter_mut().flat_map(|own| spread(own, count))).collect();
            proposing::add(study, positions, |_| true);
        }
        (Candidates::OnCells, _, Some(terrain)) => {
            let cells =
                on_cells::inhabited(study).into_iter().map(|(node, _)| terrain.position(node)).collect();
            let positions = in_short_districts(study, cells, count)
                .iter_mut()
                .flat_map(|own| spread(own, count))
                .collect();
            on_cells::add(study, positions);
        }
        _ => {}
    }
}

/// For each district with fewer candidates than `count`, those of these places that lie in it, if any do.
fn in_short_districts(study: &Study, places: Vec<LonLat>, count: usize) -> Vec<Vec<Weighted>> {
    let Some((districts, plane)) = study.districts.as_ref().zip(places.first().map(|&at| Plane::at(at)))
    else {
        return Vec::new();
    };
    let counts = study
        .sites_by_district(&Vec::from_iter((0..study.site_count()).map(|site| !study.is_facility(site))));
    let located: Vec<_> =
        places.into_par_iter().filter_map(|at| Some((districts.of(at)? as usize, at))).collect();
    let mut by_district = vec![Vec::new(); counts.len()];
    for (district, at) in located.into_iter().filter(|&(district, _)| counts[district] < count) {
        by_district[district].push(Weighted { xy: plane.project(at), weight: 1.0, at });
    }
    by_district.retain(|own| !own.is_empty());
    by_district
}

fn spread(places: &mut [Weighted], count: usize) -> Vec<LonLat> {
    cut(vec![places], count).iter().map(|cell| central(cell, |_| true).0).collect()
}
