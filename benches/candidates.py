"""Automatic candidates against a plan that may use every street corner where a site may stand."""

import collections
from pathlib import Path

import osmium
from common import SHARED, WORK, case_files, heading, percent_above, plan, row

STREETS = {"primary", "secondary", "tertiary", "unclassified", "residential", "living_street"}
OTHER_ROADS = {"trunk", "service", *(f"{kind}_link" for kind in ("trunk", "primary", "secondary", "tertiary"))}


def street_corners(extract: Path) -> Path:
    """Nodes of public streets where other than two stretches meet. Nothing can be built on a ramp or roundabout."""
    arms, on_street, on_interchange = collections.Counter[int](), set[int](), set[int]()
    positions: dict[int, str] = {}
    for way in osmium.FileProcessor(str(extract)).with_locations():
        if not isinstance(way, osmium.osm.Way) or way.tags.get("highway") not in STREETS | OTHER_ROADS:
            continue
        positions |= {node.ref: f"{node.lon},{node.lat}\n" for node in way.nodes if node.location.valid()}
        nodes = [node.ref for node in way.nodes]
        arms.update(nodes[1:] + nodes[:-1])
        if way.tags["highway"].endswith("_link") or "junction" in way.tags:
            on_interchange.update(nodes)
        elif way.tags["highway"] in STREETS and not any(key in way.tags for key in ("access", "bridge", "tunnel")):
            on_street.update(nodes)
    wanted = on_street - on_interchange
    path = WORK / f"corners-{extract.stem}.csv"
    path.write_text("lon,lat\n" + "".join(at for node, at in positions.items() if arms[node] != 2 and node in wanted))
    return path


def against_every_corner() -> None:
    files, extracts = case_files(SHARED / "cases/porto-alegre"), SHARED / "data/osm"
    clinics = f"--facilities {files['facilities']} --demand {files['demand']} --weight-field weight --cost distance"
    fire = "--facilities osm:amenity=fire_station --demand osm:building --direction from-facility"
    schools = "--facilities osm:amenity=school --demand osm:homes"
    shops = "--facilities osm:shop=supermarket --competitors osm:shop=convenience --demand osm:homes"
    regions = {
        ("Porto Alegre, clinics", files["roads"], clinics): [
            *(f"-k {k}" for k in (1, 10, 100)),
            "-k 10 --cutoff 800",
            "-k 10 --objective coverage --within 800",
            "-k 4 --objective worst",
            "--open 3 --objective worst --percentile 95",
            "-k 4 --objective attendance --decay exp:1000",
            "--objective cost --upkeep 5000 --travel-price 0.001",
        ],
        ("Malta, fire stations", extracts / "malta.osm.pbf", fire): [
            "-k 2",
            "--open 3 --cutoff 10min",
            *(
                f"{changes} --objective coverage --within {limit}"
                for changes in ("-k 2", "--open 1", "--open 3")
                for limit in ("5min", "8min")
            ),
        ],
        ("Liechtenstein, schools", extracts / "liechtenstein.osm.pbf", schools): [
            "-k 4",
            "-k 4 --objective coverage --within 3min",
            "--open 2 --objective worst --percentile 90",
            "-k 4 --objective attendance --decay linear:5min",
        ],
        ("Liechtenstein, supermarkets", extracts / "liechtenstein.osm.pbf", shops): [
            "--open 2 --objective share --decay exp:3min",
        ],
    }
    heading("Case", "Question", "Automatic candidates", "Above every street corner")
    for (name, roads, inputs), questions in regions.items():
        corners = street_corners(roads)
        for question in questions:
            arguments = ["--roads", roads, *inputs.split(), *question.split()]
            automatic, rival = plan(*arguments).json, plan(*arguments, "--candidates", corners).json
            row(
                name,
                f"`{question.replace('--objective coverage ', '').replace('--objective ', '')}`",
                f"{automatic['candidates']['count']:,}",
                f"{percent_above(automatic['total_after'], rival['total_after']):+.2f}%",
            )
