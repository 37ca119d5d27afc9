"""Results by group and district, and the rules that a plan must keep."""

import csv
import json
import re
from pathlib import Path

import pytest
from harness import EXAMPLE, case_inputs, output, plan, properties, refusal, resite, table, write
from resite.v1 import resite_pb2 as pb
from servers import Server, data, files

KM = 1 / 111.32
HOSTILE = '=1+1<script>"x"'


def districts(*strips, name="wards.geojson", field="name"):
    """Each is a name, and the kilometres along the equator at which it begins and ends."""

    def feature(called, west, east):
        ring = [[km * KM, lat] for km, lat in ((west, -1), (east, -1), (east, 1), (west, 1), (west, -1))]
        geometry = {"type": "Polygon", "coordinates": [ring]}
        return {"type": "Feature", "properties": {field: called}, "geometry": geometry}

    return write(name, json.dumps({"type": "FeatureCollection", "features": [feature(*each) for each in strips]}))


def sites(name, *kms):
    return table(f"{name}.csv", "id,lon,lat", ((f"{name[0]}{km}", km * KM, 0) for km in kms))


@pytest.fixture
def town():
    """Its people live along the equator, most of them in the east. Both facilities are in the west."""
    people = [(1, 10, "low"), (2, 5, "high"), (11, 1000, "low"), (13, 500, ""), (25, 1, "high")]
    demand = table("people.csv", "lon,lat,people,band", ((km * KM, 0, *rest) for km, *rest in people))
    inputs = [
        "--straight-line",
        "--demand",
        demand,
        "--weight-field",
        "people",
        "--facilities",
        sites("facilities", 1, 2),
    ]
    return [*inputs, "--candidates", sites("candidates", 11, 12, 13)]


@pytest.fixture
def wards():
    return ["--districts", districts(("West", 0, 10), ("East", 10, 20))]


def rows(path):
    return list(csv.DictReader(Path(path).read_text().splitlines()))


def test_each_district_has_its_own_figures_and_the_loser_is_named(town, wards):
    summary = plan(*town, *wards, "-k", 2, "--within", 1500, "--out", "out")
    west, east, outside = summary["groups"]
    assert summary["opened"] == ["c11", "c13"]
    assert west == {
        "name": "West",
        "weight": 15,
        "mean_before": 0,
        "mean_after": pytest.approx((10 * 10_000 + 5 * 9000) / 15, rel=1e-3),
        "p90_before": 0,
        "p90_after": pytest.approx(10_000, rel=1e-3),
        "covered_percent_before": 100,
        "covered_percent_after": 0,
        "weight_worse_off": 15,
        "sites_before": 2,
        "sites_after": 0,
        "unserved_before": 0,
        "unserved_after": 0,
    }
    assert (east["weight"], east["mean_after"], east["sites_after"], east["weight_worse_off"]) == (1500, 0, 2, 0)
    assert (outside["name"], outside["weight"]) == ("(outside the districts)", 1)
    assert "The district that loses most is “West”, with 1.0% of the demand: its mean trip rises" in summary["answer"]
    assert properties("out/districts.geojson") == [west, east]
    assert [list(row) for row in rows("out/groups.csv")] == [list(west)] * 3
    assert float(rows("out/groups.csv")[0]["mean_after"]) == west["mean_after"]


def test_a_district_whose_mean_falls_because_its_far_homes_lose_their_place_comes_first(wards):
    people = table("people.csv", "lon,lat,people", ((km * KM, 0, 10) for km in (1, 9, 12, 19)))
    rooms = table(
        "rooms.csv", "id,lon,lat,room,stays", [("w", KM, 0, 10, 1), ("x", 6 * KM, 0, 10, 0), ("e", 17 * KM, 0, 20, 1)]
    )
    asked = ["--straight-line", "--demand", people, "--weight-field", "people", "--facilities", rooms, *wards]
    west, east = plan(*asked, "--capacity-field", "room", "--locked-field", "stays", "--close", 1, "-o", "out")[
        "groups"
    ]
    assert (west["unserved_before"], west["unserved_after"], east["unserved_after"]) == (0, 10, 0)
    assert west["mean_after"] < west["mean_before"] and east["mean_after"] == east["mean_before"]
    listed = Path("out/report.html").read_text(encoding="utf-8").partition("Those that lose most come first")[2]
    assert listed.index("Not served") < listed.index("West") < listed.index("0.0% → 50.0%") < listed.index("East")


