//! Systems as files spell them. `tests/program/test_against_gdal.py` draws many more.

use super::*;
use crate::support::position::LonLat;
use crate::support::run::Run;

const WGS84: &str = r#"GEOGCS["GCS_WGS_1984",DATUM["D_WGS_1984",SPHEROID["WGS_1984",6378137.0,298.257223563]],PRIMEM["Greenwich",0.0],UNIT["Degree",0.0174532925199433]]"#;

fn utm(name: &str, meridian: f64, more: &str) -> String {
    format!(
        r#"PROJCS["{name}",{WGS84},PROJECTION["Transverse_Mercator"],PARAMETER["False_Easting",500000.0],PARAMETER["Central_Meridian",{meridian}],PARAMETER["Scale_Factor",0.9996],UNIT["Meter",1.0]{more}]"#
    )
}

/// The position, and the warnings.
fn converted(wkt: &str, xy: [f64; 2]) -> (LonLat, Vec<String>) {
    let run = Run::quiet();
    let at = Transform::choose("a", &Crs::from_wkt(wkt), None, false, &run).unwrap().apply(xy).unwrap();
    (at, run.warnings())
}

#[test]
fn a_system_goes_by_its_parameters_and_a_false_name_is_told() {
    for (name, meridian, more, is_false) in [
        ("WGS_1984_UTM_Zone_35N", 27.0, "", false),
        ("unnamed", 27.0, "", false),
        ("WGS_1984_UTM_Zone_35N", 24.0, "", true),
        ("WGS 84 / UTM zone 35N", 24.0, r#",AUTHORITY["EPSG","32635"]"#, true),
    ] {
        let (at, warnings) = converted(&utm(name, meridian, more), [500_000.0, 0.0]);
        assert!(at.metres_to(LonLat { lon: meridian, lat: 0.0 }) < 0.01, "{name}");
        assert_eq!(
            warnings.iter().any(|warning| warning.contains("EPSG:32635, but other parameters")),
            is_false
        );
    }
    assert_eq!(Crs::from_wkt(&utm("WGS_1984_UTM_Zone_35N", 27.0, "")), Some("EPSG:32635".parse()));
}

#[test]
fn a_datum_is_shifted_by_its_name_or_else_as_the_file_says() {
    let on = |datum: &str, shift: &str| {
        let wkt = format!(
            r#"GEOGCS["a",DATUM["{datum}",SPHEROID["b",6377563.396,299.3249646]{shift}],UNIT["c",0.017453292519943295]]"#
        );
        converted(&wkt, [0.0, 51.5])
    };
    // Greenwich's own meridian lies about 110 m west of that of WGS84.
    let truth = LonLat { lon: -0.001_606, lat: 51.500_514 };
    for (datum, shift) in [
        ("D_OSGB_1936", ""),
        ("OSGB_1936", ""),
        ("unknown", ",TOWGS84[446.448,-125.157,542.06,0.15,0.247,0.842,-20.489]"),
    ] {
        let (at, warnings) = on(datum, shift);
        assert!(at.metres_to(truth) < 3.0 && warnings.is_empty(), "{datum}: {at:?}");
    }
    assert!(on("unknown", "").1[0].contains("no shift"));
}

#[test]
fn a_projection_or_a_parameter_that_is_not_known_is_refused_by_name() {
    let refusal = |wkt: String| Crs::from_wkt(&wkt).unwrap().unwrap_err();
    assert!(
        refusal(
            utm("WGS_1984_UTM_Zone_35N", 27.0, "")
                .replace("Transverse_Mercator", "Bonne")
                .replace("500000", "1")
        )
        .contains("\"Bonne\"")
    );
    assert!(refusal(utm("a", 27.0, r#",PARAMETER["Height",2550]"#)).contains("\"Height\""));
    assert!(refusal(r#"LOCAL_CS["site plan",UNIT["metre",1]]"#.to_owned()).contains("site plan"));
}
