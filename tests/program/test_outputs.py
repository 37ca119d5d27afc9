"""The files that a plan writes, and the report in a real browser."""

import csv
import html.parser
import json
import os
import pty
import random
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest
from harness import (
    EXAMPLE,
    HELSINKI,
    PHARMACIES,
    RESITE,
    endless_costs,
    features,
    matrix,
    output,
    plan,
    properties,
    refusal,
    table,
    write,
)

HOSTILE = ["<script>document.title='run'</script>", "=1+1", '"><img src=x>', "@SUM(A1)\x1b[2J"]


def chromium(*arguments):
    quiet = [
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
    ]
    command = [shutil.which("chromium") or "chromium-browser", "--headless", *quiet, "--user-data-dir=browser"]
    command += ["--no-sandbox"] if os.geteuid() == 0 else []
    return subprocess.run([*command, *arguments], capture_output=True, text=True, check=True, timeout=120).stdout


class Page(html.parser.HTMLParser):
    """The report as the browser has built it."""

    def __init__(self, path):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(chromium("--dump-dom", Path(path).absolute().as_uri()))

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += data

    def count(self, tag, **attributes):
        return sum(name == tag and attributes.items() <= own.items() for name, own in self.tags)


def test_the_files_agree_with_each_other():
    summary = plan(*EXAMPLE, "--mode", "foot", "-k", 2, "--out", "out")
    assert json.loads(Path("out/summary.json").read_text()) == summary
    sites, demand = (
        properties("out/sites.geojson"),
        [point for point in properties("out/demand.geojson") if point["status"] == "served"],
    )
    for when in ("before", "after"):
        assert sum(point["weight"] * point[f"cost_{when}"] for point in demand) == pytest.approx(
            summary[f"total_{when}"]
        )
        assert [site[f"load_{when}"] for site in sites] == [
            sum(point[f"site_{when}"] == site["id"] for point in demand) for site in sites
        ]
    assert [[site["id"] for site in sites if site["status"] == status] for status in ("closed", "opened")] == [
        summary["closed"],
        summary["opened"],
    ]
    positions = {
        feature["properties"]["id"]: feature["geometry"]["coordinates"] for feature in features("out/sites.geojson")
    }
    lines = [move["geometry"]["coordinates"] for move in features("out/moves.geojson")]
    assert lines == [[positions[move["from_id"]], positions[move["to_id"]]] for move in summary["moves"]]
    assert [bool({"marker-color", "stroke"} & set(own)) for own in properties("out/map.geojson")] == [True] * (
        6 + 2 + 2
    )
    assert Path("out/summary.json").stat().st_mode == Path(write("plain", "")).stat().st_mode


def test_the_report_has_the_answer_the_map_and_settings_that_reproduce_it():
    last = plan(*EXAMPLE, "--mode", "foot", "-k", 2, "--within", "5min", "--out", "out", command="curve")["steps"][-1]
    page = Page("out/report.html")
    assert last["answer"].startswith("Moving 2 of 6 pharmacies cuts the mean trip from ")
    for words in (
        last["answer"],
        last["warnings"][0].replace(f"{HELSINKI.parent}/", ""),
        "© OpenStreetMap contributors",
        "Who gains and who loses",
        "Within 5 min",
    ):
        assert words in page.text
    assert [page.count("use", href=f"#{status}") for status in ("kept", "closed", "opened")] == [4, 2, 2]
    assert (page.count("g", **{"class": "roads"}), page.count("svg", **{"class": "chart"})) == (1, 2)
    assert [
        own for tag, own in page.tags if tag != "a" and not own.get("href", own.get("src", "#")).startswith("#")
    ] == []

    command = page.text[page.text.index("resite curve") :].splitlines()[0]
    Path(HELSINKI.name).symlink_to(HELSINKI)
    assert json.loads(output(*shlex.split(command)[1:], "--json"))["steps"][-1]["opened"] == last["opened"]
    chromium("--print-to-pdf=report.pdf", Path("out/report.html").absolute().as_uri())
    assert 2 <= Path("report.pdf").read_bytes().count(b"/Type /Page\n") <= 5
    assert [row["k"] for row in csv.DictReader(Path("out/curve.csv").read_text().splitlines())] == ["0", "1", "2"]


