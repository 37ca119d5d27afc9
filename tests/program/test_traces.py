"""From movement histories to places and plans."""

import collections
import csv
import datetime
import itertools
import json
import math
from pathlib import Path

import numpy as np
import pytest
from harness import HELSINKI, PHARMACIES, features, matrix, output, plan, properties, refusal, resite, table, write

HOME, WORK, SHOP = (24.9401, 60.1712), (24.9503, 60.1744), (24.9452, 60.1663)
START = datetime.datetime(2024, 3, 15, tzinfo=datetime.timezone.utc)
# Home is logged hourly for 18 hours, and work every ten minutes for 6.
DAY = [(HOME, START + datetime.timedelta(hours=hour)) for hour in range(18)] + [
    (WORK, START + datetime.timedelta(hours=18, minutes=10 * tick)) for tick in range(37)
]


def places(source, *arguments):
    output("places", "--traces", source, "-o", "places.geojson", *arguments)
    return [
        (place["properties"]["user"], tuple(place["geometry"]["coordinates"]), place["properties"]["weight"])
        for place in features("places.geojson")
    ]


def as_csv(spell, heading="user,lon,lat,time"):
    return table("ann.csv", heading, (("ann", *at, *spell(time).split("|")) for at, time in DAY))


def as_gpx(name="ann.gpx"):
    points = "".join(
        f'<trkpt lat="{lat}" lon="{lon}"><ele>3</ele><time>{time.isoformat()}</time></trkpt>'
        for (lon, lat), time in DAY
    )
    return write(
        name,
        f'<?xml version="1.0"?><gpx xmlns="http://www.topografix.com/GPX/1/1"><trk><trkseg>{points}</trkseg></trk></gpx>',
    )


def as_geolife():
    for name, fixes in (("1", DAY[:9]), ("2", DAY[9:])):
        lines = (
            f"{lat},{lon},0,9,{time.timestamp() / 86400 + 25569},{time:%Y-%m-%d,%H:%M:%S}\r\n"
            for (lon, lat), time in fixes
        )
        write(f"Data/ann/Trajectory/{name}.plt", "heading\r\n" * 6 + "".join(lines))
    return "Data"


def as_geojson():
    point = {"type": "Feature", "geometry": {"type": "Point"}}
    lines = (
        point
        | {
            "properties": {"user_id": "ann", "timestamp": time.timestamp()},
            "geometry": {"type": "Point", "coordinates": at},
        }
        for at, time in DAY
    )
    return write("ann.geojson", json.dumps({"type": "FeatureCollection", "features": list(lines)}))


FORMS = {
    "iso": lambda: as_csv(datetime.datetime.isoformat),
    "american": lambda: as_csv(lambda time: f"{time:%m/%d/%Y %I:%M %p}"),
    "date and time apart": lambda: as_csv(
        lambda time: f"{time:%d.%m.%Y|%H:%M}", "User ID,Longitude,Latitude,Date,Time"
    ),
    "spreadsheet days": lambda: as_csv(lambda time: str(time.timestamp() / 86400 + 25569)),
    "geojson": as_geojson,
    "gpx": as_gpx,
    "folder of gpx": lambda: str(Path(as_gpx("tracks/ann.gpx")).parent),
    "geolife": as_geolife,
}


@pytest.mark.parametrize("form", FORMS)
def test_time_spent_counts_in_every_format(form):
    assert places(FORMS[form]()) == [
        ("ann", HOME, pytest.approx(0.75, abs=0.01)),
        ("ann", WORK, pytest.approx(0.25, abs=0.01)),
    ]


def test_without_times_each_fix_counts_the_same():
    found = places(table("t.csv", "who,lon,lat", (("ann", *at) for at, _ in DAY)), "--user-field", "who")
    assert found == [("ann", WORK, pytest.approx(37 / 55)), ("ann", HOME, pytest.approx(18 / 55))]


