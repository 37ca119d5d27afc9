"""Public transport: trips worked by hand on a little town, feeds as agencies publish them, and real cities."""

import csv
import json
import statistics
import zipfile
from pathlib import Path

import pytest
from harness import matrix, output, plan, properties, refusal, resite, table, write
from maps import Map
from resite.v1 import resite_pb2 as pb
from servers import Server, data, files

# One street of 20 km. At 3.6 km/h a metre takes a second, and no one walks from one stop to the next.
STOPS = {"A": 0, "B": 4000, "C": 8000, "D": 16000, "B2": 4100}
town = Map()
town.road(*((x, 0) for x in range(-1000, 20_000, 1000)))
TIMES = "trip_id,arrival_time,departure_time,stop_id,stop_sequence,pickup_type,drop_off_type"
CALENDAR = "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date"
MONDAY = "2024-03-04"


def stops(**more):
    """Each of `more` is a position and a parent station."""
    rows = {name: ((x, 0), "") for name, x in STOPS.items()} | more
    lines = [f"{name},Stop {name},{town.degrees(xy)[1]},{town.degrees(xy)[0]},{up}" for name, (xy, up) in rows.items()]
    return "\n".join(["stop_id,stop_name,stop_lat,stop_lon,parent_station", *lines])


def tables(*trips, zone="Europe/Malta", **more):
    """A trip is its calls, as in "A=8:10 B= C=8:30/1/0", after any service and a bar. Trip n is on route rn."""
    times, listed = [TIMES], ["route_id,service_id,trip_id"]
    for number, trip in enumerate(trips):
        service, _, calls = trip.rpartition("|")
        listed.append(f"r{number},{service or 'week'},t{number}")
        for order, call in enumerate(calls.split()):
            stop, (time, *kinds) = call.split("=")[0], call.split("=")[1].split("/")
            time += ":00" * bool(time)
            times.append(f"t{number},{time},{time},{stop},{5 * order},{','.join(kinds) or ','}")
    usual = {
        "agency": f"agency_name,agency_timezone\nBuses,{zone}",
        "stops": stops(),
        "trips": "\n".join(listed),
        "stop_times": "\n".join(times),
        "calendar": f"{CALENDAR}\nweek,1,1,1,1,1,0,0,20240101,20240630\nsunday,0,0,0,0,0,0,1,20240101,20240630",
    }
    return {f"{name}.txt": text + "\n" for name, text in (usual | more).items() if text is not None}


def zipped(contents, name="feed.zip"):
    with zipfile.ZipFile(name, "w", zipfile.ZIP_DEFLATED) as archive:
        for path, content in contents.items():
            archive.writestr(path, content)
    return name


def feed(*trips, name="feed.zip", **more):
    return zipped(tables(*trips, **more), name)


def travel(*feeds, at="08:00", day=MONDAY):
    given = [word for one in feeds for word in ("--gtfs", one)]
    return ["--roads", town.save(), "--mode", "transit", *given, "--depart", f"{day}T{at}", "--walk-speed", 3.6]


def ends(start, end):
    places = [[(STOPS.get(place, place), 0)] for place in (start, end)]
    return ["--origins", town.points("from.csv", places[0]), "--destinations", town.points("to.csv", places[1])]


def minutes(feeds, start, end, *options, window="1min", **when):
    feeds = feeds if isinstance(feeds, list) else [feeds]
    cost = output("matrix", *travel(*feeds, **when), *ends(start, end), "--window", window, *options).split(",")[-1]
    return round(float(cost) / 60, 2) if cost.strip() else None


def told(*feeds, **when):
    done = resite("matrix", *travel(*feeds, **when), *ends("A", "B"))
    assert done.returncode == 0, done.stderr
    return done.stderr


def refused(*feeds, **when):
    return refusal("matrix", *travel(*feeds, **when), *ends("A", "B"))


