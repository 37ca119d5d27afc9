"""How soon a cancelled call lets go of the cores, at moments all through the largest cases."""

import statistics
import time

import grpc
from common import heading, row, tiles
from load import generated, server

GIVE_UP_S = 30


def latency() -> None:
    pb, stubs, folder = generated("resite_pb2"), generated("resite_pb2_grpc"), tiles(5, 5)
    common = {name: pb.Source(path=str(folder / f"{name}.csv")) for name in ("candidates", "demand")}
    common |= {"roads": pb.Extract(path=str(folder / "roads.osm.pbf")), "weight_field": "weight"}
    facilities = pb.Source(path=str(folder / "facilities.csv"))
    cases = [
        ("1,625 facilities, `-k 50`", pb.PlanRequest(facilities=facilities, k=50, **common), range(1, 11)),
        ("No facilities, `--open 10`", pb.PlanRequest(open=10, **common), range(8, 33, 4)),
    ]
    heading("A million points", "Cancelled after", "Cancels", "Median wait", "Longest wait")
    with server(folder, "--max-networks", "0") as (address, _):
        client = stubs.ResiteStub(grpc.insecure_channel(address))
        for name, request, moments_s in cases:
            waits_s = []
            for moment_s in moments_s:
                call = client.Plan(request)
                time.sleep(moment_s)
                cancelled = time.perf_counter()
                call.cancel()
                while client.Info(pb.InfoRequest()).active_calls and time.perf_counter() - cancelled < GIVE_UP_S:
                    time.sleep(0.005)
                waits_s.append(time.perf_counter() - cancelled)
            span = f"{moments_s[0]} to {moments_s[-1]} s"
            row(name, span, len(waits_s), f"{statistics.median(waits_s):.2f} s", f"{max(waits_s):.2f} s")
