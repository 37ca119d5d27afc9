//! Damaged files give an error or a result, never a panic.

use std::path::Path;

use super::*;
use crate::support::error::{Error, Result};
use crate::support::run::Run;

const SAMPLES: [(&str, &str); 22] = [
    (
        "s.kml",
        r#"<kml><Folder><name>a &amp; b</name><Placemark id="1"><ExtendedData><Data name="weight"><value><![CDATA[2]]></value></Data></ExtendedData><MultiGeometry><Point><coordinates>1, 2</coordinates></Point><Polygon><outerBoundaryIs><LinearRing><coordinates>0,0 4,0 4,4,9 0,0</coordinates></LinearRing></outerBoundaryIs></Polygon></MultiGeometry></Placemark></Folder></kml>"#,
    ),
    (
        "t.csv",
        "GRD_ID,weight,X_LLC,Y_LLC\n#code,#population,#x,#y\nCRS3035RES1000mN2295000E4112000,5,4112000,2295000\n",
    ),
    (
        "u.csv",
        "started_at,ended_at,start_lat,start_lng,end_lat,end_lng\n3/4/2024 8:00 PM,3/4/2024 8:09 PM,1,2,1.01,2\n",
    ),
    (
        "v.csv",
        "weight,WKT\n1,\"CURVEPOLYGON (COMPOUNDCURVE (CIRCULARSTRING (0 0, 1 1, 2 0), (2 0, 0 0)))\"\n",
    ),
    (
        "a.csv",
        "Title\nid;lon;lat;weight;user;time\n\"a;b\";14,5;35,9;1.234,5;u;15.03.2024 14:30\nb;14,6;35,8;;u;3/16/2024 2:30 PM\n",
    ),
    (
        "b.csv",
        "id,weight,user,WKT\n1,2,u,\"POLYGON ((0 0, 4 0, 4 4, 2 1, 0 0))\"\n2,3,v,\"SRID=3857;LineStringZ (1 2 3, 4 5 6)\"\n",
    ),
    ("c.csv", "origin_id,destination_id,cost\na,x,1.5\na,y,\nb,x,2e3\n"),
    (
        "d.geojson",
        r#"{"type":"FeatureCollection","crs":{"type":"name","properties":{"name":"urn:ogc:def:crs:EPSG::3067"}},"features":[
        {"type":"Feature","id":1,"properties":{"weight":"2","user":7,"time":1710513000},"geometry":{"type":"Point","coordinates":[385000,6672000,3]}},
        {"type":"Feature","properties":{"weight":1,"user":7},"geometry":{"type":"MultiPolygon","coordinates":[[[[0,0],[9,0],[0,9],[9,9],[0,0]]]]}}]}"#,
    ),
    (
        "e.geojsonl",
        r#"{"type":"Feature","properties":{"weight":1,"user":"é","coordTimes":["2024-03-15T14:30:00Z","2024-03-15T15:30:00Z"]},"geometry":{"type":"LineString","coordinates":[[1,2],[3,4]]}}
        {"type":"Feature","properties":{"user":"é"},"geometry":{"type":"GeometryCollection","geometries":[{"type":"MultiPoint","coordinates":[[1,2]]}]}}"#,
    ),
    (
        "f.gpx",
        r#"<?xml version="1.0"?><gpx><trk><trkseg><trkpt lat="51.3" lon="12.3"><time>2024-03-15T14:30:00Z</time></trkpt><trkpt lat="51.4" lon="12.3"/></trkseg></trk></gpx>"#,
    ),
    (
        "g.plt",
        "1\n2\n3\n4\n5\n6\n39.98,116.31,0,492,39744.12,2008-10-23,02:53:04\n39.99,116.32,0,492,39744.13,2008-10-23,03:07:12\n",
    ),
    ("i.csv", "ID,x,y,Total\na,0:01:02,,3\nb,1:00:00,0:00:09,3\n"),
    ("j.csv", "start_vid,end_vid,agg_cost\n1,2,1.25\n1,3,2\n2,3,4\n"),
    (
        "k.csv",
        "user;weight;lat;N/S;lon;E/W;t\nu;40.250;43°44'20.4;S;7 25 30;W;202403151430\nu;–;43.5;N;7.2;E;202403151530\nTotal;40.250\n",
    ),
    (
        "l.csv",
        "user,started_at,finished_at,geom\na,2024-03-05 00:00,2024-03-05 12:00,0101000020E61000000000000000002D403333333333F34140\n",
    ),
    ("m.csv", "id,weight,Geo Point\n1,2,\"43.7390, 7.4250\"\n1,3,\"(43.7°N 7.4°E)\"\n"),
    (
        "n.json",
        r#"{"semanticSegments":[{"startTime":"2024-03-05T00:00:00Z","endTime":"2024-03-05T09:00:00Z","visit":{"topCandidate":{"placeLocation":"geo:43.7,7.4"}}},
        {"timelinePath":[{"point":"43.8°, 7.4°","time":"2024-03-05T10:00:00Z"}]},{"latitudeE7":437000000,"longitudeE7":74000000,"timestampMs":"1710513000000"}]}"#,
    ),
    (
        "o.tcx",
        "<TrainingCenterDatabase><Trackpoint><Time>2024-03-15T14:30:00Z</Time><Position><LatitudeDegrees>1</LatitudeDegrees><LongitudeDegrees>2</LongitudeDegrees></Position></Trackpoint></TrainingCenterDatabase>",
    ),
    ("p.csv", "user,lat,lon,year,month,day,hour,duration_min\nu,1,2,2024,3,5,1,30\nu,1,2.1,2024,3,5,2,10\n"),
    ("q.csv", "highway,way_id,kmh,factor,seconds\nprimary,,30,,\n,way/7,,0.5,\njunction,,,,2\n"),
    (
        "r.csv",
        "origin_lon,origin_lat,destination_lon,destination_lat,seconds,hour\n1,2,3,4,1.250,7\n1,2,3,,0:05:00,23\n",
    ),
    ("h.csv", "user,lat,lon,date,time\nu,1,2,01/02/2024,10:00\nu,1,2.001,02/02/2024,11:00\n"),
];
const INSERTS: [&str; 14] =
    ["\"", ",", ";", "\n", "[", "]", "{", "null", "1e999", "-", "é", "\0", "99999999999999999999", "(("];

