//! A question's rules, as the solver takes them.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::world::Study;
use crate::question::{PlanOptions, Question, Vary};
use crate::solve::{
    Catchments, Client, Cost, CostSource, Loads, Quota, Quotas, Request, Rules, Spacing, UNLIMITED,
    each_sites_clients,
};
use crate::support::error::{Result, bad_input};
use crate::support::position::LonLat;
use crate::support::run::{Held, Run};
use crate::support::words::excerpt;

const CATCHMENTS_IN_WORDS: &str = "The catchments that --min-load is checked on";

/// For these of the study's sites, which `costs` lead to. The memory is what the rules hold.
pub fn rules_for<'a>(
    study: &Study,
    question: &Question,
    sites: &[usize],
    costs: &dyn CostSource,
    run: &'a Run,
) -> Result<(Rules, Held<'a>)> {
    let (options, facility_count) =
        (&question.options.rules, sites.partition_point(|&site| study.is_facility(site)));
    let (mut rules, mut memory) = (Rules::default(), Held::none(run));
    if let Some(districts) = study.districts.as_ref().filter(|_| options.has_quotas()) {
        let each = Quota {
            least: options.min_per_district.unwrap_or(0),
            most: options.max_per_district.unwrap_or(usize::MAX),
        };
        let of_sites =
            Vec::from_iter(positions(study, sites, "--districts")?.into_iter().map(|at| districts.of(at)));
        rules.quotas = Some(Quotas::new(&of_sites, districts.names.len(), facility_count, each));
    }
    if let Some(metres) = options.min_spacing {
        rules.spacing =
            Some(Spacing::new(&positions(study, sites, "--min-spacing")?, facility_count, metres));
    }
    if let Some(least) = options.min_load {
        let locked = Vec::from_iter(sites[..facility_count].iter().map(|&site| study.site(site).is_locked));
        let radii = radii(costs, study.costs.row_count(), &locked, most_closed(&question.options), run)?;
        let bytes = AtomicU64::new(0);
        let counted = |_, mut clients: Vec<Client>| {
            clients.shrink_to_fit();
            let so_far = bytes.fetch_add(size_of_val(&clients[..]) as u64, Relaxed);
            run.ensure_room(so_far, CATCHMENTS_IN_WORDS).map(|()| clients)
        };
        let clients = each_sites_clients(costs, radii, counted, run)?.into_iter().collect::<Result<_>>()?;
        memory.grow_to(bytes.into_inner(), CATCHMENTS_IN_WORDS)?;
        let decay = question.objective.traits().attendance.map(|decay| (decay, study.costs.per_unit));
        let weights = study.costs.row_weights(&study.demand);
        rules.loads = Some(Loads::new(Catchments::new(clients, facility_count, weights, decay), least));
    }
    Ok((rules, memory))
}

/// `flag` is what needs them.
pub fn positions(study: &Study, sites: &[usize], flag: &str) -> Result<Vec<LonLat>> {
    let position = |&site: &usize| {
        let point = study.site(site);
        point.at.ok_or_else(|| bad_input!("{flag} needs every site's position, and {} has none. Give the sites as files with coordinates.", excerpt(point.id.as_str())))
    };
    sites.iter().map(position).collect()
}

/// The most facilities that any plan of the job may close.
fn most_closed(options: &PlanOptions) -> usize {
    let is_open_ended = options.is_count_free()
        || (options.aim.target.is_some() && options.varied(false) != Some(Vary::Open))
        || (options.money.budget.is_some() && options.k.is_none() && options.open + options.close == 0);
    if is_open_ended { usize::MAX } else { options.k.unwrap_or(0).saturating_add(options.close) }
}

/// For each point, a cost within which some facility stays in every plan.
fn radii(
    costs: &dyn CostSource,
    points: usize,
    locked: &[bool],
    most_closed: usize,
    run: &Run,
) -> Result<Vec<Cost>> {
    let mut radii = vec![UNLIMITED; points];
    if most_closed >= locked.len() && !locked.contains(&true) {
        return Ok(radii);
    }
    let facilities = costs.part(&Vec::from_iter(0..points as u32), &Vec::from_iter(0..locked.len() as u32));
    let nearest = facilities.nearest_two(&vec![true; locked.len()], run)?;
    let first_try = |(demand, two): (u32, &crate::solve::NearestTwo)| {
        let farther = two.second().filter(|_| most_closed > 0).or(two.first())?;
        Some(Request { demand, radius: farther.cost.saturating_add(1) })
    };
    let mut requests = Vec::from_iter((0..).zip(&nearest).filter_map(first_try));
    while !requests.is_empty() {
        let mut lists = facilities.nearby(&requests, run)?.into_iter();
        requests.retain_mut(|request| {
            let list = lists.next().unwrap_or_default();
            let stays = list
                .pairs
                .iter()
                .enumerate()
                .find(|(rank, pair)| *rank == most_closed || locked[pair.site as usize]);
            stays.inspect(|(_, pair)| radii[request.demand as usize] = pair.cost.saturating_add(1));
            request.radius = list.cutoff.max(request.radius).saturating_mul(2);
            stays.is_none() && list.cutoff != UNLIMITED
        });
    }
    Ok(radii)
}
