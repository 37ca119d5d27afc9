"""How much worse a plan made from OpenStreetMap's buildings is for the true population."""

import json

from common import SHARED, WORK, heading, percent_above, plan, row

POPULATION = SHARED / "data/population"


def against_population() -> None:
    regions: list[tuple[str, str, object, list[object]]] = [
        ("Comoros", "comoros", "osm:amenity=hospital", [POPULATION / "comoros-worldpop-2020.tif"]),
        (
            "Porto Alegre",
            "porto-alegre",
            SHARED / "cases/porto-alegre/facilities.geojson",
            [POPULATION / "porto-alegre-hexgrid.csv", "--weight-field", "population"],
        ),
    ]
    stand_ins = ("osm:building", "osm:homes")
    heading("Region", "Question", "Today", *(f"From `{name}`" for name in stand_ins), "Buildings, homes")
    for name, extract, facilities, people in regions:
        roads = ["--roads", SHARED / f"data/osm/{extract}.osm.pbf"]
        for question in ("-k 3", "--open 5", "--open 15"):
            asked = [*roads, "--facilities", facilities, *question.split()]
            best, totals, counts = plan(*asked, "--demand", *people).json, [], []
            for stand_in in stand_ins:
                counts.append(plan(*asked, "--demand", stand_in, "--out", WORK / "homes").json["demand"]["points"])
                sites = json.loads((WORK / "homes/map.geojson").read_text())
                sites["features"] = [
                    site for site in sites["features"] if site["properties"].get("status") in ("kept", "opened")
                ]
                (WORK / "homes/open.geojson").write_text(json.dumps(sites))
                judged = plan(*roads, "--facilities", WORK / "homes/open.geojson", "--demand", *people, "-k", 0).json
                totals.append(judged["mean_after"])
            above = (f"{percent_above(mean, best['mean_after']):+.1f}%" for mean in (best["mean_before"], *totals))
            row(name, f"`{question}`", *above, ", ".join(f"{count:,}" for count in counts))