def test_a_trip_is_the_median_of_its_walks_waits_and_rides():
    buses = feed(*(f"A={hour}:{minute:02} B={hour}:{minute + 10}" for hour in (8, 9) for minute in (0, 20, 40)))
    # Each of the waits from 0 to 19 minutes comes three times.
    assert minutes(buses, "A", "B", window="60min") == 19
    assert minutes(buses, -300, 4120) == 20 + 10 + 2
    assert minutes(buses, -300, 4120, "--max-walk", "299m") is None
    assert minutes(buses, -300, 4120, "--max-trip", "31min") is None
    assert (minutes(buses, "B", "A"), minutes(buses, "A", 600)) == (None, 10)


def test_changes_take_their_walk_and_count_as_rides():
    buses = feed("A=8:00 B=8:10", "B2=8:11 C=8:20", "B2=8:12 C=8:30", "C=8:30 D=8:45", "A=8:05 D=10:00")
    assert [minutes(buses, "A", "D", "--max-rides", rides) for rides in (2, 3)] == [120, 45]
    assert (minutes(buses, "A", "C"), minutes(buses, "A", "C", "--max-walk", "1min")) == (30, None)


@pytest.mark.parametrize(
    ("rules", "expected"),
    [
        ([], 20),
        (["B,B,,,2,120"], 30),
        (["B,B,,,3,"], 40),
        (["B,B,,,3,", "B,B2,,,1,"], 25),
        (["B,B,,,3,", "B,B2,,,2,10"], 40),
        (["B,B,,,3,", "B,B2,,,3,"], None),
        (["B,B,r0,r1,3,"], 30),
        (["B,B,r2,,3,"], 20),
        (["B,B,r0,r2,0,", "B,B,,,3,"], 30),
        (["S,S,,,2,600"], None),
        (["B,B,,,2,60", "S,S,,,3,"], 20),
    ],
)
def test_transfers_txt_rules_by_stop_station_and_route(rules, expected):
    trips = ["A=8:00 B=8:10", "B=8:11 C=8:20", "B=8:15 C=8:30", "B2=8:10 C=8:25", "B2=8:12 C=8:40"]
    heading = "from_stop_id,to_stop_id,from_route_id,to_route_id,transfer_type,min_transfer_time"
    station = stops(S=((4050, 0), ""), B=((4000, 0), "S"), B2=((4100, 0), "S"))
    assert minutes(feed(*trips, stops=station, transfers="\n".join([heading, *rules])), "A", "C") == expected


def test_platforms_of_a_station_are_joined_even_off_the_extract():
    far = stops(S=((4000, 9000), ""), P=((4000, 9000), "S"), Q=((4060, 9000), "S"))
    buses = feed("A=8:00 P=8:10", "Q=8:10 C=8:15", "Q=8:11 C=8:20", "A=8:00 B=8:05", stops=far)
    assert minutes(buses, "A", "C") == 20
    assert "2 stops (40.0%) off the extract, over 1,000 m from a street: Stop P, Stop Q" in told(buses).replace(
        " and", ","
    )


def test_no_one_boards_or_alights_where_that_is_forbidden():
    buses = feed("A=8:00 B=8:10/0/1 C=8:20/1/0 D=8:30")
    assert [minutes(buses, *pair) for pair in ("AB", "BC", "AC", "CD")] == [None, 20, 20, None]


def test_blank_times_are_spread_half_by_distance_and_half_by_stop():
    buses = feed("A=8:00 C= D=8:40", "A=9:00 B= D=9:40")
    assert (minutes(buses, "A", "C"), minutes(buses, "A", "B", at="09:00")) == (20, 15)
    stated = "trip_id,arrival_time,departure_time,stop_id,stop_sequence,shape_dist_traveled"
    stated += "\nt0,8:00:00,8:00:00,A,1,0\nt0,,,B,2,9\nt0,8:40:00,8:40:00,D,3,10"
    assert minutes(feed("A=8:00 D=8:40", stop_times=stated), "A", "B") == 28


