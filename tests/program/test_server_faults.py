"""The server under limits, lost clients and crashes."""

import concurrent.futures
import json
import queue
import signal
import socket
import threading
import time
from pathlib import Path

import grpc
import pytest
from harness import endless_costs, table, write
from maps import Map
from resite.v1 import resite_pb2_grpc
from servers import EXTRACT, SHA256, Server, data, eventually, example, fails, files, pb


def start_endless(stub, **options):
    """A call that is now solving, and would go on for ten minutes."""
    call = stub.Plan(pb.PlanRequest(costs=data(endless_costs()), open=15, gap=0, time_limit=600), **options)
    next(reply for reply in call if reply.progress.HasField("gap_percent"))
    return call


def test_input_past_each_limit_is_refused_under_a_memory_cap():
    limits = ["--max-upload", 1, "--max-request", 20, "--max-features", 300_000, "--max-memory", 150]
    with Server(*limits, address_space_mb=2500) as server:
        server.upload()
        with fails("RESOURCE_EXHAUSTED", "limit of 1 MB"):
            server.upload(EXTRACT * 6)
        with fails("OUT_OF_RANGE"):
            server.summary(example(demand=pb.Source(data=b" " * 21_000_000)))
        with fails("RESOURCE_EXHAUSTED", "limit of 300,000 features"):
            files(server.stub.Places(pb.PlacesRequest(traces=[pb.Source(data=b"user,x,y\n" + b"a,1,1\n" * 300_001)])))
        with fails("RESOURCE_EXHAUSTED", "nested deeper"):
            server.summary(example(demand=pb.Source(data=b'{"a":' * 1_000_000)))
        # Few points, but for a market share each is pulled by every one of the candidates.
        spread = [(24.936 + at % 173 * 1e-4, 60.165 + at // 173 * 7e-5) for at in range(30_000)]
        points = data(table("p.csv", "lon,lat", spread))
        with fails("RESOURCE_EXHAUSTED", "memory limit of 150 MB"):
            server.summary(
                example(
                    facilities=data(table("f.csv", "lon,lat", spread[:1])),
                    demand=points,
                    candidates=points,
                    mode=pb.MODE_FOOT,
                    competitors=data(table("r.csv", "lon,lat", spread[-1:])),
                    objective=pb.OBJECTIVE_SHARE,
                    decay="exp:600",
                )
            )
        assert server.summary(example())["k"] == 1


@pytest.mark.parametrize("changes", [{"k": 1}, {"open": 1}], ids=["from today's sites", "from others"])
@pytest.mark.parametrize(
    "asked",
    [{"capacity": 20_000}, {"objective": pb.OBJECTIVE_SHARE, "decay": "exp:600"}],
    ids=["capacities", "share"],
)
def test_a_job_that_is_too_large_is_refused_before_any_search(asked, changes):
    spread = [(24.936 + at % 141 * 1e-4, 60.165 + at // 141 * 7e-5) for at in range(20_000)]
    points, two = data(table("p.csv", "lon,lat", spread)), data(table("f.csv", "lon,lat", spread[::10_000]))
    rivals = {"competitors": data(table("r.csv", "lon,lat", spread[5000::10_000]))} if "decay" in asked else {}
    request = pb.PlanRequest(
        straight_line=True, demand=points, candidates=points, facilities=two, **asked | changes | rivals
    )
    stages = []
    with Server("--max-memory", 300) as server, fails("RESOURCE_EXHAUSTED", "memory limit of 300 MB"):
        stages.extend(reply.progress.stage for reply in server.stub.Plan(request))
    assert stages[-1] == "Finding routes"


def test_past_the_queue_calls_are_refused_until_there_is_room():
    with Server("--jobs", 1, "--queue", 1) as server:
        server.upload()
        running, waiting = start_endless(server.stub), server.stub.Plan(example())
        assert next(waiting).progress.stage == "Waiting for a turn"
        with fails("RESOURCE_EXHAUSTED", "queue is full"):
            server.summary(example())
        running.cancel()
        assert "summary.json" in files(waiting)


def test_waiting_requests_count_against_the_memory():
    large = example(demand=pb.Source(data=b" " * 20_000_000))
    with Server("--jobs", 1, "--max-memory", 200) as server:
        server.upload()
        running, waiting = start_endless(server.stub), []
        for _ in range(2):
            waiting.append(server.stub.Plan(large))
            assert next(waiting[-1]).progress.stage == "Waiting for a turn"
        with fails("RESOURCE_EXHAUSTED", "waiting fill"):
            server.summary(large)
        for call in (running, *waiting):
            call.cancel()


class Relay:
    """Passes one connection on to the server, and can drop it as a dying client would."""

    def __init__(self, server):
        self.listener = socket.create_server(("127.0.0.1", 0))
        self.upstream = socket.create_connection(("127.0.0.1", int(server.address.split(":")[1])))
        threading.Thread(target=self.accept, daemon=True).start()
        self.stub = resite_pb2_grpc.ResiteStub(grpc.insecure_channel(f"127.0.0.1:{self.listener.getsockname()[1]}"))

    def accept(self):
        client, _ = self.listener.accept()
        for ends in ((client, self.upstream), (self.upstream, client)):
            threading.Thread(target=self.pump, args=ends, daemon=True).start()

    @staticmethod
    def pump(source, target):
        try:
            while chunk := source.recv(1 << 16):
                target.sendall(chunk)
        except OSError:
            pass

    def drop(self):
        self.upstream.shutdown(socket.SHUT_RDWR)


@pytest.mark.parametrize("how", ["cancel", "deadline", "drop"])
def test_a_call_that_ends_early_frees_its_job(how):
    with Server() as server:
        relay = Relay(server)
        call = start_endless(relay.stub, timeout=3 if how == "deadline" else None)
        assert server.active_calls() == 1
        {"cancel": call.cancel, "drop": relay.drop, "deadline": lambda: None}[how]()
        eventually(lambda: server.active_calls() == 0)
        call.cancel()


def test_a_client_gone_in_the_middle_of_an_upload_or_a_result_leaves_nothing():
    with Server() as server:
        relay, parts = Relay(server), queue.Queue()
        parts.put(pb.UploadRequest(sha256=SHA256, size_bytes=len(EXTRACT), data=EXTRACT[:999]))
        upload = relay.stub.Upload.future(iter(parts.get, None))
        eventually(lambda: list(Path("cache/uploads").iterdir()))
        relay.drop()
        eventually(lambda: not list(Path("cache/uploads").iterdir()) and server.active_calls() == 0)
        upload.cancel()
        parts.put(None)

        server.upload()
        relay, many = Relay(server), data(table("p.csv", "lon,lat", [(24.94, 60.17)] * 20_000))
        call = relay.stub.Matrix(pb.MatrixRequest(roads=pb.Extract(sha256=SHA256), origins=many, destinations=many))
        next(reply for reply in call if reply.HasField("chunk"))
        relay.drop()
        eventually(lambda: server.active_calls() == 0)
        call.cancel()


@pytest.fixture(scope="module")
def large_extract(tmp_path_factory):
    return Path(Map().grid(0, 0, blocks=400, block_m=50).save(str(tmp_path_factory.mktemp("large") / "grid.osm.pbf")))


def census(server, extract):
    return json.loads(files(server.stub.Import(pb.ImportRequest(roads=pb.Extract(path=str(extract)))))["network.json"])


def test_a_kill_during_a_cache_write_leaves_a_cache_that_works(large_extract):
    def kill_while_writing():
        for entry in Path("cache/networks").glob("*"):
            entry.unlink()
        with Server("--allow-dir", large_extract.parent) as server:
            call = server.stub.Import(pb.ImportRequest(roads=pb.Extract(path=str(large_extract))))
            give_up = time.monotonic() + 30
            while not list(Path("cache/networks").glob("*")) and time.monotonic() < give_up:
                pass
            server.process.kill()
            server.process.wait()
            call.cancel()
        return [entry.name[:8] for entry in Path("cache/networks").glob("*")] == ["partial-"]

    assert any(kill_while_writing() for _ in range(20))
    with Server("--allow-dir", large_extract.parent) as server:
        assert census(server, large_extract)["road_nodes"] == 401 * 401
    assert len(list(Path("cache/networks").glob("*-car-time"))) == 1


def test_calls_for_one_extract_import_it_once_unless_memory_may_not_keep_it(large_extract):
    for most_mb, imports in ((1000, 1), (1, 2)):
        with Server(
            "--no-cache", "--allow-dir", large_extract.parent, "--max-networks", most_mb, "--jobs", 4
        ) as server:
            with concurrent.futures.ThreadPoolExecutor(4 if imports == 1 else 1) as pool:
                answers = list(pool.map(census, [server] * (4 // imports), [large_extract] * 4))
            assert answers == answers[:1] * len(answers)
            assert server.log().count('"imported"') == imports


def test_a_cache_folder_that_cannot_be_written_stops_nothing():
    write("cache", "a file where the folder should be")
    with Server() as server:
        server.upload()
        assert any("could not be cached" in warning for warning in server.summary(example())["warnings"])
        server.process.terminate()
        assert server.process.wait(20) == 0


def test_two_servers_share_one_cache():
    with Server() as one, Server() as other, concurrent.futures.ThreadPoolExecutor(2) as pool:
        list(pool.map(Server.upload, [one, other]))
        answers = list(pool.map(lambda server: server.summary(example())["total_after"], [one, other] * 3))
        assert len(set(answers)) == 1
    assert sorted(path.name for path in Path("cache").glob("*/*")) == [SHA256, f"{SHA256}-car-time"]
    with Server() as later:
        assert later.summary(example())["total_after"] == answers[0]
        assert '"imported"' not in later.log()


def test_sigterm_ends_running_calls_and_exits_cleanly():
    with Server("--grace", 1) as server:
        call = start_endless(server.stub)
        server.process.send_signal(signal.SIGTERM)
        with fails("UNAVAILABLE", "shutting down"):
            list(call)
        assert server.process.wait(20) == 0


def test_a_parents_server_ends_when_its_input_closes():
    with Server("--for-parent", token="s3cret") as server:
        server.process.stdin.close()
        server.process.stdin = None
        assert server.process.wait(20) == 0
