//! Tags against the speeds, directions and obstacles that they should give.

use super::Mode::{Bike, Car, Foot};
use super::*;

/// Forward and backward speeds; 0 is closed.
fn check_speeds(mode: Mode, table: &[(&str, f32, f32)]) {
    for &(tags, forward, backward) in table {
        let speeds = road(&Tags::parse(tags), mode).map_or([None; 2], |road| road.speeds_kmh);
        assert_eq!(speeds.map(|kmh| kmh.unwrap_or(0.0).round()), [forward, backward], "{mode}: {tags}");
    }
}

#[test]
fn cars_obey_access_tags() {
    check_speeds(
        Car,
        &[
            ("highway=residential", 25.0, 25.0),
            ("highway=footway", 0.0, 0.0),
            ("highway=footway access=yes", 0.0, 0.0),
            ("highway=track", 0.0, 0.0),
            ("highway=track motor_vehicle=yes", 10.0, 10.0),
            ("highway=primary access=no", 0.0, 0.0),
            ("highway=primary access=no motorcar=yes", 65.0, 65.0),
            ("highway=primary access=yes vehicle=psv", 0.0, 0.0),
            ("highway=primary motor_vehicle=agricultural;yes", 65.0, 65.0),
            ("highway=primary motor_vehicle:backward=no", 65.0, 0.0),
            ("highway=primary hov=designated", 0.0, 0.0),
            ("highway=primary hov=yes", 65.0, 65.0),
            ("highway=primary hov:lanes=designated|yes", 65.0, 65.0),
            ("highway=primary access=foot", 0.0, 0.0),
            ("highway=primary access=official", 0.0, 0.0),
            ("highway=primary motorcar=official", 65.0, 65.0),
            ("highway=primary access=share_taxi", 0.0, 0.0),
            ("highway=primary area=yes", 0.0, 0.0),
            ("highway=construction motorcar=yes", 0.0, 0.0),
            ("highway=primary construction=minor", 65.0, 65.0),
            ("highway=service service=emergency_access", 0.0, 0.0),
            ("highway=primary maxheight=1.8", 0.0, 0.0),
            ("highway=primary maxheight=12'6\"", 65.0, 65.0),
            ("highway=primary maxweight=1500~kg", 0.0, 0.0),
            ("route=ferry", 5.0, 5.0),
            ("route=ferry foot=yes", 0.0, 0.0),
            ("route=ferry foot=yes motorcar=yes", 5.0, 5.0),
            ("route=shuttle_train", 10.0, 10.0),
        ],
    );
}

#[test]
fn cars_obey_one_ways_stated_and_implied() {
    check_speeds(
        Car,
        &[
            ("highway=primary oneway=yes", 65.0, 0.0),
            ("highway=primary oneway=-1", 0.0, 65.0),
            ("highway=primary junction=roundabout", 65.0, 0.0),
            ("highway=primary junction=circular oneway=no", 65.0, 65.0),
            ("highway=motorway", 90.0, 0.0),
            ("highway=motorway_link", 45.0, 45.0),
            ("highway=primary oneway=reversible", 0.0, 0.0),
            ("highway=primary oneway=alternating", 65.0, 65.0),
            ("highway=primary oneway=yes oneway:motor_vehicle=no", 65.0, 65.0),
            ("highway=primary oneway=yes oneway:bicycle=no cycleway=opposite", 65.0, 0.0),
        ],
    );
}