def test_frequencies_repeat_a_trip_up_to_but_not_at_their_end():
    repeats = "trip_id,start_time,end_time,headway_secs\nt0,08:05:00,08:25:00,600\nt0,09:00:00,09:30:00,900"
    buses = feed("A=4:00 B=4:10", frequencies=repeats)
    assert [minutes(buses, "A", "B", at=at) for at in ("08:00", "08:06", "08:16")] == [15, 19, 54]


def test_trips_past_midnight_belong_to_the_day_before_and_the_next_day_follows():
    buses = feed("A=24:30 B=24:40", "A=23:50 C=0:10", "A=0:20 D=1:00")
    assert minutes(buses, "A", "B", day="2024-03-09", at="00:15") == 25
    assert minutes(buses, "A", "B", at="00:15") is None
    assert (minutes(buses, "A", "C", at="23:45"), minutes(buses, "A", "D", at="23:45")) == (25, 75)


def test_clocks_that_change_and_feeds_of_other_time_zones():
    # In Malta 02:00 became 03:00 that night, so the day of service began at 23:00 on Saturday.
    buses = feed("sunday|A=2:40 B=2:50", "sunday|A=8:10 B=8:20")
    assert [minutes(buses, "A", "B", day="2024-03-31", at=at) for at in ("01:30", "08:00")] == [20, 20]
    other = feed("B=7:15 C=7:30", name="other.zip", zone="Europe/London")
    assert minutes([feed("A=8:00 B=8:10"), other], "A", "C") == 30


def test_feeds_together_keep_their_own_ids():
    trains = feed("A=8:12 B=8:30", name="trains.zip", stops=stops(A=((4060, 0), ""), B=((16000, 0), "")))
    assert minutes([feed("A=8:00 B=8:10"), trains], "A", "D") == 30


def test_two_editions_of_one_timetable_are_named_and_two_agencies_are_not():
    old = feed("A=8:00 B=8:10", "B=8:30 C=8:40", name="old.zip")
    new = feed("A=8:02 B=8:12", "B=8:45 C=8:55", name="new.zip")
    other = feed("A=8:00 C=8:10", "A=8:35 B=8:40", name="other.zip")
    assert "one timetable" not in told(old, other)
    [doubt] = json.loads(output("survey", *travel(old, other, new)))["doubts"]
    assert doubt.startswith("old.zip and new.zip seem to be editions of one timetable")
    assert "100.0% of the trips of one" in told(old, old)


def test_calendars_and_their_exceptions():
    dates = "service_id,date,exception_type\nweek,20240305,2\nsunday,20240305,1\nfair,20240306,1"
    trips = ["A=8:00 B=8:10"] * 3 + ["sunday|A=8:00 B=8:20", "fair|A=8:00 B=8:05"]
    buses = feed(*trips, calendar_dates=dates)
    assert [minutes(buses, "A", "B", day=f"2024-03-0{day}") for day in (3, 4, 5, 6)] == [20, 10, 20, 5]
    assert "fewer" not in told(buses)
    assert "far fewer trips on Tuesday 5 March 2024 than usual: 1 against 3" in told(buses, day="2024-03-05")
    assert minutes(feed(*trips, calendar_dates=dates, calendar=None), "A", "B", day="2024-03-06") == 5


def test_a_day_or_an_hour_with_no_service_is_refused_with_what_the_feed_covers():
    buses = feed("A=8:00 B=8:10", "A=17:30 B=17:40")
    for day, nearest in (("2024-03-09", "Friday 2024-03-08"), ("2026-01-05", "Friday 2024-06-28")):
        message = refused(buses, day=day)
        assert "no service on" in message and "covers 2024-01-01 to 2024-06-28" in message and nearest in message
    assert "set out from 08:00 to 17:30" in refused(buses, at="20:00")
    assert "Nothing in feed.zip leaves a stop on these streets between 15:00 and 16:00" in told(buses, at="15:00")
    expired = feed("A=8:00 C=8:30", name="old.zip", calendar=f"{CALENDAR}\nweek,1,1,1,1,1,1,1,20230101,20231231")
    assert "old.zip has no service" in refused(buses, expired)
    asked = ["--facilities", town.points("f.csv", [(4000, 0)]), "--demand", town.points("d.csv", [(0, 0)]), "-k", 0]
    weekends = feed("sunday|A=8:00 C=8:30", name="sundays.zip")
    answer = plan(*travel(buses, weekends), *asked, "--window", "1min")["answer"]
    assert answer.startswith("sundays.zip has no service on Monday 4 March 2024.")