def test_no_loser_is_named_when_no_group_loses(town, wards):
    assert "loses" not in plan(*town, *wards, "--open", 1)["answer"]


def test_a_field_gives_the_groups_and_the_districts_keep_their_layer(town, wards):
    summary = plan(*town, *wards, "-k", 1, "--group-field", "band", "--out", "out")
    assert [(group["name"], group["weight"]) for group in summary["groups"]] == [
        ("high", 6),
        ("low", 1010),
        ("(blank)", 500),
    ]
    assert sum(group["weight_worse_off"] for group in summary["groups"]) == summary["weight_worse_off"]
    assert sum(group["weight"] * group["mean_after"] for group in summary["groups"]) == pytest.approx(
        summary["total_after"]
    )
    assert [district["name"] for district in properties("out/districts.geojson")] == ["West", "East"]


def test_hundreds_of_groups_stay_readable_and_their_names_stay_text(town):
    strips = [(f"{HOSTILE}{at}", at / 20, (at + 1) / 20) for at in range(400)]
    people = table("many.csv", "lon,lat,people", (((at + 0.5) / 20 * KM, 0, 1) for at in range(400)))
    output("plan", *town[:2], people, *town[3:], "--districts", districts(*strips), "-k", 2, "--out", "out")
    page = Path("out/report.html").read_text()
    assert "<script>" not in page
    assert "376 others between" in page
    assert "200 more are in districts.geojson" in page
    assert [row["name"] for row in rows("out/groups.csv")] == [f"'{name}" for name, *_ in strips]


def test_districts_are_named_by_a_likely_field_and_like_names_are_one(town):
    layer = districts(("A", 0, 5), ("B", 5, 12), ("A", 12, 30), field="WD21NM")
    summary = plan(*town, "--districts", layer, "-k", 0)
    assert [(group["name"], group["weight"]) for group in summary["groups"]] == [("A", 516), ("B", 1000)]
    assert "features with one name count as one district: A." in summary["warnings"][0]


@pytest.mark.parametrize(
    ("rules", "opened"),
    [
        ([], ["c11", "c13"]),
        (["--min-per-district", 1], ["c11"]),
        (["--max-per-district", 1], ["c11"]),
        (["--min-spacing", 2100], ["c11"]),
        (["--min-spacing", 1900], ["c11", "c13"]),
        (["--min-load", 600], ["c11"]),
    ],
)
def test_a_rule_changes_the_plan_and_its_cost_is_told(town, wards, rules, opened):
    free, summary = (plan(*town, *wards, "-k", 2, *more, "--out", "out") for more in ([], rules))
    assert (summary["opened"], summary["status"]) == (opened, "optimal")
    assert summary["total_without_rules"] == (free["total_after"] if rules else None)
    assert ("The rules cost" in summary["answer"]) == (len(opened) == 1)
    assert (
        ("under the rules" in summary["answer"])
        == ("what they cost" in Path("out/report.html").read_text())
        == bool(rules)
    )


def test_an_exchange_that_breaks_a_rule_has_no_regret(town):
    output("plan", *town, "--open", 2, "--min-spacing", 1500, "--out", "out")
    assert {site["id"]: site["regret"] for site in properties("out/sites.geojson")}["c12"] is None