#[test]
fn cars_go_at_a_share_of_the_limit_as_far_as_the_surface_allows() {
    check_speeds(
        Car,
        &[
            ("highway=residential maxspeed=50", 40.0, 40.0),
            ("highway=residential maxspeed=50~km/h", 40.0, 40.0),
            ("highway=residential maxspeed=30~mph", 39.0, 39.0),
            ("highway=residential maxspeed=10knots", 15.0, 15.0),
            ("highway=residential maxspeed=50 maxspeed:backward=30", 40.0, 24.0),
            ("highway=residential maxspeed=50 maxspeed:advisory=20", 16.0, 16.0),
            ("highway=residential maxspeed=DE:rural", 80.0, 80.0),
            ("highway=residential maxspeed=IT:urban", 40.0, 40.0),
            ("highway=residential maxspeed:type=GB:nsl_single", 77.0, 77.0),
            ("highway=residential source:maxspeed=DE:zone30", 24.0, 24.0),
            ("highway=motorway maxspeed=none", 112.0, 0.0),
            ("highway=residential maxspeed=signals", 25.0, 25.0),
            ("highway=residential maxspeed=0", 25.0, 25.0),
            ("highway=primary surface=cobblestone", 30.0, 30.0),
            ("highway=primary surface=gravel tracktype=grade4", 25.0, 25.0),
            ("highway=primary smoothness=impassable", 0.0, 0.0),
        ],
    );
}

#[test]
fn bikes_ride_where_they_may_and_are_pushed_elsewhere() {
    check_speeds(
        Bike,
        &[
            ("highway=primary_link", 15.0, 15.0),
            ("highway=motorway", 0.0, 0.0),
            ("highway=trunk", 15.0, 15.0),
            ("highway=trunk bicycle=no", 0.0, 0.0),
            ("highway=trunk motorroad=yes cycleway=lane", 15.0, 15.0),
            ("highway=bridleway foot=yes", 4.0, 4.0),
            ("highway=service access=no foot=yes", 4.0, 4.0),
            ("highway=path bicycle=no foot=designated", 4.0, 4.0),
            ("highway=path bicycle=no", 0.0, 0.0),
            ("highway=service access=foot", 4.0, 4.0),
            ("highway=primary motorroad=yes", 0.0, 0.0),
            ("highway=primary bicycle=use_sidepath", 0.0, 0.0),
            ("highway=primary motor_vehicle=no", 15.0, 15.0),
            ("highway=footway", 4.0, 4.0),
            ("highway=footway bicycle=designated", 15.0, 15.0),
            ("highway=cycleway bicycle=dismount", 4.0, 4.0),
            ("highway=steps", 2.0, 2.0),
            ("highway=track surface=gravel", 6.0, 6.0),
            ("highway=residential maxspeed=10", 10.0, 10.0),
            ("highway=residential oneway=yes", 15.0, 4.0),
            ("highway=residential oneway=yes foot=no", 15.0, 0.0),
            ("highway=residential oneway=yes oneway:bicycle=no", 15.0, 15.0),
            ("highway=residential oneway=yes cycleway:left=opposite_lane", 15.0, 15.0),
        ],
    );
}

#[test]
fn walkers_ignore_one_ways_but_their_own() {
    check_speeds(
        Foot,
        &[
            ("highway=primary oneway=yes junction=roundabout", 5.0, 5.0),
            ("highway=steps oneway:foot=yes", 5.0, 0.0),
            ("highway=motorway access=yes", 0.0, 0.0),
            ("highway=trunk", 5.0, 5.0),
            ("highway=trunk_link", 5.0, 5.0),
            ("highway=trunk motorroad=yes", 0.0, 0.0),
            ("highway=trunk foot=no", 0.0, 0.0),
            ("highway=busway sidewalk:both=yes", 5.0, 5.0),
            ("highway=busway sidewalk:left=yes", 5.0, 5.0),
            ("highway=busway sidewalk:left=no", 0.0, 0.0),
            ("highway=cycleway access=foot", 5.0, 5.0),
            ("highway=cycleway foot=official", 5.0, 5.0),
            ("highway=cycleway foot=yes", 5.0, 5.0),
            ("highway=service access=no foot=permissive", 5.0, 5.0),
            ("highway=path foot=no", 0.0, 0.0),
            ("highway=path surface=sand", 3.0, 3.0),
            ("man_made=pier", 5.0, 5.0),
            ("route=ferry motor_vehicle=no", 5.0, 5.0),
            ("route=shuttle_train", 0.0, 0.0),
        ],
    );
}