def test_an_hour_is_judged_by_what_leaves_these_streets():
    far = stops(P=((0, 9000), ""), Q=((4000, 9000), ""))
    repeats = "trip_id,start_time,end_time,headway_secs\nt0,6:00:00,18:00:00,300\nt1,0:00:00,24:00:00,300"
    buses = feed("A=0:00 B=0:10", "P=0:00 Q=0:10", "A=3:30 C=4:00", stops=far, frequencies=repeats)
    assert "Check the day" not in told(buses)
    assert "little service between 03:00 and 04:00 on Monday 4 March 2024: 1 departure on" in told(buses, at="03:00")
    assert "Nothing in feed.zip leaves a stop on these streets between 19:00" in refused(buses, at="19:00")


def test_those_with_no_route_today_are_not_said_to_have_none_with_the_plan():
    homes = table("d.csv", "lon,lat,w", [(*town.degrees((x, 0)), w) for x, w in ((7900, 60), (0, 20), (12000, 20))])
    sites = ["--facilities", town.points("f.csv", [(0, 0)]), "--candidates", town.points("c.csv", [(8000, 0)])]
    asked = [*travel(circuit()), *sites, "--demand", homes, "--weight-field", "w", "--open", 1]
    assert plan(*asked, "--out", "out")["answer"].startswith("These figures ignore the 20.0% of the demand with no")
    assert "who have a trip today: 80.0% of the demand." in Path("out/report.html").read_text()
    assert "ignore" not in plan(*asked, "--cutoff", "1h")["answer"]


def each(change):
    return lambda contents: {name: change(text) for name, text in contents.items()}


def reversed_rows(text):
    heading, *rows = text.splitlines()
    return "\n".join(",".join(line.split(",")[::-1]) for line in [heading, *rows[::-1]])


@pytest.mark.parametrize(
    "saved",
    [
        each(lambda text: "\ufeff" + text.replace("\n", "\r\n")),
        each(lambda text: text.encode("utf-16")),
        each(lambda text: text.replace("Stop", "Arrêt").replace("week", "été").encode("cp1252")),
        each(lambda text: text.replace(",", ";").replace(".", ",")),
        each(lambda text: "\n" + text.upper().replace("EUROPE/MALTA", "Europe/Malta").replace(",", " , ") + "\n,,\n"),
        each(lambda text: "\n".join('"' + '", "'.join(line.split(",")) + '"' for line in text.splitlines())),
        each(lambda text: text + text.partition("\n")[2]),
        each(lambda text: text.replace("Stop A", '"Stop, ""A""\nnorth"')),
        each(reversed_rows),
        each(lambda text: "sep=;\n" + text.replace(",", ";")),
        lambda contents: contents | {"calendar.txt": contents["calendar.txt"].replace(",1,1,", ",1.0,1E+00,")},
        lambda contents: {
            name: text.replace("week", "été").encode("cp1252" if "trips" in name else "utf-8")
            for name, text in contents.items()
        },
        lambda contents: {f"{top}/{name}": text for name, text in contents.items() for top in ("a/b", "__MACOSX/a/b")},
        lambda contents: {name.upper(): text for name, text in contents.items()} | {"transfers.txt": ""},
    ],
)
def test_a_feed_as_it_is_really_saved_gives_the_same(saved):
    contents = saved(tables("A=8:00 B= C=8:20", "C=8:25 D=8:45"))
    assert minutes(zipped(contents), "A", "D") == 45
    assert "passed over" not in told("feed.zip")


