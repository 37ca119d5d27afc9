"""What the server answers, and to whom."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import grpc
import pytest
from grpc_health.v1 import health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import ProtoReflectionDescriptorDatabase
from harness import EXAMPLE, HELSINKI, PHARMACIES, ROOT, output, plan, refusal, table, write
from resite.v1 import resite_pb2_grpc
from servers import EXTRACT, SHA256, Server, data, example, fails, files, pb


@pytest.fixture
def server():
    with Server() as running:
        running.upload()
        yield running


def without_run_details(summary):
    return summary | {"seconds": None, "warnings": len(summary["warnings"])}


@pytest.mark.parametrize(
    ("fields", "flags"),
    [
        ({"k": 2}, "-k 2"),
        (
            {"cutoff": "2min", "off_road_speed": 4, "keep_duplicates": True, "demand": pb.Source(osm="homes")},
            "-k 1 --cutoff 2min --off-road-speed 4 --keep-duplicates --demand osm:homes",
        ),
        ({"area": pb.Source(osm="building=yes")}, "-k 1 --area osm:building=yes"),
        ({"k": 0, "within": "2min", "max_snap": 30}, "-k 0 --within 2min --max-snap 30"),
        (
            {
                "mode": pb.MODE_BIKE,
                "cost": pb.COST_DISTANCE,
                "direction": pb.DIRECTION_FROM_FACILITY,
                "solver": pb.SOLVER_FR2FP_EX,
            },
            "-k 1 --mode bike --cost distance --direction from-facility --solver fr2fp-ex",
        ),
        (
            {
                "open": 2,
                "close": 1,
                "mode": pb.MODE_FOOT,
                "objective": pb.OBJECTIVE_COVERAGE,
                "within": "200",
                "gap": 5,
                "seed": 3,
            },
            "-k 1 --open 2 --close 1 --mode foot --objective coverage --within 200 --gap 5 --seed 3",
        ),
        ({"capacity": 90, "assign": pb.ASSIGN_WHOLE, "gap": 5}, "-k 1 --capacity 90 --assign whole --gap 5"),
        ({"objective": pb.OBJECTIVE_WORST, "percentile": 90}, "-k 1 --objective worst --percentile 90"),
        (
            {
                "objective": pb.OBJECTIVE_SHARE,
                "decay": "exp:1min",
                "competitors": pb.Source(osm="shop=mall"),
                "target": 75,
            },
            "-k 1 --objective share --decay exp:1min --competitors osm:shop=mall --target 75",
        ),
        (
            {"objective": pb.OBJECTIVE_COST, "upkeep": 9, "travel_price": 1, "price": 2, "budget": 4, "max_move": 300},
            "-k 1 --objective cost --upkeep 9 --travel-price 1 --price 2 --budget 4 --max-move 300",
        ),
    ],
)
def test_a_plan_is_the_command_lines(server, fields, flags):
    expected, received = (
        plan(*(PHARMACIES if "demand" in fields else EXAMPLE), *flags.split(), "--out", "out"),
        files(server.stub.Plan(example(**fields))),
    )
    assert without_run_details(json.loads(received["summary.json"])) == without_run_details(expected)
    assert set(received) == {path.name for path in Path("out").iterdir()}
    assert all(
        content == Path("out", name).read_bytes() for name, content in received.items() if name.endswith(".geojson")
    )


def test_the_other_calls_are_the_command_lines(server):
    roads, shops = pb.Extract(sha256=SHA256), pb.Source(osm="amenity=pharmacy")
    traces = table("t.csv", "who,lon,lat", [("ann", 24.94, 60.17), ("ann", 24.95, 60.175)])
    for replies, command in [
        (
            server.stub.Import(pb.ImportRequest(roads=roads, mode=pb.MODE_FOOT)),
            ["import", HELSINKI, "--mode", "foot", "--json"],
        ),
        (
            server.stub.Points(pb.PointsRequest(roads=roads, tag="building")),
            ["points", "--roads", HELSINKI, "--tag", "building"],
        ),
        (
            server.stub.Places(pb.PlacesRequest(traces=[data(traces)], user_field="who")),
            ["places", "--traces", traces, "--user-field", "who"],
        ),
        (
            server.stub.Matrix(pb.MatrixRequest(roads=roads, origins=shops, destinations=data(traces))),
            ["matrix", "--roads", HELSINKI, "--origins", "osm:amenity=pharmacy", "--destinations", traces],
        ),
    ]:
        assert [content.decode() for content in files(replies).values()] == [output(*command)]
    steps = json.loads(files(server.stub.Curve(example(k=2, files=["curve.json"])))["curve.json"])["steps"]
    assert list(map(without_run_details, steps)) == list(
        map(without_run_details, plan(*EXAMPLE, "-k", 2, command="curve")["steps"])
    )


def test_no_message_limit_caps_a_job_and_progress_comes_first(server):
    demand = table("d.csv", "lon,lat,note", [(24.94, 60.17, "x" * 100)] * 60_000)
    replies = list(server.stub.Plan(example(demand=data(demand), k=0, files=["demand.geojson"])))
    assert Path(demand).stat().st_size > 4 << 20
    assert replies[0].HasField("progress")
    assert len(json.loads(files(replies)["demand.geojson"])["features"]) == 60_000


def test_an_error_has_the_command_lines_message_and_stays_out_of_the_log(server):
    demand = write("d.csv", "lon,lat\n24.98765,95.4321\n")
    message = refusal("plan", "--roads", HELSINKI, "--facilities", "osm:amenity=pharmacy", "--demand", demand, "-k", 1)
    with fails("INVALID_ARGUMENT", message.removeprefix("error: ").strip()):
        server.summary(example(demand=data(demand)))
    with fails("INVALID_ARGUMENT", "mode has the value 9"):
        server.summary(example(mode=9))
    assert "24.98765" not in server.log()
    assert [line["code"] for line in map(json.loads, server.log().splitlines()) if line.get("call") == "Plan"] == [
        "InvalidArgument"
    ] * 2


def test_a_token_guards_all_but_health_and_is_never_logged():
    with Server(token="s3cret") as server:
        for metadata in (
            [],
            [("authorization", "Bearer s3cre")],
            [("authorization", "Bearer s3crets")],
            [("authorization", "s3cret")],
        ):
            with fails("UNAUTHENTICATED"):
                server.stub.Info(pb.InfoRequest(), metadata=metadata)
        with fails("UNAUTHENTICATED"):
            server.upload()
        with fails("UNAUTHENTICATED"):
            ProtoReflectionDescriptorDatabase(server.channel).get_services()
        assert server.stub.Info(pb.InfoRequest(), metadata=[("authorization", "Bearer s3cret")]).version in output(
            "--version"
        )
        reply = health_pb2_grpc.HealthStub(server.channel).Check(
            health_pb2.HealthCheckRequest(service="resite.v1.Resite")
        )
        assert reply.status == reply.SERVING
        assert "s3cre" not in server.log()


def test_reflection_lists_the_service(server):
    assert "resite.v1.Resite" in ProtoReflectionDescriptorDatabase(server.channel).get_services()


def certificate():
    subject = ["-subj", "/CN=localhost", "-addext", "subjectAltName=IP:127.0.0.1"]
    subprocess.run(
        [
            "openssl",
            "req",
            "-x509",
            "-newkey",
            "rsa:2048",
            "-nodes",
            "-keyout",
            "key.pem",
            "-out",
            "cert.pem",
            *subject,
        ],
        check=True,
    )
    return ["--tls-cert", "cert.pem", "--tls-key", "key.pem"]


def test_an_open_address_is_refused_without_both_tls_and_a_token():
    for arguments in ([], certificate(), ["--token-file", write("token", "s3cret\n")]):
        assert "needs TLS" in refusal("serve", "--listen", "0.0.0.0:0", *arguments)
    assert "needs a loopback address and a token" in refusal("serve", "--listen", "127.0.0.1:0", "--for-parent")
    assert "token is empty" in refusal("serve", "--listen", "127.0.0.1:0", "--token-file", write("token", "\n"))


def test_the_example_client_works_over_tls():
    with Server(*certificate(), "--token-file", write("token", "s3cret\n")) as server:
        environment = os.environ | {
            "RESITE_TOKEN": "s3cret",
            "RESITE_CA": "cert.pem",
            "PYTHONPATH": str(ROOT / "target/test-stubs"),
        }
        command = [sys.executable, ROOT / "examples/client.py", server.address, HELSINKI, "out"]
        printed = subprocess.run(command, env=environment, capture_output=True, text=True, check=True).stdout
        assert printed.strip() == plan(*EXAMPLE, "-k", 2)["answer"]
        assert Path("out/report.html").exists()
        with fails("UNAVAILABLE"):
            server.active_calls()
        credentials = grpc.ssl_channel_credentials(Path("cert.pem").read_bytes())
        with grpc.secure_channel(server.address, credentials) as channel, fails("UNAUTHENTICATED"):
            resite_pb2_grpc.ResiteStub(channel).Info(pb.InfoRequest())


def test_paths_are_read_only_under_the_allowed_folders(tmp_path):
    for folder in ("open/traces", "open-too"):
        Path(folder).mkdir(parents=True)
        shutil.copy(HELSINKI, Path(folder).parts[0] + "/roads.pbf")
    Path("open/link.pbf").symlink_to(tmp_path / "open-too/roads.pbf")
    Path("open/traces/link.csv").symlink_to(tmp_path / table("open-too/t.csv", "user,lon,lat", [("ann", 24.94, 60.17)]))
    allowed = pb.Extract(path=str(tmp_path / "open/roads.pbf"))
    with Server("--allow-dir", "open") as server:
        assert server.summary(example(allowed))["k"] == 1
        for path in ("open-too/roads.pbf", "open/../open-too/roads.pbf", "open/link.pbf", "open-too/absent.pbf"):
            with fails("PERMISSION_DENIED", "not a file under a folder that this server allows"):
                server.summary(example(pb.Extract(path=str(tmp_path / path))))
        with fails("PERMISSION_DENIED"):
            server.summary(example(allowed, demand=pb.Source(path=str(tmp_path / "open-too/t.csv"))))
        with fails("PERMISSION_DENIED"):
            files(server.stub.Places(pb.PlacesRequest(traces=[pb.Source(path=str(tmp_path / "open/traces"))])))
        with fails("INVALID_ARGUMENT", "not a SHA-256"):
            server.summary(example(pb.Extract(sha256="../../open-too/roads.pbf")))
    with Server() as server, fails("PERMISSION_DENIED"):
        server.summary(example(allowed))


def test_a_missing_extract_is_asked_for_and_a_second_upload_is_skipped():
    with Server() as server:
        with fails("NOT_FOUND", "Upload it"):
            server.summary(example())
        assert [server.upload().was_present, server.upload().was_present] == [False, True]
        assert server.summary(example())["k"] == 1


def test_a_corrupt_upload_is_discarded():
    with Server() as server:
        for content, size in ((EXTRACT[:-1] + b"?", None), (EXTRACT[:999], len(EXTRACT)), (EXTRACT, 999)):
            with fails("DATA_LOSS"):
                server.upload(content, SHA256, size)
        with fails("INVALID_ARGUMENT", "saved error page"):
            server.upload(b"<html>404</html>")
        assert list(Path("cache/uploads").iterdir()) == []


def test_uploads_stay_under_their_disk_cap():
    with Server("--max-uploads", 1) as server:
        # An extract followed by copies of itself is an extract too.
        first, second = (server.upload(EXTRACT * copies).sha256 for copies in (3, 4))
        assert [path.name for path in Path("cache/uploads").iterdir()] == [second]
        with fails("NOT_FOUND"):
            server.summary(example(pb.Extract(sha256=first)))
