"""Plans two moves of an extract's pharmacies on a Resite server: client.py HOST:PORT EXTRACT OUT_DIR

docs/server.md says how to generate the two resite.v1 modules. With RESITE_TOKEN set it connects over TLS,
trusting the authority in the file RESITE_CA if that is set too.
"""

import hashlib
import json
import os
import sys
from collections.abc import Iterator
from pathlib import Path

import grpc
from resite.v1 import resite_pb2 as pb
from resite.v1.resite_pb2_grpc import ResiteStub

CHUNK_BYTES = 1 << 20
# What a balancer answers when its replica dies, before or during a call.
LOST = (grpc.StatusCode.UNAVAILABLE, grpc.StatusCode.INTERNAL)


def connect(address: str) -> grpc.Channel:
    token, authority = os.environ.get("RESITE_TOKEN"), os.environ.get("RESITE_CA")
    if token is None:
        return grpc.insecure_channel(address)
    tls = grpc.ssl_channel_credentials(Path(authority).read_bytes() if authority else None)
    return grpc.secure_channel(
        address, grpc.composite_channel_credentials(tls, grpc.access_token_call_credentials(token))
    )


def upload_messages(content: bytes, sha256: str) -> Iterator[pb.UploadRequest]:
    yield pb.UploadRequest(sha256=sha256, size_bytes=len(content))
    for start in range(0, len(content), CHUNK_BYTES):
        yield pb.UploadRequest(data=content[start : start + CHUNK_BYTES])


def plan(server: ResiteStub, extract: Path) -> dict[str, bytearray]:
    content = extract.read_bytes()
    roads = pb.Extract(sha256=hashlib.sha256(content).hexdigest(), name=extract.name)
    request = pb.PlanRequest(
        roads=roads, facilities=pb.Source(osm="amenity=pharmacy"), demand=pb.Source(osm="building"), k=2
    )
    uploads = 1
    for _ in range(12):
        files: dict[str, bytearray] = {}
        try:
            for reply in server.Plan(request):
                if reply.HasField("chunk"):
                    files.setdefault(reply.chunk.name, bytearray()).extend(reply.chunk.data)
                elif reply.HasField("warning"):
                    print("warning:", reply.warning, file=sys.stderr)
            return files
        except grpc.RpcError as error:
            if error.code() == grpc.StatusCode.NOT_FOUND:
                # Behind a balancer, ever more uploads in a row reach every replica.
                for _ in range(uploads):
                    server.Upload(upload_messages(content, roads.sha256))
                uploads *= 2
            elif error.code() not in LOST:
                raise
            last = error.details()
    sys.exit(f"The server gave no answer: {last}")


if __name__ == "__main__":
    out = Path(sys.argv[3])
    out.mkdir(exist_ok=True)
    for name, data in plan(ResiteStub(connect(sys.argv[1])), Path(sys.argv[2])).items():
        (out / Path(name).name).write_bytes(data)
    print(json.loads((out / "summary.json").read_bytes())["answer"])
