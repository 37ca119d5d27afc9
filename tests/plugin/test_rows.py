"""The rows of the dialogs, their help, and messages that speak of them."""

import itertools
import re
from pathlib import Path

import pytest
from layers import PHARMACIES_AND_BUILDINGS, algorithm, cli_plan, layer, run
from profiles import HELSINKI, ROOT
from qgis.core import QgsProcessingException, QgsProcessingParameterDefinition
from qgis.PyQt.QtCore import QUrl

pytestmark = pytest.mark.usefixtures("qgis_app")
ADVANCED, HIDDEN = QgsProcessingParameterDefinition.FlagAdvanced, QgsProcessingParameterDefinition.FlagHidden
FLAG = re.compile(r"(?<![^\s(])(--[a-z]|-k\b)")


def algorithms():
    return algorithm("move").provider().algorithms()


def tasks():
    return [task for task in algorithms() if task.groupId() == "tasks"]


def shown(task):
    return [row for row in task.parameterDefinitions() if not row.flags() & HIDDEN]


def test_each_task_shows_at_most_fourteen_rows_in_the_stock_dialog_and_an_example():
    assert len(tasks()) == 13
    for task in tasks():
        assert len([row for row in shown(task) if not row.flags() & ADVANCED]) <= 14, task.name()
        assert task.createCustomParametersWidget(None) is None
        assert "Example:" in task.shortHelpString()


def test_a_list_of_fields_depends_only_on_a_row_that_cannot_hold_a_raster():
    parents = [
        tool.parameterDefinition(row.parentLayerParameterName()).type()
        for tool in algorithms()
        for row in tool.parameterDefinitions()
        if row.type() == "field"
    ]
    assert set(parents) == {"source"}


def test_the_plugin_uses_none_of_processings_dialogs(profile):
    sources = [path for path in (profile.plugins / "resite").rglob("*.py") if "_vendor" not in path.parts]
    imported = {
        name for path in sources for name in re.findall(r"(?:from|import) (processing[\w.]*)", path.read_text())
    }
    assert imported == {"processing.core.ProcessingConfig"}


def test_advanced_rows_stand_in_sections_and_those_for_scripts_are_hidden():
    for task in tasks():
        sections = [row.description().partition(" › ")[0] for row in shown(task) if row.flags() & ADVANCED]
        assert len(list(itertools.groupby(sections))) == len(set(sections)) <= 10, task.name()
        assert task.parameterDefinition("THREADS").flags() & HIDDEN
    assert algorithm("move").parameterDefinition("CAPACITY").flags() & HIDDEN
    assert not algorithm("cover").parameterDefinition("CAPACITY").flags() & HIDDEN


def test_a_new_field_of_the_proto_stands_after_its_neighbour(monkeypatch):
    from resite.algorithms import rows

    monkeypatch.setitem(rows._LISTED, "Money", rows._LISTED["Money"].replace(" PRICE ", " "))
    sections = rows._sections()
    assert (sections["PRICE"], list(sections)[list(sections).index("PRICE") - 1]) == ("Money", "PRICE_FIELD")


def test_help_opens_a_page_that_names_every_row():
    for tool in algorithms():
        page = Path(QUrl(tool.helpUrl()).toLocalFile()).read_text()
        assert [row.name() for row in tool.parameterDefinitions() if f"<code>{row.name()}<" not in page] == []
        assert tool.shortHelpString() in page


def test_with_nothing_to_change_a_task_shows_today():
    results = run("cover", **PHARMACIES_AND_BUILDINGS, WITHIN=1, OPEN=0, OUTPUT="TEMPORARY_OUTPUT")
    assert results["TOTAL_AFTER"] == cli_plan("-k", 0, "--objective", "coverage", "--within", 60)["total_after"]


@pytest.mark.parametrize(
    ("task", "rows", "message"),
    [
        ("move", {"ROADS": None, "K": 1}, "Give “Roads”."),
        ("move", {"FACILITIES_OSM": "", "K": 1}, "Give one of these: “Today's facilities” or “Facilities by OSM tag”."),
        ("add", {"DEMAND_OSM": None, "OPEN": 1}, "“Demand as a population raster” or “Demand by OSM tag”."),
        ("add", {"DEMAND": "homes", "OPEN": 1}, "Give only one of these: “Demand” or “Demand by OSM tag”."),
        ("share", {"DECAY": "exp:1min"}, "Give one of these: “Competitors” or “Competitors by OSM tag”."),
    ],
)
def test_a_missing_row_is_asked_for_among_those_in_view(task, rows, message):
    with pytest.raises(QgsProcessingException, match=f"{re.escape(message)}$"):
        run(task, **PHARMACIES_AND_BUILDINGS | rows, OUTPUT="TEMPORARY_OUTPUT")


def test_advice_that_needs_a_hidden_row_gives_way_to_what_can_be_done():
    table = layer("None?field=a:double&field=b:double", [(None, 24.94, 60.17)])
    rows = {"ROADS": str(HELSINKI), "DEMAND": table, "OPEN": 1, "OUTPUT": "TEMPORARY_OUTPUT"}
    with pytest.raises(QgsProcessingException, match=r"has no coordinates.*[^“]* Add the table to QGIS as points"):
        run("add", **rows)
    assert run("add", **rows, X_FIELD="a", Y_FIELD="b")["TOTAL_AFTER"] >= 0


@pytest.mark.parametrize(
    ("message", "reworded"),
    [
        (
            'a--within/-k.csv: the id "x. Give --within" is bad. Give --within 15min, -k 0 or --max-memory.',
            'a--within/-k.csv: the id "x. Give --within" is bad. '
            "Give “Limit on a trip” = 15min under Advanced or “Most facilities to move” = 0.",
        ),
        ("Say who travels, with --demand or --traces.", "Say who travels, with “Demand”."),
        ("It is too large. Use less data, or raise --max-memory.", "It is too large. Use less data."),
        ("It is past the limit (--max-upload). Cut a smaller one.", "It is past the limit. Cut a smaller one."),
        ("--objective share needs --demand.", "This task needs “Demand”."),
    ],
)
def test_options_become_rows_and_users_text_stays(message, reworded):
    from resite.algorithms import dialog

    assert dialog.reworded(algorithm("move"), {}, message) == reworded


def test_no_message_in_the_programs_source_reaches_a_dialog_with_a_flag_or_a_row_that_it_lacks():
    from resite.algorithms import dialog
    from resite.wording import row_name

    sources = "".join(path.read_text() for path in (ROOT / "src").rglob("*.rs"))
    texts = re.findall(r'"((?:[^"\\\n]|\\.)* (?:[^"\\\n]|\\.)*\.)"', sources)
    messages = [re.sub(r"\{\w*}", "7", text.replace('\\"', "")) for text in texts if FLAG.search(text)]
    assert len(messages) > 100
    for tool in algorithms():
        rows = {row_name(row.description()) for row in shown(tool)}
        for message in messages:
            reworded = dialog.reworded(tool, {}, message)
            assert not FLAG.search(reworded), reworded
            assert set(re.findall("“([^”]*)”", reworded)) <= rows | set(re.findall("“([^”]*)”", message)), reworded
