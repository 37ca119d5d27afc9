"""The tool that saves a timetable, and tasks on it."""

import shutil

import pytest
from layers import column, layer, run, run_and_load
from profiles import HELSINKI
from qgis.core import QgsApplication, QgsProcessingException
from qgis.PyQt.QtCore import QDateTime

pytestmark = pytest.mark.usefixtures("qgis_app")
STOPS = {"west": (24.9370, 60.1690), "east": (24.9520, 60.1700), "far": (24.99, 60.2), "farther": (27, 61)}
TABLES = {
    "stops": "stop_id,stop_lon,stop_lat\n" + "".join(f"{name},{lon},{lat}\n" for name, (lon, lat) in STOPS.items()),
    "trips": "trip_id,service_id\nt,s\n",
    "calendar_dates": "service_id,date,exception_type\ns,20240304,1\n",
    "stop_times": "trip_id,stop_id,stop_sequence,arrival_time,departure_time\n"
    "t,west,1,8:00:00,8:00:00\nt,east,2,8:01:00,8:01:00\nt,far,3,9:00:00,9:00:00\nt,farther,4,9:30:00,9:30:00\n",
    "frequencies": "trip_id,start_time,end_time,headway_secs\nt,7:00:00,10:00:00,120\n",
}


@pytest.fixture
def feed(tmp_path):
    (tmp_path / "trams").mkdir()
    for name, text in TABLES.items():
        (tmp_path / f"trams/{name}.txt").write_text(text)
    return tmp_path / "trams"


def at(*names):
    return layer("Point?crs=EPSG:4326", [("POINT({} {})".format(*STOPS[name]),) for name in names])


def seconds(roads, **more):
    asked = {"ROADS": roads, "ORIGINS": at("west"), "DESTINATIONS": at("east"), "OUTPUT": "memory:"}
    return column(run("matrix", **asked, **more)["OUTPUT"], "cost")[0]


def save(feeds, path, runner=run, **more):
    asked = {"DEPART": "2024-03-04T08:00", "ROADS": str(HELSINKI), "OUTPUT_STOPS": "memory:"} | more
    return runner("transit", GTFS=list(map(str, feeds)), OUTPUT=str(path), **asked)


def test_a_zip_a_folder_and_its_files_are_saved_with_their_settings(feed, tmp_path):
    archive = shutil.make_archive(str(tmp_path / "zipped"), "zip", feed)
    saved = [save(feeds, tmp_path / f"{at}.transit") for at, feeds in enumerate(([archive], [feed], feed.iterdir()))]
    slow = save(
        [], tmp_path / "slow.transit", WALK_SPEED=0.5, ROADS=saved[0]["OUTPUT"], DEPART=QDateTime(2024, 3, 4, 8, 0)
    )
    shutil.rmtree(feed)
    assert "30 trips can be boarded between 08:00 and 09:00 on Monday 4 March 2024" in saved[0]["ANSWER"]
    assert column(saved[0]["OUTPUT_STOPS"], "on_streets") == [True, True, False]
    (by_tram,) = {seconds(one["OUTPUT"]) for one in saved}
    assert by_tram < seconds(slow["OUTPUT"]) and by_tram < seconds(str(HELSINKI), MODE=2) / 2


def test_a_wrong_day_or_mode_is_refused_in_the_dialogs_words(feed, tmp_path):
    with pytest.raises(QgsProcessingException, match="covers 2024-03-04 to 2024-03-04.*“Day and time of leaving”"):
        save([feed], tmp_path / "a.transit", DEPART="2025-03-04T08:00")
    with pytest.raises(QgsProcessingException, match="“Longest walk” needs a unit"):
        save([feed], tmp_path / "a.transit", MAX_WALK="800")
    with pytest.raises(QgsProcessingException, match="Give “Timetables”"):
        save([], tmp_path / "a.transit")
    assert not (tmp_path / "a.transit").exists()
    with pytest.raises(QgsProcessingException, match="is for public transport"):
        seconds(save([feed], tmp_path / "a.transit")["OUTPUT"], MODE=1)
    with pytest.raises(QgsProcessingException, match="Run “Travel by public transport” first"):
        seconds(str(HELSINKI), MODE=3)


def test_the_stops_are_styled_and_a_task_says_when_people_leave(feed, tmp_path, project):
    saved = save([feed], tmp_path / "a.transit", run_and_load)
    (stops,) = project.mapLayers().values()
    labels = [rule.label() for rule in stops.renderer().rootRule().children()]
    assert labels == ["Off the streets", "12 or more departures"]
    asked = {"ROADS": saved["OUTPUT"], "FACILITIES": at("east"), "DEMAND": at("west", "east"), "OPEN": 1}
    found = run_and_load("cover", WITHIN=1, LAYOUT=True, OUTPUT=str(tmp_path / "plan.gpkg"), **asked)
    assert "leaving between 08:00 and 09:00 on Monday 4 March 2024" in found["ANSWER"]
    (demand,) = project.mapLayersByName("Demand")
    assert column(demand, "rides_after") == [False, False]
    mode = QgsApplication.processingRegistry().createAlgorithmById("resite:cover")
    assert mode.parameterDefinition("MODE").defaultValueForGui() == 3