def test_a_folder_is_a_feed_and_a_server_follows_no_link_in_it(tmp_path):
    for name, text in tables("A=8:00 B=8:10").items():
        write(f"top/bus/{name}", text)
    assert (minutes("top/bus/", "A", "B"), minutes("top", "A", "B")) == (10, 10)
    Path("top/bus/transfers.txt").symlink_to(Path(write("secret.txt", "x")).absolute())
    roads = pb.Extract(path=str(Path(town.save("top/map.osm.pbf")).absolute()))
    folder = pb.Source(path=str(Path("top/bus").absolute()))
    with Server("--allow-dir", "top") as server, pytest.raises(Exception, match="transfers.txt is a link"):
        files(
            server.stub.Survey(
                pb.MatrixRequest(roads=roads, mode="MODE_TRANSIT", gtfs=[folder], depart=f"{MONDAY} 08:00")
            )
        )


def test_what_is_passed_over_is_said():
    trips = ["A=8:00 X=8:05 B=8:10", "A=8:00 C=7:50", "never|A=8:00 C=8:01", "A=8:00 C=", "A=8:00 B=8:30 C=", ""]
    transfers = "from_stop_id,to_stop_id,from_trip_id,to_trip_id,transfer_type\nB,B,t0,t1,4\nB,Y,,,3"
    rounded = stops() + "".join(f"\n{at},,35.9,14.5{at % 9}," for at in range(20))
    buses = feed(*trips, transfers=transfers, pathways="pathway_id", stops=rounded)
    message = told(buses)
    for words in (
        "1 stop time at a stop that is not in stops.txt. See X",
        "1 trip whose times run backward. See t1",
        "1 trip whose service_id is in no calendar. See never",
        "1 trip with fewer than two times. See t3",
        "1 trip in part",
        "1 trip with no stop times. See t5",
        "1 row of transfers.txt for single trips",
        "not in stops.txt. See Y",
        "Not used: pathways.txt",
        "have only two decimals",
    ):
        assert words in message
    assert (minutes(buses, "A", "B"), minutes(buses, "A", "C")) == (10, None)


@pytest.mark.parametrize(
    ("changed", "words"),
    [
        ({"stop_times": None}, "has no stop_times.txt"),
        (
            {"stops": stops().replace("A,Stop", "a,Stop")},
            "cannot be used. Correct it, or download it again. Passed over: 1",
        ),
        ({"frequencies": "trip_id,start_time,end_time,headway_secs\nt0,8:00:00,9:00:00,1.000"}, 'is "1.000"'),
        (
            {"trips": "trip_id,service_id\r\nt0,week", "stop_times": f"{TIMES}\r\nt0,x,,A,1,,\r"},
            "txt, line 2: arrival_time",
        ),
        ({"calendar": None}, "has no calendar.txt or calendar_dates.txt"),
        ({"stops": "stop_id,lat,lon\nA,1,2"}, "stops.txt has no field stop_lat"),
        ({"stops": "stop_id,stop_lat,stop_lon\nA,3975000,455000"}, 'line 2: stop_lat is "3975000"'),
        ({"stops": "stop_id,stop_lat,stop_lon\nA,14.5,35.9\nB,14.6,35.9"}, "none of its 2 stops is within 1,000 m"),
        ({"stops": stops().replace("Stop A", '"Stop A')}, "line 2: a quote is opened and not closed"),
        ({"stop_times": f"{TIMES}\nt0,8:00 AM,,A,1,,"}, 'stop_times.txt, line 2: arrival_time is "8:00 AM"'),
        ({"calendar": f"{CALENDAR}\nweek,1,1,1,1,1,0,0,1/1/2024,20240630"}, "not a date such as"),
        ({"frequencies": "trip_id,start_time,end_time,headway_secs\nt0,8:00:00,9:00:00,0"}, "seconds above 0"),
    ],
)
def test_a_broken_feed_is_named(changed, words):
    assert words in refused(feed("A=8:00 B=8:10", **changed))


