"""Get roads for this area, against a mock of Geofabrik on loopback."""

import contextlib
import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from layers import Log, algorithm, run
from profiles import HELSINKI
from qgis.core import QgsProcessingException

EXTRACT = HELSINKI.read_bytes()
CENTRE = "385450,386350,6671550,6673050 [EPSG:3067]"
REGIONS = {"europe": (-30, 30, 50, 80), "finland": (19, 59, 32, 71), "fi/uusi-maa": (23, 59.5, 27, 61)}
REGIONS["estonia"] = (21, 57, 28, 59)
PARENTS = {"finland": "europe", "estonia": "europe", "fi/uusi-maa": "finland"}


class Mock(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(f"{self.command} {self.path}")
        is_moved, is_index = "-latest" in self.path, self.path == "/index-v1.json"
        body = b"" if is_moved else self.server.index if is_index else self.server.extract
        self.send_response(302 if is_moved else 200)
        self.send_header("Location", self.path.replace("-latest", "-260101"))
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        if self.command == "GET":
            with contextlib.suppress(ConnectionError):
                self.wfile.write(body[: None if is_index else self.server.cut_at])

    do_HEAD = do_GET

    def log_message(self, *_):
        pass


@pytest.fixture
def mock(qgis_app, setting):
    server = ThreadingHTTPServer(("127.0.0.1", 0), Mock)
    address = f"http://127.0.0.1:{server.server_port}"
    regions = [
        {
            "properties": {
                "id": name,
                "name": name,
                "parent": PARENTS.get(name),
                "urls": {"pbf": f"{address}/{name}-latest.osm.pbf"},
            },
            "geometry": {"type": "MultiPolygon", "coordinates": [[[[w, s], [e, s], [e, n], [w, n], [w, s]]]]},
        }
        for name, (w, s, e, n) in REGIONS.items()
    ]
    server.index, server.extract = json.dumps({"features": regions}).encode(), EXTRACT
    server.asked, server.cut_at = [], None
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    setting("RESITE_REGION_INDEX", f"{address}/index-v1.json")
    yield server
    server.shutdown()
    server.server_close()


def get(folder, log=None, **parameters):
    return run("download", log, **{"EXTENT": CENTRE, "FOLDER": str(folder)} | parameters)


def extracts(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.suffix != ".json"}


def test_the_smallest_region_is_named_fetched_through_a_redirect_and_then_reused(mock, tmp_path):
    log = Log()
    found = get(tmp_path, log)
    assert (found["REGION"], extracts(tmp_path)) == ("Uusi Maa", {"fi-uusi-maa.osm.pbf": EXTRACT})
    assert f"Uusi Maa, {len(EXTRACT) / 1e6:.1f} MB" in log.lines[0] and log.progress() == 100
    assert algorithm("move").create().parameterDefinition("ROADS").guiDefaultValueOverride() == found["EXTRACT"]
    mock.asked.clear()
    assert (get(tmp_path)["EXTRACT"], mock.asked) == (found["EXTRACT"], [])
    assert run("import", ROADS=found["EXTRACT"])["ROAD_NODES"] > 1000


def test_the_open_sea_in_view_does_not_call_for_a_larger_region(mock, tmp_path):
    assert get(tmp_path, EXTENT="24,26,59.2,60.5 [EPSG:4326]")["REGION"] == "Uusi Maa"


def test_a_large_region_is_only_named_with_the_smaller_one_to_zoom_in_on(mock, tmp_path):
    with pytest.raises(
        QgsProcessingException, match=r"is Europe, 0\.\d MB\. Zoom in, so that the area lies within Uusi"
    ):
        get(tmp_path, EXTENT="24,26,58.9,61 [EPSG:4326]", MOST_MB=0.01)
    with pytest.raises(QgsProcessingException, match="None of Geofabrik's regions"):
        get(tmp_path, EXTENT="100,101,0,1 [EPSG:4326]")
    assert [line for line in mock.asked if line.startswith("GET")] == ["GET /index-v1.json"]


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ({"cut_at": 100_000}, "broke off"),
        ({"extract": b"<html>Sign in</html>"}, "not an extract"),
        ({"index": b"<html>Sign in</html>"}, "did not give a list of regions"),
    ],
)
def test_a_bad_download_is_not_kept_and_spares_the_earlier_file(mock, tmp_path, fault, words):
    get(tmp_path)
    vars(mock).update(fault)
    with pytest.raises(QgsProcessingException, match=words):
        get(tmp_path, REFRESH=True)
    assert extracts(tmp_path) == {"fi-uusi-maa.osm.pbf": EXTRACT}
    assert "is used again" in get(tmp_path)["ANSWER"]


def test_no_connection_is_named(mock, tmp_path):
    mock.shutdown()
    mock.server_close()
    with pytest.raises(QgsProcessingException, match=r"127\.0\.0\.1 cannot be reached"):
        get(tmp_path)


def test_a_cancelled_download_leaves_nothing(mock, tmp_path):
    log, mock.extract = Log(), EXTRACT * 200
    log.progressChanged.connect(lambda _: log.cancel() if log.stages[-1].startswith("Downloading") else None)
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        get(tmp_path, log)
    assert extracts(tmp_path) == {}