@pytest.mark.parametrize(
    ("asked", "words"),
    [
        ("-k 1 --min-per-district 2", ["It needs 4 sites in all", "lacks 2 sites in East", "could do is --open 2"]),
        ("--close 1 --min-per-district 1", ["in East", "could do is --close 0 with -k 1"]),
        ("--open 3 --min-per-district 3", ["too few facilities and usable candidates in West", "lower it to 2"]),
        ("--open 3 --max-per-district 1", ["room for 3 sites", "reached in East", "--max-per-district 3"]),
        ("--open 2 --min-spacing 5000", ["it is impossible", "found with --min-spacing 19"]),
        ("--open 2 --min-load 1200", ["it is impossible", "found with --min-load 4"]),
        ("--open 1 --min-per-district 1 --min-spacing 50000", ["impossible", "found with --min-spacing 10"]),
        (
            "-k 1 --min-per-district 1 --max-move 5000",
            ["within --max-move", "The district East cannot", "with no --max-move"],
        ),
        ("--objective coverage --within 10 --target 98 --min-spacing 2500", ["no plan within --min-spacing 2500"]),
        (
            "--objective coverage --within 10 --target 0.1 --vary close --min-per-district 1",
            ["No --target can be reached, since no plan keeps the rules", "lacks 1 site in East"],
        ),
        ("--any-number --budget 3 --price 5 --min-per-district 1", ["any number of sites", "found with --budget 5"]),
        ("--open 2 --min-per-district 1 --min-spacing 5000 --min-load 2000", ["found with the quotas alone"]),
        ("-k 1 --min-per-district 2 --max-per-district 1", ["is above --max-per-district"]),
        ("-k 1 --min-load 5 --capacity 500", ["--min-load cannot be used with --capacity"]),
        ("-k 1 --min-spacing 5 --solver klnb", ["cannot be used with --min-spacing"]),
        ("-k 1 --min-spacing -5", ["--min-spacing -5 is not a number from 0"]),
        ("-k 1 --group-field income", ['has no field "income"', "band"]),
        ("-k 1 --district-field ward", ['has no field "ward"', "--district-field"]),
    ],
)
def test_what_cannot_be_done_is_named(town, wards, asked, words):
    message = refusal("plan", *town, *wards, *asked.split())
    assert [word for word in words if word not in message] == [], message


def test_bad_districts_are_named(town):
    def refused(source):
        return refusal("plan", *town, "-k", 1, "--districts", source)

    assert '"West" and "Mid" (50.0% of the smaller)' in refused(districts(("West", 0, 10), ("Mid", 8, 12)))
    assert "no district holds any demand" in refused(districts(("Far", 100, 110)))
    assert "is not a polygon" in refused(sites("points", 1))
    assert "--min-per-district 1 needs --districts" in refusal("plan", *town, "-k", 1, "--min-per-district", 1)
    slight = plan(*town, "-k", 1, "--districts", districts(("West", 0, 10), ("East", 9.95, 20)))
    assert "overlap a little" in slight["warnings"][0]


def test_today_and_proposals_are_told_which_rules_they_break(town, wards):
    rules = ["--min-per-district", 1, "--max-per-district", 1, "--min-spacing", 1500, "--min-load", 20]
    proposal = ["--proposal", sites("plan", 11, 12)]
    found = plan(*town, *wards, *rules, *proposal, "-k", 1, "--out", "out", command="compare")
    assert found["today"]["rules_broken"] == ["it has no site in East"]
    assert found["proposals"][0]["rules_broken"] == [
        "it has no site in West",
        "it has more than 1 site in East (2)",
        "it has a new site within 1,500 m of another, at p12 (999 m from p11)",
    ]
    assert "It breaks rules" in found["proposals"][0]["answer"]
    assert found["best"]["rules_broken"] == []
    assert [row["plan"] for row in rows("out/groups.csv")] == ["Today"] * 3 + ["plan.csv"] * 3 + ["Best plan"] * 3