def test_bad_fixes_are_dropped_and_counted():
    rows = [("ann", *HOME), ("ann", 0, 0), ("ann", 24.9, 95), ("ann", "", ""), ("bo", 0, 0)]
    assert places(table("t.csv", "user,lon,lat", rows)) == [("ann", HOME, 1)]
    warnings = resite("places", "--traces", "t.csv").stderr
    assert "Dropped 4 fixes" in warnings
    assert "1 user with no usable fix: bo" in warnings


@pytest.mark.parametrize(
    ("heading", "row", "words"),
    [
        ("name,lon,lat", ("ann", *HOME), 'no field "user". Its fields are: name, lon, lat'),
        ("user,lon,lat,time", ("ann", *HOME, "teatime"), 'line 2: the time "teatime"'),
        ("user,x,y", ("ann", 385000, 6672000), "look projected"),
    ],
)
def test_bad_traces_are_refused(heading, row, words):
    assert words in refusal("places", "--traces", table("t.csv", heading, [row]), "-o", "places.geojson")
    assert not Path("places.geojson").exists()


def test_the_expected_total_is_the_sum_over_all_possible_worlds():
    visits = {"ann": [HOME] * 3 + [WORK], "bo": [WORK, SHOP], "cy": [SHOP] * 2 + [HOME] * 2 + [WORK]}
    traces = table("t.csv", "user,lon,lat", ((user, *at) for user, fixes in visits.items() for at in fixes))
    found = plan(*PHARMACIES, "--traces", traces, "-k", 1, "--out", "out")
    sites = zip(properties("out/sites.geojson"), features("out/sites.geojson"))
    opened = table(
        "open.csv",
        "lon,lat",
        (site["geometry"]["coordinates"] for own, site in sites if own["status"] in ("kept", "opened")),
    )
    costs = matrix(HELSINKI, table("spots.csv", "lon,lat", [HOME, WORK, SHOP]), opened)
    nearest = {
        at: min(cost for (origin, _), cost in costs.items() if origin == str(number))
        for number, at in enumerate([HOME, WORK, SHOP], 1)
    }
    chances = [
        [(at, count / len(fixes)) for at, count in collections.Counter(fixes).items()] for fixes in visits.values()
    ]
    worlds = list(itertools.product(*chances))
    assert len(worlds) == 12
    expected = sum(math.prod(chance for _, chance in world) * sum(nearest[at] for at, _ in world) for world in worlds)
    assert found["total_after"] == pytest.approx(expected)
    assert [path.parent.name for path in Path("cache").rglob("*") if path.is_file()] == ["networks"]


def test_a_weight_field_is_said_not_to_apply_to_traces():
    found = plan(*PHARMACIES, "--traces", as_gpx(), "--weight-field", "people", "-k", 0)
    assert found["demand"]["weight"] == pytest.approx(1)
    assert "--weight-field is not used with traces" in found["warnings"][0]


def test_real_check_ins_give_places_where_each_user_was(shared):
    source, check_ins = shared / "data/traces/gowalla-california.csv", collections.defaultdict(list)
    for row in csv.DictReader(source.open()):
        check_ins[row["user_id"]].append((float(row["longitude"]), float(row["latitude"])))
    weights, near = collections.Counter(), 0
    for user, (lon, lat), weight in places(source):
        weights[user] += weight
        offsets_m = (np.array(check_ins[user]) - (lon, lat)) * (111_320 * math.cos(math.radians(lat)), 111_000)
        near += weight * (np.hypot(*offsets_m.T).min() <= 250)
    assert weights == pytest.approx(dict.fromkeys(check_ins, 1))
    assert near >= 0.95 * len(check_ins)
    assert {user for user, *_ in places(source, "--bandwidth", "paper")} == set(check_ins)


def test_a_real_drive_has_places_only_at_its_ends(shared):
    found = places(shared / "data/traces/track.gpx")
    assert 1 <= len(found) <= 2
    assert sum(weight for *_, weight in found) == pytest.approx(1)