def test_archives_that_hold_several_feeds_or_none():
    first, second = tables("A=8:00 B=8:10"), tables("A=8:00 B=8:20")
    both = zipped({f"bus/{name}": first[name] for name in first} | {f"rail/{name}": second[name] for name in first})
    assert "more than one feed: bus" in refused(both)
    assert minutes(f"{both}#rail", "A", "B") == 20
    assert "but has bus.zip" in refused(zipped({"bus.zip": Path(both).read_bytes()}, "outer.zip"))
    assert "truncated or damaged" in refused(write("cut.zip", Path(both).read_bytes()[:900]))
    assert "not a GTFS feed" in refused(write("stops.txt", first["stops.txt"]))


def test_the_limits_hold_for_feeds_and_a_job_too_large_is_refused():
    buses = feed(*["A=8:00 B=8:10 C=8:20"] * 50)
    many = town.points("many.csv", [(x, 0) for x in range(15_000)])
    for arguments, words in (
        ([*ends("A", "B"), "--max-features", 100], "stop_times.txt: has more than the limit of 100"),
        (["--origins", many, "--destinations", many, "--max-memory", 200], "between all points and all sites"),
    ):
        done = resite("matrix", *travel(buses), *arguments)
        assert (done.returncode != 0, words in done.stderr) == (True, True), done.stderr
    endless = "trip_id,start_time,end_time,headway_secs\n" + "".join(f"t{at},0:00:00,99:00:00,1\n" for at in range(50))
    buses = feed(*["A=8:00 B=8:10 C=8:20"] * 50, frequencies=endless)
    assert "memory limit" in resite("matrix", *travel(buses), *ends("A", "B"), "--max-memory", 100).stderr


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--gtfs feed.zip", "--gtfs needs --mode transit"),
        ("--mode foot --walk-speed 4", "--walk-speed needs --mode transit"),
        ("--mode transit --depart 2024-03-04T08:00", "Give a feed with --gtfs"),
        ("--mode transit --gtfs feed.zip", "Give --depart"),
        ("--mode transit --gtfs feed.zip --depart 2024-03-04", "Write it as 2019-05-13T14:00"),
        ("--mode transit --gtfs feed.zip --depart 2024-03-04T08:00+01:00", "with no time zone"),
        ("+ --cost distance", "--mode transit cannot be used with --cost distance"),
        ("+ --speed-factor 0.5", "--mode transit cannot be used with --speed-factor"),
        ("+ --speed-field kmh", "--mode transit cannot be used with --speed-field"),
        ("+ --friction feed.zip", "--mode transit cannot be used with --friction"),
        ("+ --within 2km", "must be times"),
        ("+ --max-rides 0", "--max-rides 0 is not from 1"),
        ("+ --window 2km", "--window 2km is a distance"),
        ("+ --window 10h", "to 9 hours"),
        ("+ --within 2h --max-trip 1h", "--within is longer than --max-trip"),
    ],
)
def test_options_that_do_not_go_together(arguments, words):
    arguments = arguments.replace("+ ", f"--mode transit --gtfs feed.zip --depart {MONDAY}T08:00 ").split()
    places = town.points("f.csv", [(0, 0)])
    assert words in refusal(
        "plan", "--roads", town.save(), "--facilities", places, "--demand", places, "-k", 0, *arguments
    )


def circuit():
    """Buses both ways, but quicker and more often to the east."""
    east = "A=0:00 B=0:05 C=0:10 D=0:20"
    repeats = "trip_id,start_time,end_time,headway_secs\nt0,7:00:00,12:00:00,420\nt1,7:00:00,12:00:00,1200"
    return feed(east, "D=0:00 C=0:15 B=0:22 A=0:30", frequencies=repeats)