def test_a_curve_leaves_out_the_steps_that_cannot_keep_the_rules(town, wards):
    done = resite("curve", *town, *wards, "--open", 3, "--vary", "open", "--min-per-district", 2, "--json")
    assert [step["open"] for step in json.loads(done.stdout)["steps"]] == [0, 2, 3]
    assert "The curve lacks a step. --min-per-district 2 cannot be met" in done.stderr
    printed = output("curve", *town, *wards, "--open", 3, "--vary", "open", "--min-per-district", 2, "-o", "out")
    assert re.findall(r"(\d) \(breaks the rules\)", printed) == ["0"]
    lines = re.findall(r'<polyline points="([^"]*)"', Path("out/curve.svg").read_text(encoding="utf-8"))
    assert [len(line.split()) for line in lines] == [1, 2]


def test_a_curve_ends_where_the_rules_allow_no_more_and_is_refused_if_they_allow_nothing(town, wards):
    asked = ["curve", *town, *wards, "--open", 3, "--vary", "open"]
    done = resite(*asked, "--min-spacing", 1500, "--out", "out")
    assert [step["open"] for step in json.loads(Path("out/curve.json").read_text())["steps"]] == [0, 1, 2]
    assert "The curve lacks a step. --min-spacing 1500 cannot be met" in done.stderr
    assert json.loads(Path("out/summary.json").read_text())["opened"] == ["c11", "c13"]
    assert "--min-spacing 50000 cannot be met" in refusal(*asked, "--min-spacing", 50_000)


@pytest.mark.parametrize(
    ("asked", "under_the_rules", "without"),
    [
        ("--target 60 --min-per-district 2", "2 new facilities", "the target would need only 1 new site"),
        ("--target 0.5 --min-per-district 1", "1 new facility", "the target would need no new site"),
        ("--target 0.5 --min-per-district 1 --vary k", "1 move", "the target would need no move"),
        ("--target 60 --min-per-district 1", "1 new facility", None),
    ],
)
def test_a_target_says_how_many_changes_the_rules_add(town, wards, asked, under_the_rules, without):
    answer = plan(*town, *wards, "--objective", "coverage", "--within", 500, *asked.split())["answer"]
    assert f"% under the rules, it takes {under_the_rules}, and no fewer" in answer
    assert re.findall(r"Without the rules, ([^.]+)\.", answer) == [without] * bool(without)


def test_a_proposal_that_keeps_the_rules_leads_one_that_travels_less(town, wards):
    proposals = ["--proposal", sites("east", 11, 13), "--proposal", sites("both", 1, 11)]
    asked = [*town, *wards, *proposals, "-k", 2, "--out", "out"]
    assert plan(*asked, command="compare")["leader"] == 0
    found = plan(*asked, "--min-per-district", 1, command="compare")
    report = Path("out/report.html").read_text(encoding="utf-8")
    assert (found["leader"], any("does better" in warning for warning in found["best"]["warnings"])) == (1, False)
    assert "the best that keeps the rules is “both.csv”" in report
    assert "east.csv (breaks the rules)" in report and "both.csv (breaks" not in report
    assert "None of the 2 proposals keeps the rules" in output("compare", *asked, "--min-per-district", 2, "--open", 2)


def test_what_only_a_quota_asks_for_is_told_as_that(town):
    asked = [*town[:-2], "--candidates", sites("candidates", 11, 60), "--open", 2, "--min-per-district", 1]
    asked += ["--districts", districts(("West", 0, 10), ("East", 10, 50), ("Empty", 50, 70))]
    assert "but a district would otherwise have too few sites." in plan(*asked)["answer"]
    asked[asked.index("--open") + 1] = 1
    said = refusal("plan", *asked, "--area", districts(("Here", 0, 50), name="area.geojson"))
    assert "in Empty. No site opens outside --area." in said


def test_quotas_that_short_moves_cannot_fill_are_proven_impossible_at_once():
    """Each of 12 districts needs a move. Only one facility can reach two of them, and blind search never sees that."""
    starts = range(100, 1300, 100)
    homes = [start - 2 for start in starts[:-2]] + [starts[-1] - 49]
    asked = ["--straight-line", "--demand", sites("demand", 105), "-k", 12, "--max-move", 55_000, "--time-limit", 0.01]
    asked += ["--candidates", sites("candidates", *(start + at / 10 for start in starts for at in range(1, 30)))]
    asked += [
        "--districts",
        districts(*((f"D{start}", start, start + 10) for start in starts)),
        "--min-per-district",
        1,
    ]
    assert "it is impossible" in refusal("plan", *asked, "--facilities", sites("facilities", *homes, 80))
    assert len(plan(*asked, "--facilities", sites("facilities", *homes, starts[-1] - 2))["opened"]) == 12


