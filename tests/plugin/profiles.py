"""An empty QGIS profile, and the programs that run in one."""

import json
import os
import shutil
import signal
import subprocess
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
RESITE = Path(os.environ.get("RESITE_BIN", ROOT / "target/release/resite"))
HELSINKI = ROOT / "examples/helsinki.osm.pbf"
SHARED = Path(os.environ.get("RESITE_SHARED", ROOT.parent / "shared"))
SCRIPTS = Path(__file__).with_name("scripts")
NO_NETWORK_CHECKS = """[core]
NewsFeed\\httpsfeedqgisorg\\disabled=true
[qgis]
checkVersion=false
allowVersionCheck=false
[app]
plugin_installer\\checkOnStart=false
"""


def zip_path(with_server=True):
    plain, bundled = sorted((ROOT / "target/plugin/zips").glob("*.zip"), key=lambda path: len(path.name))
    return bundled if with_server else plain


def cli(*arguments):
    return subprocess.run(
        [RESITE, *map(str, arguments), "--no-cache"], capture_output=True, text=True, check=True
    ).stdout


class Profile:
    def __init__(self, folder):
        self.folder = folder / "QGIS é profile"
        self.plugins = self.folder / "profiles/default/python/plugins"
        settings = self.folder / "profiles/default/QGIS"
        for path in (self.plugins, settings, self.folder / "home", self.folder / "run"):
            path.mkdir(parents=True, mode=0o700)
        (settings / "QGIS3.ini").write_text(NO_NETWORK_CHECKS)
        self.environment = {
            "PATH": "/usr/bin:/bin",
            "LANG": "C.UTF-8",
            "HOME": str(self.folder / "home"),
            "XDG_RUNTIME_DIR": str(self.folder / "run"),
            "QGIS_CUSTOM_CONFIG_PATH": str(self.folder),
        }

    def install(self, with_server=True):
        zipfile.ZipFile(zip_path(with_server)).extractall(self.plugins)
        return self

    def qgis_process(self, *arguments, path=""):
        program = shutil.which("qgis_process.bin") or "qgis_process"
        environment = self.environment | {"QT_QPA_PLATFORM": "offscreen", "PATH": f"/usr/bin:/bin{path}"}
        for command in (["plugins", "enable", "resite"], arguments):
            done = subprocess.run([program, *command], env=environment, capture_output=True, text=True, timeout=120)
        return done

    def run(self, algorithm, **parameters):
        done = self.qgis_process(
            "--json", "run", algorithm, "--", *(f"{key}={value}" for key, value in parameters.items())
        )
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)["results"]

    def desktop(self, script, **variables):
        """Runs a script in the QGIS desktop, on a virtual screen, and returns what it saw."""
        screen = ["xvfb-run", "-a", "-s", "-screen 0 1600x1000x24"]
        command = [
            *screen,
            "qgis",
            "--nologo",
            "--noversioncheck",
            "--profiles-path",
            self.folder,
            "--code",
            SCRIPTS / script,
        ]
        variables |= {"ZIP": zip_path(), "PYTHONPATH": SCRIPTS, "PYTHONDONTWRITEBYTECODE": 1}
        environment = self.environment | {name: str(value) for name, value in variables.items()}
        with subprocess.Popen(
            command,
            env=environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            start_new_session=True,
        ) as desktop:
            try:
                printed, _ = desktop.communicate(timeout=600)
            except subprocess.TimeoutExpired:
                os.killpg(desktop.pid, signal.SIGKILL)
                raise
        seen, failure = (variables["OUT"] / name for name in ("seen.json", "failure.txt"))
        assert seen.exists(), failure.read_text() if failure.exists() else printed[-6000:]
        return json.loads(seen.read_text())