def test_users_text_stays_text_in_the_report_the_tables_and_the_terminal():
    facilities = table(
        "<b>f.csv", "id,lon,lat", ((name, 24.9401 + 1e-5 * at, 60.1712) for at, name in enumerate(HOSTILE))
    )
    arguments = ["--roads", HELSINKI, "--facilities", facilities, "--demand", "osm:building", "-k", 4, "--out", "out"]
    assert "\x1b" not in output("curve", *arguments)
    page = Page("out/report.html")
    assert page.count("script") == page.count("img") == 0
    assert all(text in page.text for text in (*HOSTILE[:3], "<b>f.csv"))
    assert [site["id"] for site in properties("out/sites.geojson")[:4]] == HOSTILE

    output("matrix", "--roads", HELSINKI, "--origins", facilities, "--destinations", facilities, "-o", "out/matrix.csv")
    for name in ("moves", "curve", "matrix"):
        cells = [cell for row in csv.reader(Path(f"out/{name}.csv").read_text().splitlines()) for cell in row]
        assert any("=1+1" in cell for cell in cells)
        assert not any(cell.startswith(("=", "@", "+")) for cell in cells)
    again = plan("--costs", "out/matrix.csv", "--facilities", facilities, "-k", 0)
    assert again["warnings"] == []


def test_the_report_stays_small_for_a_million_demand_points():
    rng = random.Random(1)
    demand = table(
        "d.csv",
        "lon,lat",
        ((f"{rng.uniform(24.935, 24.953):.6f}", f"{rng.uniform(60.164, 60.179):.6f}") for _ in range(10**6)),
    )
    assert (
        plan(*PHARMACIES, "--demand", demand, "--close", 1, "--mode", "foot", "--out", "out")["demand"]["points"]
        == 10**6
    )
    assert Path("out/report.html").stat().st_size < 5_000_000
    shutil.rmtree("out")


def test_an_output_never_replaces_an_input_and_a_failure_leaves_old_outputs_whole():
    plan(*EXAMPLE, "-k", 1, "--out", "out")
    before = {path: path.read_bytes() for path in Path("out").iterdir()}
    assert "also an input" in refusal("plan", *PHARMACIES, "--demand", "out/demand.geojson", "-k", 1, "--out", "out")
    refusal("plan", *EXAMPLE, "--close", 99, "--out", "out")
    refusal(
        "matrix",
        "--roads",
        HELSINKI,
        "--origins",
        "absent.csv",
        "--destinations",
        "osm:building",
        "-o",
        "out/moves.csv",
    )
    assert {path: path.read_bytes() for path in Path("out").iterdir()} == before
    assert "is a file, not a folder" in refusal("plan", *EXAMPLE, "-k", 1, "--out", "out/moves.csv")


def test_a_matrix_has_every_pair_in_order():
    points = table("p.csv", "id,lon,lat", [("a", 24.9401, 60.1712), ("far", 24.0, 60.0), ("b", 24.9503, 60.1744)])
    costs = matrix(HELSINKI, points, points)
    assert list(costs) == [(origin, to) for origin in ("a", "far", "b") for to in ("a", "far", "b")]
    assert [pair for pair, cost in costs.items() if cost is not None] == [
        ("a", "a"),
        ("a", "b"),
        ("b", "a"),
        ("b", "b"),
    ]
    assert costs["a", "a"] == 0 < costs["a", "b"]


def test_a_terminal_shows_the_total_and_the_gap_as_they_close():
    screen, terminal = pty.openpty()
    command = [RESITE, "plan", "--costs", endless_costs(), "--open", "15", "--gap", "0", "--time-limit", "1"]
    done = subprocess.run(
        command, stdout=subprocess.PIPE, stderr=terminal, text=True, env=os.environ | {"TERM": "xterm"}
    )
    shown = os.read(screen, 1 << 16).decode(errors="replace")
    assert "Choosing sites" in shown
    assert ", gap " in shown
    assert "Mean trip" in done.stdout
    assert "\x1b" not in done.stdout
