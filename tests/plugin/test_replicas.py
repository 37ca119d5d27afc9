"""Replicas with separate caches behind the example's nginx, on loopback."""

import contextlib
import os
import socket
import subprocess
import time

import pytest
from layers import PHARMACIES_AND_BUILDINGS, cli_plan, run
from profiles import HELSINKI, RESITE, ROOT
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