/// The results of all the readers.
fn read_every_way(name: &str, bytes: Vec<u8>) -> [Result<()>; 7] {
    let (document, run) = (Document::from_bytes(name.to_owned(), bytes.into()), Run::quiet());
    let traces = Traces::read(
        name,
        &[TraceFile::new(document.clone(), Path::new(name))],
        TraceOptions::default(),
        &run,
    );
    [
        PointSet::read(
            &document,
            PointOptions { weight_field: Some("weight"), ..PointOptions::default() },
            &run,
        )
        .map(drop),
        CostTable::read(&document, CostHints::default(), &run).map(drop),
        read_speeds(
            &document,
            &Classes {
                names: ["primary", "residential"].map(str::to_owned).into(),
                is_of_a_layer: false,
                field: None,
            },
            Hints::default(),
            &run,
        )
        .map(drop),
        RoadLines::read(
            &document,
            LineFields {
                oneway: Some("id"),
                oneway_values: None,
                speed: Some("weight"),
                speed_unit: None,
                minutes: None,
                class: Some("name"),
                name: None,
            },
            Hints::default(),
            &run,
        )
        .map(drop),
        document.osm_xml_as_extract(&run).map(drop),
        read_trips(&document, TripOptions { needs_hours: true, ..TripOptions::default() }, &run).map(drop),
        traces.map(|Traces { users, .. }| {
            for (_, mut fixes) in users {
                let weight: f64 = crate::places::of_user(&mut fixes, Default::default())
                    .iter()
                    .map(|place| place.weight)
                    .sum();
                assert!((weight - 1.0).abs() < 1e-9);
            }
        }),
    ]
}

#[test]
fn a_damaged_file_is_read_or_refused_by_name() {
    for (name, sample) in SAMPLES {
        let whole = read_every_way(name, sample.into());
        assert!(whole.iter().any(Result::is_ok), "{name} must be sound before it is damaged: {whole:?}");
        for seed in 0..600 {
            let (mut rng, mut bytes) = (fastrand::Rng::with_seed(seed), Vec::from(sample));
            for _ in 0..rng.usize(1..4) {
                let at = rng.usize(..=bytes.len());
                let end = (at + rng.usize(..6)).min(bytes.len());
                match rng.u8(..8) {
                    0 => bytes.truncate(at),
                    1 => bytes.insert(at, rng.u8(..)),
                    2 | 3 => drop(bytes.drain(at..end)),
                    _ => drop(bytes.splice(at..end, rng.choice(INSERTS).unwrap().bytes())),
                }
            }
            for error in read_every_way(name, bytes).into_iter().filter_map(Result::err) {
                assert!(
                    matches!(&error, Error::Input(message) if message.starts_with(name)),
                    "{name}, seed {seed}: {error:?}"
                );
            }
        }
    }
}