#[test]
fn barriers_block_or_delay_and_their_access_tags_come_first() {
    for (tags, mode, expected) in [
        ("barrier=bollard", Car, Some(Obstacle::Blocks)),
        ("barrier=bollard", Bike, None),
        ("barrier=bollard bollard=rising", Car, None),
        ("barrier=bollard motorcar=yes", Car, None),
        ("barrier=kerb kerb=lowered", Car, None),
        ("barrier=height_restrictor maxheight=1.7", Car, Some(Obstacle::Blocks)),
        ("barrier=lift_gate", Car, Some(Obstacle::Delays(60_000))),
        ("barrier=gate access=private", Car, Some(Obstacle::PrivateGate(60_000))),
        ("barrier=gate access=no foot=yes", Car, Some(Obstacle::Blocks)),
        ("barrier=gate access=no foot=yes", Foot, None),
        ("barrier=gate locked=yes", Car, Some(Obstacle::Blocks)),
        ("barrier=gate locked=yes access=yes", Car, Some(Obstacle::Blocks)),
        ("barrier=gate locked=yes access=private", Car, Some(Obstacle::PrivateGate(60_000))),
        ("barrier=gate locked=no", Car, Some(Obstacle::Delays(60_000))),
        ("barrier=stile access=yes", Car, Some(Obstacle::Blocks)),
        ("barrier=kissing_gate access=private", Car, Some(Obstacle::Blocks)),
        ("barrier=stile access=yes", Foot, None),
        ("barrier=fence", Foot, Some(Obstacle::Blocks)),
        ("highway=traffic_signals", Car, Some(Obstacle::Delays(2000))),
        ("highway=crossing bicycle=no", Bike, None),
    ] {
        assert_eq!(
            obstacle(&Tags::parse(tags), Travel { mode, measure: Measure::Time }),
            expected,
            "{mode}: {tags}"
        );
    }
    assert_eq!(
        obstacle(&Tags::parse("highway=stop"), Travel { mode: Car, measure: Measure::Distance }),
        None
    );
}

#[test]
fn restrictions_bind_only_the_vehicles_that_they_name() {
    for (tags, expected) in [
        ("type=restriction restriction=no_left_turn", Some(Restriction::No)),
        ("type=restriction restriction:motorcar=only_straight_on", Some(Restriction::Only)),
        ("type=restriction restriction=no_left_turn except=bicycle;motorcar", None),
        ("type=restriction restriction=no_left_turn hour_on=07:00 hour_off=09:00", Some(Restriction::Unread)),
        ("type=restriction restriction=only_straight_on day_on=Monday", Some(Restriction::Unread)),
        ("type=restriction restriction:hgv=no_left_turn", None),
        ("type=restriction:bus restriction=no_left_turn", None),
        ("type=restriction restriction=no_right_turn_on_red", None),
        ("type=restriction restriction:conditional=no_u_turn~@~(Mo-Fr)", Some(Restriction::Unread)),
    ] {
        assert_eq!(restriction(&Tags::parse(tags), Car), expected, "{tags}");
        assert_eq!(restriction(&Tags::parse(tags), Foot), None);
    }
}

#[test]
fn durations_are_read_in_each_form() {
    for text in ["90", "01:30", "1:30:00", "PT1H30M"] {
        assert_eq!(measures::duration_s(text), Some(5400.0), "{text}");
    }
    assert_eq!(measures::duration_s("an hour"), None);
}

#[test]
fn ways_for_customers_or_destinations_are_no_short_cut_in_any_mode() {
    for (mode, value) in
        [Car, Bike, Foot].into_iter().flat_map(|mode| [(mode, "customers"), (mode, "destination")])
    {
        assert!(
            road(&Tags::parse(&format!("highway=service access={value}")), mode).unwrap().is_private,
            "{mode} {value}"
        );
    }
    assert!(!road(&Tags::parse("highway=service motor_vehicle=destination"), Bike).unwrap().is_private);
}
