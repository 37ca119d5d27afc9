"""A thousand mixed calls from 16 clients to one server on loopback, a fifth of them cancelled or malformed."""

import contextlib
import hashlib
import importlib
import os
import random
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import grpc
from common import RESITE, ROOT, SHARED, WORK, heading, row
from grpc_health.v1 import health_pb2, health_pb2_grpc
from grpc_tools import protoc

CLIENTS, CALLS, CALL_TIMEOUT_S = 16, 1000, 120
EXTRACTS = [SHARED / f"data/osm/{name}.osm.pbf" for name in ("monaco", "andorra", "malta")]
Call = tuple[str, Any]


def generated(module: str) -> Any:
    outputs = [f"--python_out={WORK}", f"--grpc_python_out={WORK}"]
    protoc.main(["protoc", f"-I{ROOT / 'proto'}", *outputs, "resite/v1/resite.proto"])
    sys.path.append(str(WORK))
    # Another benchmark has imported the Python package of the same name, before these files were there.
    package = importlib.import_module("resite")
    package.__path__ = [*package.__path__, str(WORK / "resite")]
    return importlib.import_module(f"resite.v1.{module}")


def good_calls(pb: Any) -> list[Call]:
    shops, buildings = pb.Source(osm="amenity=pharmacy"), pb.Source(osm="building")
    calls: list[Call] = [("Places", pb.PlacesRequest(traces=[pb.Source(path=str(SHARED / "data/traces/track.gpx"))]))]
    for roads in (pb.Extract(path=str(path)) for path in EXTRACTS):
        question = {
            "roads": roads,
            "facilities": shops,
            "demand": buildings,
            "files": ["sites.geojson", "demand.geojson"],
        }
        calls += [("Plan", pb.PlanRequest(**question, k=k)) for k in (0, 1)]
        calls += [("Import", pb.ImportRequest(roads=roads, mode=pb.MODE_FOOT))]
        calls += [("Matrix", pb.MatrixRequest(roads=roads, origins=shops, destinations=shops))]
        calls += [("Points", pb.PointsRequest(roads=roads, tag="amenity=school"))]
    return [*calls, ("Curve", calls[2][1])]


def digest(replies: Any) -> str:
    return hashlib.sha256(b"".join(reply.chunk.data for reply in replies)).hexdigest()


def watch(address: str, pid: int, done: threading.Event, health_s: list[float], memory_mb: list[float]) -> None:
    health = health_pb2_grpc.HealthStub(grpc.insecure_channel(address))
    while not done.wait(0.1):
        started = time.perf_counter()
        reply = health.Check(health_pb2.HealthCheckRequest(), timeout=5)
        health_s.append(time.perf_counter() - started if reply.status == reply.SERVING else float("inf"))
        memory_mb.append(int(Path(f"/proc/{pid}/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6)


@contextlib.contextmanager
def server(folder: Path, *options: str) -> Iterator[tuple[str, int]]:
    """Gives its address and its process id."""
    command = [str(RESITE), "serve", "--listen", "127.0.0.1:0", "--allow-dir", str(folder), "--no-cache", *options]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as process:
        try:
            assert process.stdout
            yield process.stdout.readline().split()[-1], process.pid
        finally:
            process.terminate()


def mixed_calls() -> None:
    with server(SHARED) as (address, pid):
        measure(generated("resite_pb2"), generated("resite_pb2_grpc"), address, pid)


def measure(pb: Any, stubs: Any, address: str, pid: int) -> None:
    clients = [
        stubs.ResiteStub(grpc.insecure_channel(address, [("grpc.use_local_subchannel_pool", 1)]))
        for _ in range(CLIENTS)
    ]
    calls = good_calls(pb)
    alone = [digest(getattr(clients[0], method)(request)) for method, request in calls]
    malformed = pb.PlanRequest()
    malformed.CopyFrom(calls[1][1])
    malformed.demand.data = b'{"type": "FeatureCollection", "features": [{'

    def make_call(client: Any, number: int) -> str:
        rng = random.Random(number)
        which = rng.randrange(len(calls))
        method, request = ("Plan", malformed) if number % 10 == 0 else calls[which]
        replies = getattr(client, method)(request, timeout=CALL_TIMEOUT_S)
        if number % 10 == 5:
            time.sleep(rng.random())
            replies.cancel()
            return "cancelled"
        try:
            return "same" if digest(replies) == alone[which] else "different"
        except grpc.RpcError as error:
            return "refused" if request is malformed and error.code() == grpc.StatusCode.INVALID_ARGUMENT else "failed"

    def one_client(first: int) -> list[str]:
        return [make_call(clients[first], number) for number in range(first, CALLS, CLIENTS)]

    done, started = threading.Event(), time.perf_counter()
    health_s: list[float] = []
    memory_mb: list[float] = []
    with ThreadPoolExecutor(CLIENTS + 1) as pool:
        watcher = pool.submit(watch, address, pid, done, health_s, memory_mb)
        try:
            outcomes = [outcome for own in pool.map(one_client, range(CLIENTS)) for outcome in own]
        finally:
            done.set()
        watcher.result()
    quarter = len(memory_mb) // 4
    heading(
        "Same answer as alone",
        "Cancelled",
        "Malformed, refused",
        "Wrong or failed",
        "Time",
        "Slowest health check",
        "Peak memory by quarter",
    )
    row(
        *(outcomes.count(kind) for kind in ("same", "cancelled", "refused")),
        outcomes.count("different") + outcomes.count("failed"),
        f"{time.perf_counter() - started:.0f} s",
        f"{1000 * max(health_s):.0f} ms, of {len(health_s)}",
        ", ".join(f"{max(memory_mb[at * quarter : (at + 1) * quarter]):.0f}" for at in range(4)) + " MB",
    )
