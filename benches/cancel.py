"""How soon a cancelled call lets go of the cores, at moments all through the largest case."""

import time

import grpc
from common import heading, row, tiles
from load import generated, server

MOMENTS_S = (0.5, 1.5, 2.5, 3.5, 4.5, 5.5, 6.5, 7.5, 8.5, 9.5, 10.5)
GIVE_UP_S = 30


def latency() -> None:
    pb, stubs, folder = generated("resite_pb2"), generated("resite_pb2_grpc"), tiles(5, 5)
    points = {name: pb.Source(path=str(folder / f"{name}.csv")) for name in ("facilities", "candidates", "demand")}
    request = pb.PlanRequest(
        roads=pb.Extract(path=str(folder / "roads.osm.pbf")), weight_field="weight", k=50, **points
    )
    waits_s = []
    with server(folder, "--max-networks", "0") as (address, _):
        client = stubs.ResiteStub(grpc.insecure_channel(address))
        for moment_s in MOMENTS_S:
            call = client.Plan(request)
            time.sleep(moment_s)
            cancelled = time.perf_counter()
            call.cancel()
            while client.Info(pb.InfoRequest()).active_calls and time.perf_counter() - cancelled < GIVE_UP_S:
                time.sleep(0.005)
            waits_s.append(time.perf_counter() - cancelled)
    heading("Cancels", "Median wait", "Longest wait")
    row(len(waits_s), f"{sorted(waits_s)[len(waits_s) // 2]:.2f} s", f"{max(waits_s):.2f} s")