FLAT, DESK = (24.94, 60.17), (24.95, 60.18)
# Nine hours at home and one at the office, which has most of the rows.
STAYS = [(FLAT, "00:00", "09:00"), *((DESK, f"12:{start}0", f"12:{start}9:59") for start in range(6))]
FIXES = [(FLAT, "00:00"), (FLAT, "08:00"), *((DESK, f"09:{minute:02}") for minute in range(60))]


def instant(clock):
    return f"2024-03-05T{clock}{':00' * (len(clock) == 5)}Z"


def fixes_csv(heading, cells):
    return "\n".join([f"user,lon,lat,{heading}", *(f"u,{x},{y},{cells(clock)}" for (x, y), clock in FIXES)])


def stays_csv(heading, cells):
    return "\n".join([f"user,lon,lat,{heading}", *(f"u,{x},{y},{cells(*span)}" for (x, y), *span in STAYS)])


TIMED = {
    "an unknown heading.csv": fixes_csv("wann", instant),
    "beside an upload time.csv": fixes_csv("uploaded,gps", lambda clock: f"2024-04-01 10:00,{instant(clock)}"),
    "a date and a clock.csv": fixes_csv("Tag,Uhr", lambda clock: f"25.03.2024,{clock}"),
    "in parts.csv": fixes_csv("year,month,day,hour,minute", lambda clock: "2024,3,5," + clock.replace(":", ",")),
    "epoch.csv": fixes_csv("ts", lambda clock: 1709596800 + 3600 * int(clock[:2]) + 60 * int(clock[3:])),
    "stays.csv": stays_csv("arrival,departure", lambda *span: ",".join(map(instant, span))),
    "stays as scikit-mobility has them.csv": stays_csv(
        "datetime,leaving_datetime", lambda *span: ",".join(map(instant, span))
    ),
    "stays with lengths.csv": stays_csv(
        "start,duration (min)", lambda start, _: f"{instant(start)},{540 if start == '00:00' else 10}"
    ),
    "one logger.csv": fixes_csv("time,speed", lambda clock: f"{instant(clock)},0")
    .replace("user,", "")
    .replace("u,", ""),
    "ios.json": json.dumps(
        [
            {
                "startTime": instant(start),
                "endTime": instant(end),
                "visit": {"topCandidate": {"placeLocation": f"geo:{y},{x}"}},
            }
            for (x, y), start, end in STAYS
        ]
    ),
    "records.json": json.dumps(
        {
            "locations": [
                {"latitudeE7": round(y * 1e7), "longitudeE7": round(x * 1e7), "timestamp": instant(clock)}
                for (x, y), clock in FIXES
            ]
        }
    ),
    "visits.json": json.dumps(
        {
            "timelineObjects": [
                {
                    "placeVisit": {
                        "location": {"latitudeE7": round(y * 1e7), "longitudeE7": round(x * 1e7)},
                        "duration": {"startTimestamp": instant(start), "endTimestamp": instant(end)},
                    }
                }
                for (x, y), start, end in STAYS
            ]
        }
    ),
    "ride.tcx": "<TrainingCenterDatabase>"
    + "".join(
        f"<Trackpoint><Time>{instant(clock)}</Time><Position><LatitudeDegrees>{y}</LatitudeDegrees><LongitudeDegrees>{x}</LongitudeDegrees></Position></Trackpoint>"
        for (x, y), clock in FIXES
    )
    + "</TrainingCenterDatabase>",
}


@pytest.mark.parametrize("name", TIMED)
def test_time_counts_however_it_is_written(name):
    first = json.loads(output("places", "--traces", write(name, TIMED[name])))["features"][0]
    assert (*first["geometry"]["coordinates"], first["properties"]["weight"]) == pytest.approx((*FLAT, 0.9), abs=0.005)


def test_traces_with_no_times_say_so():
    assert "no times of day" in resite("places", "--traces", write("t.csv", fixes_csv("note", len))).stderr