@pytest.mark.parametrize("direction", ["to-facility", "from-facility"])
@pytest.mark.parametrize(
    "asked",
    [
        "-k 1",
        "--open 1 --objective coverage --within 20min",
        "-k 1 --objective worst --percentile 80",
        "--open 2 --objective attendance --decay exp:10min --min-spacing 3000",
        "--open 1 --objective share --decay exp:10min --competitor-field rival",
        "-k 1 --capacity 40 --group-field side",
        "--objective coverage --within 25min --target 90",
    ],
)
def test_a_plan_is_that_of_the_same_trips_as_a_table(asked, direction):
    def placed(name, heading, rows):
        return table(
            name, f"id,lon,lat,{heading}", ((f"{name[0]}{x}", *town.degrees((x, 0)), *own) for x, *own in rows)
        )

    homes = [
        (x + step, 1 + (x + step) % 7, "east" if x > 5000 else "west")
        for x in STOPS.values()
        for step in (-333, 5, 711)
    ]
    sites = {
        "f.csv": [(-200, 0), (250, 0), (8300, 1)],
        "c.csv": [(x + step, 0) for x in STOPS.values() for step in (0, 450)],
    }
    inputs = ["--demand", placed("d.csv", "w,side", homes), "--weight-field", "w", "--direction", direction, "--gap", 0]
    inputs += [
        "--facilities",
        placed("f.csv", "rival", sites["f.csv"]),
        "--candidates",
        placed("c.csv", "rival", sites["c.csv"]),
    ]
    by_bus, lines = travel(circuit()), []
    for name in sites:
        pair = ["d.csv", name][:: 1 if direction == "to-facility" else -1]
        lines += [(*key, cost) for key, cost in matrix(by_bus[1], *pair, *by_bus[2:]).items() if cost is not None]
    costs = ["--costs", table("costs.csv", "origin_id,destination_id,seconds", lines)]
    ours, theirs = (plan(*way, *inputs, *asked.split()) for way in (by_bus, costs))
    assert (ours["status"], ours["open"]) == (theirs["status"], theirs["open"])
    assert [ours["total_before"], ours["total_after"]] == pytest.approx([theirs["total_before"], theirs["total_after"]])


def test_the_answer_report_and_layers_say_when_and_who_only_walks_and_the_server_agrees():
    homes = table("d.csv", "lon,lat,w", [(*town.degrees((x, 0)), w) for x, w in ((0, 3), (4000, 5), (7900, 2))])
    asked = [
        *travel(circuit()),
        "--facilities",
        town.points("f.csv", [(8000, 0)]),
        "--demand",
        homes,
        "--weight-field",
        "w",
    ]
    found = plan(*asked, "--open", 1, "--layers", "roads,catchments", "--out", "out")
    assert (
        "leaving between 08:00 and 09:00 on Monday 4 March 2024: 30.0% of the demand rides, and 70.0% only walks"
        in found["answer"]
    )
    assert (found["transit"]["walking_weight_before"], found["transit"]["walking_weight_after"]) == (2, 7)
    report = Path("out/report.html").read_text()
    assert (
        "Monday 4 March 2024, as timetabled in feed.zip" in report and "quickest for 7 (70.0% of the demand)" in report
    )
    assert [own["rides_after"] for own in properties("out/demand.geojson")] == [True, False, False]
    assert "Stop that is served" in report
    reached = [own["cost_after"] for own in properties("out/roads.geojson") if own["cost_after"] is not None]
    assert 50 < len(reached) < 100 and max(reached) > 1800
    request = pb.PlanRequest(
        roads=pb.Extract(path=str(Path(town.save()).absolute())),
        **{"mode": "MODE_TRANSIT", "gtfs": [data("feed.zip")], "depart": f"{MONDAY}T08:00", "walk_speed": 3.6},
        **{"facilities": data("f.csv"), "demand": data(homes), "weight_field": "w", "open": 1},
    )
    with Server("--allow-dir", ".") as server:
        assert server.summary(request)["answer"] == found["answer"]
    assert plan(*asked, "--open", 1, command="curve")["steps"][-1]["total_after"] == found["total_after"]
    compared = plan(*asked, "--proposal", town.points("p.csv", [(8000, 0), (4000, 0)]), command="compare")
    assert compared["proposals"][0]["transit"]["walking_weight_after"] == 7
    assert json.loads(output("survey", *travel("feed.zip"), "-o", "stops.geojson"))["stops"] == 4
    assert {own["stop_id"]: own["departures"] for own in properties("stops.geojson")} == {
        "A": 9,
        "B": 12,
        "C": 11,
        "D": 3,
    }


