//! Projections as Esri, GDAL, GeoTools and the EPSG Dataset name them, put into PROJ's notation.

use std::collections::BTreeMap;

use super::datums::letters;
use crate::support::words::quoted;

/// A projection as a file states it.
#[derive(Clone, Debug, Default)]
pub struct Projection {
    pub method: String,
    /// In degrees, metres or as a ratio.
    pub parameters: Vec<(String, f64)>,
    pub metres_per_unit: f64,
    /// Where the file says what its two coordinates point to.
    pub axes: Option<String>,
    /// Whether it is the Mercator of web maps, which treats the ellipsoid as a sphere.
    pub is_for_the_web: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Angle,
    Length,
    Ratio,
}

/// PROJ's name of each parameter where it has one, and how its other names begin.
const PARAMETERS: &[(&str, Kind, &[&str])] = &[
    ("lat_natural", Kind::Angle, &["latitudeofnaturalorigin"]),
    (
        "lat_0",
        Kind::Angle,
        &["latitudeoforigin", "latitudeofcent", "latitudeoffalse", "latitudeofprojection", "centralparallel"],
    ),
    (
        "lon_0",
        Kind::Angle,
        &[
            "centralmeridian",
            "longitudeoforigin",
            "longitudeofcent",
            "longitudeofnatural",
            "longitudeoffalse",
            "longitudeofprojection",
        ],
    ),
    ("lat_1", Kind::Angle, &["standardparallel1", "latitudeof1st", "latitudeofstandard"]),
    ("lat_2", Kind::Angle, &["standardparallel2", "latitudeof2nd"]),
    ("alpha", Kind::Angle, &["azimuth", "colatitudeofcone"]),
    ("gamma", Kind::Angle, &["rectifiedgridangle", "anglefromrectified", "xyplanerotation"]),
    ("lat_pseudo", Kind::Angle, &["pseudostandardparallel", "latitudeofpseudo"]),
    ("x_0", Kind::Length, &["falseeasting", "eastingat"]),
    ("y_0", Kind::Length, &["falsenorthing", "northingat"]),
    ("k_0", Kind::Ratio, &["scalefactor", "ellipsoidscaling"]),
    ("k_x", Kind::Ratio, &["xscale"]),
    ("k_y", Kind::Ratio, &["yscale"]),
    // These two are in metres whatever the system's unit.
    ("a", Kind::Ratio, &["semimajor"]),
    ("b", Kind::Ratio, &["semiminor"]),
];

/// PROJ's name of each method, the parameters that it takes besides its origin's longitude and coordinates, and its other names.
const METHODS: &[(&str, &[&str], &[&str])] = &[
    (
        "tmerc",
        &["lat_0", "k_0"],
        &[
            "transversemercator",
            "gausskruger",
            "transversemercatorsouthorientated",
            "transversemercatorcomplex",
        ],
    ),
    (
        "lcc",
        &["lat_0", "lat_1", "lat_2", "k_0"],
        &[
            "lambertconformalconic",
            "lambertconformalconic1sp",
            "lambertconformalconic2sp",
            "lambertconformalconic2spbelgium",
            "lambertconicconformal1sp",
            "lambertconicconformal1spvariantb",
            "lambertconicconformal2sp",
            "lambertconicconformal2spbelgium",
            "lambertconicconformal2spmichigan",
        ],
    ),
    ("aea", &["lat_0", "lat_1", "lat_2"], &["albers", "albersconicequalarea", "albersequalarea"]),
    ("eqdc", &["lat_0", "lat_1", "lat_2"], &["equidistantconic"]),
    ("laea", &["lat_0"], &["lambertazimuthalequalarea"]),
    ("aeqd", &["lat_0"], &["azimuthalequidistant", "modifiedazimuthalequidistant"]),
    ("cass", &["lat_0"], &["cassini", "cassinisoldner"]),
    ("poly", &["lat_0"], &["polyconic", "americanpolyconic"]),
    ("ortho", &["lat_0"], &["orthographic"]),
    ("gnom", &["lat_0"], &["gnomonic"]),
    ("sterea", &["lat_0", "k_0"], &["doublestereographic", "obliquestereographic"]),
    (
        "stere",
        &["lat_0", "lat_ts", "k_0"],
        &[
            "stereographic",
            "stereographicnorthpole",
            "stereographicsouthpole",
            "polarstereographic",
            "polarstereographicvarianta",
            "polarstereographicvariantb",
        ],
    ),
    (
        "merc",
        &["lat_ts", "k_0"],
        &[
            "mercator",
            "mercator1sp",
            "mercator2sp",
            "mercatorvarianta",
            "mercatorvariantb",
            "mercatorauxiliarysphere",
            "popularvisualisationpseudomercator",
        ],
    ),
    ("cea", &["lat_ts"], &["cylindricalequalarea", "lambertcylindricalequalarea", "behrmann"]),
    ("eqc", &["lat_0", "lat_ts"], &["equirectangular", "equidistantcylindrical", "platecarree"]),
    (
        "omerc +no_uoff",
        &["lat_0", "alpha", "gamma", "k_0"],
        &[
            "hotineobliquemercator",
            "hotineobliquemercatorvarianta",
            "hotineobliquemercatorazimuthnaturalorigin",
            "rectifiedskeworthomorphicnaturalorigin",
        ],
    ),
    (
        "omerc",
        &["lat_0", "alpha", "gamma", "k_0"],
        &[
            "obliquemercator",
            "hotineobliquemercatorvariantb",
            "hotineobliquemercatorazimuthcenter",
            "rectifiedskeworthomorphiccenter",
        ],
    ),
    ("somerc", &["lat_0", "k_0"], &["swissobliquecylindrical", "swissobliquemercator"]),
    ("krovak", &["lat_0", "alpha", "k_0"], &["krovak", "krovaknorthorientated"]),
    ("moll", &[], &["mollweide"]),
    ("sinu", &[], &["sinusoidal"]),
    ("robin", &[], &["robinson"]),
    ("mill", &[], &["millercylindrical"]),
    ("eqearth", &[], &["equalearth"]),
];

