"""Replicas with separate caches behind the example's nginx, on loopback."""

import contextlib
import os
import socket
import subprocess
import time

import pytest
from layers import PHARMACIES_AND_BUILDINGS, Log, cli_plan, run
from profiles import HELSINKI, RESITE, ROOT
from qgis.core import QgsProcessingException
from test_servers import Interrupter, cpu_seconds, endless, self_signed, store_token  # noqa: F401

pytestmark = pytest.mark.usefixtures("qgis_app")


@contextlib.contextmanager
def started(command, **options):
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_for(port):
    for _ in range(200):
        with socket.socket() as probe:
            if probe.connect_ex(("127.0.0.1", port)) == 0:
                return
        time.sleep(0.05)
    pytest.fail("nginx did not start")


@pytest.fixture(params=[2, 5])
def cluster(request, setting, tmp_path):
    """Its address and its replicas."""
    certificate, _ = self_signed(tmp_path)
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    with contextlib.ExitStack() as stack:
        caches = ({"RESITE_TOKEN": "s3cret", "RESITE_CACHE_DIR": tmp_path / str(at)} for at in range(request.param))
        replicas = [
            stack.enter_context(started([RESITE, "serve", "--listen", "127.0.0.1:0"], env=env)) for env in caches
        ]
        upstreams = "".join(f"server {replica.stdout.readline().split()[-1]};" for replica in replicas)
        example = (ROOT / "examples/nginx.conf").read_text().replace("/etc/resite", str(tmp_path))
        example = example.replace("server 127.0.0.1:50061;", upstreams).replace("server 127.0.0.1:50062;", "")
        example = example.replace("listen 50051", f"listen 127.0.0.1:{port}")
        folders = "".join(f"{kind}_temp_path tmp;" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
        (tmp_path / "nginx.conf").write_text(
            f"daemon off; master_process off; pid nginx.pid; events {{}}http {{ access_log off; {folders}\n{example} }}"
        )
        stack.enter_context(started(["/usr/sbin/nginx", "-e", "stderr", "-p", tmp_path, "-c", tmp_path / "nginx.conf"]))
        wait_for(port)
        setting("RESITE_SERVER", f"https://127.0.0.1:{port}")
        setting("RESITE_AUTHORITY", certificate)
        setting("RESITE_AUTH", store_token(f"replicas-{port}", "s3cret"))
        yield f"127.0.0.1:{port}", replicas


@pytest.mark.usefixtures("cluster")
def test_the_plugin_gets_its_extract_to_the_replica_that_answers():
    assert run("relocate", **PHARMACIES_AND_BUILDINGS, K=1)["TOTAL_AFTER"] == cli_plan("-k", 1)["total_after"]


def test_so_does_the_example_client(cluster, tmp_path):
    stubs = str(ROOT / "target/test-stubs")
    environment = os.environ | {"RESITE_TOKEN": "s3cret", "RESITE_CA": str(tmp_path / "cert.pem"), "PYTHONPATH": stubs}
    command = [
        ROOT / "target/test-venv/bin/python",
        "-B",
        ROOT / "examples/client.py",
        cluster[0],
        HELSINKI,
        tmp_path / "out",
    ]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=60)
    assert done.stdout.strip() == cli_plan("-k", 2)["answer"], done.stderr


def test_another_replica_answers_when_one_dies_in_mid_job(cluster, endless):  # noqa: F811
    class Killer(Interrupter):
        def setProgressText(self, text):
            if self.timer.ident is None:
                super().setProgressText(text)

    log = Killer(lambda _: max(cluster[1], key=lambda replica: cpu_seconds(replica.pid)).kill())
    assert run("relocate", log, **endless | {"TIME_LIMIT": 2})["TOTAL_AFTER"] > 0
    assert "The server broke off. Asking again." in log.lines


def test_a_replica_that_dies_during_an_upload_costs_only_a_pause(cluster, monkeypatch, tmp_path):
    from resite import client

    class Killer(Log):
        killed = None

        def setProgress(self, percent):
            if self.killed is None and self.stages[-1] == "Uploading the extract" and percent > 50:
                self.killed = cluster[1][replica_with_a_file(tmp_path)]
                self.killed.kill()
                self.killed.wait()

    monkeypatch.setattr(client, "_CHUNK_BYTES", 4096)
    log = Killer()
    assert run("relocate", log, **PHARMACIES_AND_BUILDINGS, K=1)["TOTAL_AFTER"] == cli_plan("-k", 1)["total_after"]
    assert log.killed is not None
    assert "The server broke off. Asking again." in log.lines


def replica_with_a_file(folder):
    for _ in range(200):
        for file in folder.glob("[0-9]/**/*"):
            if file.is_file():
                return int(file.relative_to(folder).parts[0])
        time.sleep(0.01)
    pytest.fail("no replica took the upload")


def test_with_every_replica_gone_the_pauses_grow_and_the_error_is_in_words(cluster, monkeypatch):
    from resite import client

    assert sum(client._PAUSES_S) > 10
    monkeypatch.setattr(client, "_PAUSES_S", [pause_s / 10 for pause_s in client._PAUSES_S])
    for replica in cluster[1]:
        replica.kill()
        replica.wait()
    log, began = Log(), time.monotonic()
    with pytest.raises(QgsProcessingException, match=r"is not available, and was tried 7 times\. Run this again later"):
        run("import", log, ROADS=str(HELSINKI))
    assert log.lines.count("The server broke off. Asking again.") == 6
    assert time.monotonic() - began > sum(client._PAUSES_S)