def test_a_hamlet_with_no_stop_does_not_take_a_site_in_silence():
    rows = [(name, *town.degrees((x, 0)), w) for name, x, w in (("a", 0, 500), ("d", 16000, 500), ("hamlet", 12000, 2))]
    asked = [*travel(circuit()), "--demand", table("d.csv", "id,lon,lat,w", rows), "--weight-field", "w", "--open", 2]
    given = plan(*asked, "--candidates", "d.csv")
    assert "hamlet" in given["opened"] and "2 (0.2% of the demand) can reach only hamlet" in given["answer"]
    assert "can reach only" not in plan(*asked, "--candidates", "d.csv", "--cutoff", "1h")["answer"]


def porto_alegre(shared, *more):
    feeds = [word for name in ("eptc", "trensurb") for word in ("--gtfs", shared / f"data/transit/poa_{name}.zip")]
    return [
        shared / "data/osm/porto-alegre.osm.pbf",
        *more,
        "--mode",
        "transit",
        *feeds,
        "--depart",
        "2019-05-13T14:00",
    ]


def test_porto_alegres_trips_are_near_cafeins(shared):
    ends = shared / "data/population/porto-alegre-hexgrid.csv", shared / "data/transit/poa_points_of_interest.csv"
    ours = matrix(*porto_alegre(shared, *ends), "--walk-speed", 3.6, "--off-road-speed", 3.6)
    rows = csv.reader((shared / "data/transit/cafein-seconds.csv").read_text().splitlines()[1:])
    differences = [abs((ours[start, end] or 0) / float(seconds) - 1) for start, end, seconds in rows if float(seconds)]
    assert len(differences) > 12_000 and statistics.median(differences) <= 0.05


def test_porto_alegres_fringe_is_left_out_by_name_and_its_plan_is_proven(shared):
    people = ["--demand", shared / "data/population/porto-alegre-hexgrid.csv", "--weight-field", "population"]
    found = plan("--roads", *porto_alegre(shared), *people, "--open", 3, "--gap", 1)
    assert found["status"] != "time_limit" and found["mean_after"] < 21 * 60
    assert 0 < found["demand"]["unreachable_weight"] < 0.01 * found["demand"]["weight"]
    assert any("more than a few of the candidates" in warning for warning in found["warnings"])


def test_sao_paulos_frequencies_shorten_long_walks(shared):
    cells = list(csv.DictReader((shared / "data/population/sao-paulo-hexgrid.csv").read_text().splitlines()))[::12]
    places, roads = (
        table("p.csv", "lon,lat", ((own["lon"], own["lat"]) for own in cells)),
        shared / "data/osm/sao-paulo.osm.pbf",
    )
    by_bus = ["--mode", "transit", "--gtfs", shared / "data/transit/spo_gtfs.zip", "--depart", "2019-05-13T08:00"]
    riding, walking = (
        matrix(roads, places, places, *way) for way in ([*by_bus, "--max-walk", "3h"], ["--mode", "foot"])
    )
    shares = [riding[pair] / seconds for pair, seconds in walking.items() if seconds and seconds > 1800]
    assert max(shares) < 1.001 and statistics.median(shares) < 0.8