fn parameter_named(name: &str) -> Option<(&'static str, Kind)> {
    let name = letters(name);
    let found = PARAMETERS.iter().find(|(.., starts)| starts.iter().any(|start| name.starts_with(start)));
    found.map(|&(key, kind, _)| (key, kind))
}

pub fn kind_of(parameter: &str) -> Kind {
    parameter_named(parameter).map_or(Kind::Ratio, |(_, kind)| kind)
}

type Values = BTreeMap<&'static str, f64>;

impl Projection {
    /// PROJ's notation, and the axes that the method implies. The error says what is not known.
    pub fn in_notation(&self, [major, minor]: [f64; 2]) -> Result<(String, &'static str), String> {
        let name = letters(&self.method);
        // On an ellipsoid, these would need a sphere of the same area.
        let name = name
            .strip_suffix("spherical")
            .filter(|rest| major == minor || rest.starts_with("equid"))
            .unwrap_or(&name);
        let unknown = |what: &str| format!("its projection, {}{what}", quoted(&self.method));
        let mut values = Values::new();
        for (parameter, value) in &self.parameters {
            match parameter_named(parameter) {
                Some((key, _)) => drop(values.insert(key, *value)),
                None if *value == 0.0 => {}
                None => return Err(unknown(&format!(" with {}", quoted(parameter)))),
            }
        }
        let method_named =
            |name: &str| METHODS.iter().find(|(.., names)| names.contains(&name)).ok_or_else(|| unknown(""));
        let is_right_angle = |key: &str| values.get(key).is_none_or(|angle| (angle - 90.0).abs() < 1e-7);
        let is_swiss = method_named(name)?.0 == "omerc" && is_right_angle("alpha") && is_right_angle("gamma");
        let &(method, taken, _) = method_named(if is_swiss { "swissobliquemercator" } else { name })?;
        values.retain(|key, _| !(is_swiss && ["alpha", "gamma"].contains(key)));
        let axes = settle(method, name, &mut values).ok_or_else(|| unknown(" with these parameters"))?;
        let figure = match (values.remove("a"), values.remove("b")) {
            _ if method == "merc"
                && (self.is_for_the_web || name.contains("sphere") || name.contains("pseudo")) =>
            {
                Some([major; 2])
            }
            (own_major, own_minor) => own_major.zip(own_minor).map(Into::into),
        };
        let mut notation = format!("+proj={method} +to_meter={}", self.metres_per_unit);
        for (key, value) in values {
            match key {
                "lon_0" if method.starts_with("omerc") => notation += &format!(" +lonc={value}"),
                _ if taken.contains(&key) || ["lon_0", "x_0", "y_0"].contains(&key) => {
                    notation += &format!(" +{key}={value}")
                }
                _ if value == if key.starts_with('k') { 1.0 } else { 0.0 } => {}
                _ => return Err(unknown(" with these parameters")),
            }
        }
        Ok((notation + &figure.map_or(String::new(), |[a, b]| format!(" +a={a} +b={b}")), axes))
    }
}

/// Brings the dialects' ways to give a method's parameters to PROJ's, and returns its axes.
fn settle(method: &str, name: &str, values: &mut Values) -> Option<&'static str> {
    let natural = values.remove("lat_natural");
    if let Some(latitude) = natural {
        values.entry("lat_0").or_insert(latitude);
    }
    let origin = values.get("lat_0").copied();
    match method {
        "tmerc" => {
            // Esri turns the axes round with a scale below 0.
            let scale = values.entry("k_0").or_insert(1.0);
            let is_turned = *scale < 0.0 || name.contains("south");
            *scale = scale.abs();
            return Some(if is_turned { "ws" } else { "en" });
        }
        "lcc" => {
            let first = *values.entry("lat_1").or_insert(natural.or(origin).unwrap_or(0.0));
            values.entry("lat_2").or_insert(first);
            values.entry("lat_0").or_insert(0.0);
        }
        "stere" if name != "stereographic" => {
            let parallel = values.remove("lat_1").or(origin)?;
            values.insert("lat_0", 90f64.copysign(parallel));
            values.extend((parallel.abs() < 90.0 - 1e-9).then_some(("lat_ts", parallel)));
        }
        "merc" | "cea" | "eqc" => {
            let as_origin =
                origin.filter(|_| method == "merc" && values.get("k_0").is_none_or(|&scale| scale == 1.0));
            let parallel = values.remove("lat_1").or(as_origin).or((name == "behrmann").then_some(30.0));
            values.retain(|&key, _| key != "lat_0" || as_origin.is_none());
            values.extend(parallel.filter(|&latitude| latitude != 0.0).map(|latitude| ("lat_ts", latitude)));
        }
        "omerc" | "omerc +no_uoff" => {
            let azimuth = *values.get("alpha")?;
            values.entry("gamma").or_insert(azimuth);
        }
        "krovak" => {
            values.remove("lat_pseudo").is_none_or(|latitude| (latitude - 78.5).abs() < 1e-7).then_some(())?;
            return match ["k_x", "k_y", "gamma"].map(|key| values.remove(key)) {
                [Some(1.0), Some(1.0), Some(0.0)] => Some("sw"),
                [Some(-1.0), Some(1.0), Some(90.0)] | [None, None, None] => Some("en"),
                _ => None,
            };
        }
        _ => {}
    }
    Some("en")
}
