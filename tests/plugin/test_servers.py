"""The plugin's own server through its life, and a shared one over TLS."""

import os
import random
import signal
import subprocess
import threading
import time
from pathlib import Path

import pytest
from layers import PHARMACIES_AND_BUILDINGS, Log, cli_plan, column, run
from profiles import HELSINKI, RESITE
from qgis.core import QgsApplication, QgsAuthMethodConfig, QgsProcessingException

pytestmark = pytest.mark.usefixtures("qgis_app")


def own_server():
    from resite import local_server

    return local_server._running.process


def cpu_seconds(pid):
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


@pytest.fixture
def endless(tmp_path):
    """Random costs have no structure for a proof to use, so this runs to its time limit."""
    rng, path = random.Random(1), tmp_path / "costs.csv"
    path.write_text(
        "origin_id,destination_id,cost\n"
        + "".join(f"{a},{b},{rng.randrange(10**6)}\n" for a in range(400) for b in range(400))
    )
    return {"COSTS": str(path), "OPEN": 15, "GAP": 0, "TIME_LIMIT": 120}


class Interrupter(Log):
    """Acts once, shortly after the solver has begun."""

    def __init__(self, act):
        super().__init__()
        self.timer = threading.Timer(0.3, act, [self])

    def setProgressText(self, text):
        if text == "Choosing sites":
            self.timer.start()


def test_cancel_ends_the_run_and_the_servers_work(endless):
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        run("relocate", Interrupter(Log.cancel), **endless)
    time.sleep(1)
    spent = cpu_seconds(own_server().pid)
    time.sleep(0.5)
    assert cpu_seconds(own_server().pid) - spent < 0.05


def test_a_killed_server_fails_its_run_and_is_started_again(endless):
    with pytest.raises(QgsProcessingException, match="stopped unexpectedly"):
        run("relocate", Interrupter(lambda _: own_server().send_signal(signal.SIGKILL)), **endless)
    killed = own_server()
    killed.wait()
    assert run("relocate", **PHARMACIES_AND_BUILDINGS, K=1)["TOTAL_AFTER"] == cli_plan("-k", 1)["total_after"]
    assert own_server().pid != killed.pid


def test_the_token_is_on_no_command_line():
    from resite import local_server

    token = local_server.endpoint().token
    assert len(token) == 64
    assert token not in Path(f"/proc/{own_server().pid}/cmdline").read_text()


def test_a_missing_or_wrong_program_says_what_to_do(setting, tmp_path):
    setting("RESITE_BINARY", tmp_path / "absent")
    with pytest.raises(QgsProcessingException, match=r"is not at .*absent.*Settings > Options"):
        run("import", ROADS=str(HELSINKI))
    setting("RESITE_BINARY", "/bin/false")
    with pytest.raises(QgsProcessingException, match=r"did not start .* Install the plugin's ZIP"):
        run("import", ROADS=str(HELSINKI))
    setting("RESITE_BINARY", RESITE)
    assert run("import", ROADS=str(HELSINKI))["ROAD_NODES"] > 1000


def test_an_older_server_is_named_with_both_versions(monkeypatch):
    from resite import files

    ours = files.version()
    monkeypatch.setattr(files, "version", lambda: "99.0.0")
    with pytest.raises(QgsProcessingException, match=rf"99\.0\.0, but its server is the older {ours}\. Update"):
        run("import", ROADS=str(HELSINKI))


def store_token(name, token):
    manager, config = QgsApplication.authManager(), QgsAuthMethodConfig("Basic")
    manager.setPasswordHelperEnabled(False)
    assert manager.setMasterPassword("for the tests", True)
    config.setName(name)
    config.setConfigMap({"username": "resite", "password": token})
    assert manager.storeAuthenticationConfig(config)[0]
    return name


def self_signed(folder):
    certificate, key = folder / "cert.pem", folder / "key.pem"
    subject = ["-subj", "/CN=localhost", "-addext", "subjectAltName=IP:127.0.0.1"]
    subprocess.run(
        ["openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-keyout", key, "-out", certificate, *subject],
        check=True,
    )
    return certificate, key


def test_a_shared_server_is_reached_over_tls_with_a_stored_token(setting, tmp_path):
    certificate, key = self_signed(tmp_path)
    command = [RESITE, "serve", "--listen", "127.0.0.1:0", "--tls-cert", certificate, "--tls-key", key]
    environment = {"RESITE_TOKEN": "s3cret", "RESITE_CACHE_DIR": str(tmp_path / "cache")}
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment) as server:
        try:
            setting("RESITE_SERVER", "https://" + server.stdout.readline().split()[-1])
            setting("RESITE_AUTH", store_token("wrong", "guess"))
            with pytest.raises(QgsProcessingException, match="certificate verify failed"):
                run("import", ROADS=str(HELSINKI))
            setting("RESITE_AUTHORITY", certificate)
            with pytest.raises(QgsProcessingException, match="refused the token"):
                run("import", ROADS=str(HELSINKI))

            setting("RESITE_AUTH", store_token("office", "s3cret"))
            for is_first in (True, False):
                log = Log()
                assert (
                    run("relocate", log, **PHARMACIES_AND_BUILDINGS, K=1)["TOTAL_AFTER"]
                    == cli_plan("-k", 1)["total_after"]
                )
                assert ("Uploading the extract" in log.stages) == is_first
            for name in ("ann", "bo"):
                (tmp_path / "traces" / name).mkdir(parents=True)
                (tmp_path / "traces" / name / "day.gpx").write_text('<gpx><wpt lat="60.17" lon="24.94"/></gpx>')
            assert column(
                run("places", TRACES_FOLDER=str(tmp_path / "traces"), OUTPUT="memory:")["OUTPUT"], "user"
            ) == ["ann", "bo"]
        finally:
            server.kill()
    with pytest.raises(QgsProcessingException, match="does not answer"):
        run("import", ROADS=str(HELSINKI))


def test_plain_http_to_another_machine_is_refused_before_any_connection(setting):
    from resite import settings

    setting("RESITE_SERVER", "http://resite.invalid:50051")
    with pytest.raises(QgsProcessingException, match="unencrypted"):
        settings.shared_server()
