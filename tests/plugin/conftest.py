"""Runs under QGIS's own Python: starts a headless QGIS with the ZIP installed in an empty profile."""

import os
import sys

import pytest
from profiles import SHARED, Profile

# QGIS installers have neither, and the plugin must not come to need them.
for name in ("grpc", "google", "grpclib", "h2", "multidict", "typing_extensions"):
    sys.modules[name] = None


@pytest.fixture(scope="session")
def profile(tmp_path_factory):
    return Profile(tmp_path_factory.mktemp("profile")).install()


@pytest.fixture(scope="session")
def qgis_app(profile):
    os.environ.update(profile.environment, QT_QPA_PLATFORM="offscreen")
    from qgis.core import QgsApplication

    app = QgsApplication([], False, str(profile.folder / "profiles/default"))
    app.initQgis()
    sys.path += [f"{app.pkgDataPath()}/python/plugins", str(profile.plugins)]
    from processing.core.Processing import Processing

    Processing.initialize()
    import resite

    plugin = resite.classFactory(None)
    plugin.initProcessing()
    yield app
    plugin.unload()


@pytest.fixture(scope="session")
def shared():
    if not SHARED.is_dir():
        notice = f"the shared data are not at {SHARED}; RESITE_SHARED names another folder"
        pytest.fail(notice) if os.environ.get("RESITE_REQUIRE_SHARED") else pytest.skip(notice)
    return SHARED


@pytest.fixture
def project(qgis_app):
    """The project, emptied after the test."""
    from qgis.core import QgsProject

    QgsProject.instance().clear()
    yield QgsProject.instance()
    QgsProject.instance().clear()


@pytest.fixture
def setting(qgis_app):
    """Sets Processing's settings for one test."""
    from processing.core.ProcessingConfig import ProcessingConfig

    changed = []

    def set_value(name, value):
        changed.append(name)
        ProcessingConfig.setSettingValue(name, str(value))

    yield set_value
    for name in changed:
        ProcessingConfig.setSettingValue(name, "")


def pytest_sessionfinish(session, exitstatus):
    session.config.exit_status = int(exitstatus)


@pytest.hookimpl(trylast=True)
def pytest_unconfigure(config):
    # QGIS can crash while Python takes its objects apart in the wrong order.
    sys.stdout.flush()
    os._exit(getattr(config, "exit_status", 1))
