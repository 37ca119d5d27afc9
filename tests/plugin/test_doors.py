"""The command line, the proto and QGIS offer the same options, with the same choices and defaults."""

import re

import pytest
from profiles import ROOT, cli
from qgis.core import QgsApplication

pytestmark = pytest.mark.usefixtures("qgis_app")
# What says where results go, or what this machine may use, belongs to one door.
FLAGS_ONLY = {"out", "json", "help", "no_cache", "max_cache", "max_memory", "max_features"}
FIELDS_ONLY = {"files", "proposals"}
# Other ways to give a source, which QGIS needs a row for.
OTHER_FORMS = re.compile(r".*_OSM|DEMAND_RASTER|RASTER_BAND|TRACES_FILE|TRACES_FOLDER")


def flags(command):
    """By name: the choices, and the default if it is a plain value."""
    entries = re.split(r"(?m)^ {2,6}(?:-\w, )?--?(?=[a-z])", cli(command, "-h"))[1:]
    found = {}
    for entry in (" ".join(entry.split()) for entry in entries):
        choices, default = (re.search(pattern, entry) for pattern in (r"values: ([^]]*)]", r"\[default: ([\w.-]+)]"))
        found[entry.split()[0].replace("-", "_")] = (choices and choices[1].split(", "), default and default[1])
    return {name: option for name, option in found.items() if name not in FLAGS_ONLY}


def documented_default(name):
    proto = (ROOT / "proto/resite/v1/resite.proto").read_text().partition("message PlanRequest")[2]
    comment = re.search(rf"((?: *//.*\n)*).* {name} = \d+;", proto)[1]
    stated = re.search(r"Default: ([\d.]*\d)\.", comment)
    return stated and float(stated[1])


@pytest.mark.parametrize(
    ("command", "message", "algorithm"),
    [
        ("plan", "PlanRequest", "relocate"),
        ("curve", "PlanRequest", "curve"),
        ("matrix", "MatrixRequest", "matrix"),
        ("calibrate", "CalibrateRequest", "calibrate"),
        ("places", "PlacesRequest", "places"),
        ("points", "PointsRequest", "points"),
    ],
)
def test_the_three_doors_agree(command, message, algorithm):
    from resite._vendor import resite_pb2

    options = flags(command)
    fields = {field.name: field for field in getattr(resite_pb2, message).DESCRIPTOR.fields}
    parameters = {
        parameter.name().lower(): parameter
        for parameter in QgsApplication.processingRegistry().algorithmById(f"resite:{algorithm}").parameterDefinitions()
        if not parameter.isDestination() and not OTHER_FORMS.fullmatch(parameter.name())
    }
    assert set(options) == set(fields) - FIELDS_ONLY
    # The extra layers are outputs of the task tools.
    options.pop("layers", None)
    # What describes a way to travel is saved in its file, by a tool of its own.
    for tool in ("roads", "terrain", "transit"):
        rows = QgsApplication.processingRegistry().algorithmById(f"resite:{tool}").parameterDefinitions()
        saved = {row.name().lower() for row in rows} - set(parameters)
        options = {name: option for name, option in options.items() if name not in saved}
    assert set(options) == set(parameters)
    for name, (choices, default) in options.items():
        field, offered = fields[name], parameters[name].defaultValue()
        if choices:
            named = [value.name[len(name) + 1 :].lower().replace("_", "-") for value in field.enum_type.values[1:]]
            # Speeds are fitted only for travel on roads.
            named = [choice for choice in named if (command, choice) != ("calibrate", "transit")]
            assert (named, len(parameters[name].options())) == (choices, len(choices)), name
            assert (None if offered is None else choices[offered]) == default, name
        elif field.type == field.TYPE_STRING:
            assert offered in (None, default) or name == "tag", name
        elif field.message_type is None and default:
            assert offered in (None, float(default)), name
            assert (documented_default(name) or 0) == float(default), name
        else:
            assert not offered, name