def test_the_server_gives_the_same_groups_under_the_same_rules(town, wards):
    rules = {"min_per_district": 1, "max_per_district": 1, "min_spacing": 1500, "min_load": 20, "group_field": "band"}
    output(
        "plan", *town, *wards, "-k", 2, "-o", "out", *(f"--{name.replace('_', '-')}={rules[name]}" for name in rules)
    )
    sources = {name: data(f"{name}.csv") for name in ("facilities", "candidates")} | {"demand": data("people.csv")}
    request = pb.PlanRequest(
        straight_line=True, weight_field="people", k=2, districts=data(wards[1]), **sources, **rules
    )
    with Server() as server:
        sent = files(server.stub.Plan(request))
    assert [sent[name] == Path("out", name).read_bytes() for name in ("groups.csv", "districts.geojson")] == [True] * 2
    assert json.loads(sent["summary.json"])["opened"] == ["c11"]


def test_what_no_quota_holds_is_told(town):
    summary = plan(
        *town, "--districts", districts(("West", 0, 10), ("East", 10, 12.5)), "--open", 2, "--max-per-district", 1
    )
    assert "outside the districts, where this plan has 33.0% of the demand and 1 new site" in summary["answer"]


def test_districts_by_tag_pass_over_the_borders_of_enclaves(shared):
    roads = ["--roads", shared / "data/osm/liechtenstein.osm.pbf", "--facilities", "osm:amenity=pharmacy"]
    groups = plan(*roads, "--demand", "osm:amenity=school", "--districts", "osm:admin_level=8", "-k", 0)["groups"]
    assert (len(groups), sum(group["name"] == "Vaduz" for group in groups)) == (11, 1)


def test_a_district_with_no_demand_gets_automatic_candidates():
    output("plan", *EXAMPLE, "--open", 1, "--out", "free")
    lon, lat = json.loads(Path("free/demand.geojson").read_text())["features"][0]["geometry"]["coordinates"]
    lone = table("lone.csv", "lon,lat", [(lon, lat)])
    strips = districts(
        ("Home", (lon - 0.001) / KM, (lon + 0.001) / KM), ("Empty", (lon - 0.005) / KM, (lon - 0.003) / KM)
    )
    write(strips, Path(strips).read_text().replace(", -1]", ", 59]").replace(", 1]", ", 61]"))
    summary = plan(*EXAMPLE[:2], "--demand", lone, "--districts", strips, "--min-per-district", 1, "--open", 2)
    assert [(group["weight"], group["sites_after"]) for group in summary["groups"]] == [(1, 1), (0, 1)]


def test_porto_alegre_has_the_known_optima(shared):
    folder = shared / "cases/porto-alegre-questions"
    for question in map(json.loads, (folder / "rules.jsonl").read_text().splitlines()):
        words = [folder / word if word.endswith(".geojson") else word for word in question["options"].split()]
        summary = plan(*case_inputs(folder), *words)
        assert {name: summary[name] for name in question["expect"]} == pytest.approx(question["expect"], rel=1e-3)
        assert summary["gap_percent"] <= 0.1


def test_the_clinics_have_their_optima_under_a_least_load(shared):
    folder = shared / "data/clinics"
    inputs = ["--costs", folder / "minutes.csv", "--demand", folder / "patients.csv", "--id-field", "sector"]
    for known in rows(folder / "optima.csv"):
        asked = ["--open", known["sites"], "--min-load", known["min_load"], "--gap", 0]
        summary = plan(*inputs, "--weight-field", "n_patients", *asked)
        assert (summary["opened"], summary["status"]) == (known["plan"].split(), "optimal")
