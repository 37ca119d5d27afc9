"""The real server on loopback, and stock grpcio to call it."""

import collections
import contextlib
import hashlib
import json
import os
import subprocess
import tempfile
import time
from pathlib import Path

import grpc
from harness import HELSINKI, RESITE, capped
from resite.v1 import resite_pb2 as pb
from resite.v1 import resite_pb2_grpc

EXTRACT = HELSINKI.read_bytes()
SHA256 = hashlib.sha256(EXTRACT).hexdigest()


class Server:
    def __init__(self, *arguments, token=None, address_space_mb=None):
        self.log_file = tempfile.TemporaryFile("a+")  # noqa: SIM115
        self.process = subprocess.Popen(
            [RESITE, "serve", "--listen", "127.0.0.1:0", *map(str, arguments)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self.log_file,
            text=True,
            env=os.environ | ({"RESITE_TOKEN": token} if token else {}),
            preexec_fn=capped(address_space_mb) if address_space_mb else None,
        )
        greeting = self.process.stdout.readline()
        assert greeting.startswith("listening on 127.0.0.1:"), self.log()
        self.address = greeting.split()[-1]
        self.channel = grpc.insecure_channel(self.address, [("grpc.enable_http_proxy", 0)])
        self.stub = resite_pb2_grpc.ResiteStub(self.channel)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.channel.close()
        self.process.kill()
        self.process.communicate()

    def log(self):
        self.log_file.seek(0)
        return self.log_file.read()

    def upload(self, content=EXTRACT, sha256=None, size=None):
        first = pb.UploadRequest(sha256=sha256 or hashlib.sha256(content).hexdigest(), size_bytes=size or len(content))
        parts = (pb.UploadRequest(data=content[at : at + 50_000]) for at in range(0, len(content), 50_000))
        return self.stub.Upload(iter([first, *parts]))

    def summary(self, request, **options):
        return json.loads(files(self.stub.Plan(request, **options))["summary.json"])

    def active_calls(self):
        return self.stub.Info(pb.InfoRequest()).active_calls


def files(replies):
    received = collections.defaultdict(bytes)
    for reply in replies:
        if reply.HasField("chunk"):
            received[reply.chunk.name] += reply.chunk.data
    return dict(received)


def example(roads=None, **fields):
    sources = {"facilities": pb.Source(osm="amenity=pharmacy"), "demand": pb.Source(osm="building"), "k": 1}
    return pb.PlanRequest(roads=roads or pb.Extract(sha256=SHA256), **sources | fields)


def data(path):
    return pb.Source(data=Path(path).read_bytes(), name=str(path))


@contextlib.contextmanager
def fails(code, words=""):
    try:
        yield
    except grpc.RpcError as error:
        assert (error.code().name, words in error.details()) == (code, True), error.details()
    else:
        raise AssertionError(f"the call did not fail with {code}")


def eventually(holds, seconds=20):
    give_up = time.monotonic() + seconds
    while not holds():
        assert time.monotonic() < give_up
        time.sleep(0.01)
