"""The cost of every trip between two layers."""

from __future__ import annotations

import csv
from pathlib import Path

from qgis.core import QgsFields, QgsProcessingParameterFeatureSink

from .. import compat
from .._vendor import resite_pb2 as messages
from ..inputs import Sent, plain
from ..outputs import Table, kind_of, unguarded
from .base import Algorithm, Results
from .parameters import FILE_OPTIONS, ROAD_OPTIONS
from .request import Request


class CostMatrix(Algorithm):
    NAME = "matrix"
    TITLE = "Travel cost matrix"
    TAGS = "origin, destination, od, travel time, distance, routing"
    REQUIRED = ("ROADS", "ORIGINS", "DESTINATIONS")
    NEEDS = (("ROADS",),)
    MAIN = (*REQUIRED, "MODE", "COST")
    ADVANCED = ("MAX_SNAP", "OFF_ROAD_SPEED", *ROAD_OPTIONS, "ID_FIELD", *FILE_OPTIONS, "THREADS")

    def add_outputs(self) -> None:
        self.addParameter(QgsProcessingParameterFeatureSink("OUTPUT", "Travel costs", compat.ANY_VECTOR))

    def work(self, request: Request, folder: Path) -> Results:
        message = messages.MatrixRequest()
        request.send("Matrix", message, folder)
        kinds = [_id_kind(request.sent[name], message.id_field or "id") for name in ("ORIGINS", "DESTINATIONS")]
        fields = QgsFields()
        for name, kind in zip(("origin_id", "destination_id", "cost"), (*kinds, float)):
            fields.append(compat.new_field(name, kind))
        with (folder / "matrix.csv").open(encoding="utf-8", newline="") as file:
            lines = csv.reader(file)
            next(lines)
            rows = (
                ([kinds[0](unguarded(origin)), kinds[1](unguarded(destination)), float(cost) if cost else None], None)
                for origin, destination, cost in lines
            )
            return self.write_layer(request, "OUTPUT", Table(fields, rows), compat.NO_GEOMETRY)


def _id_kind(sent: Sent, id_field: str) -> type:
    """A layer without the field is known by its feature ids, which are whole numbers."""
    columns = [at for at, field in enumerate(sent.fields) if _bare(field.name()) == _bare(id_field)]
    if not columns:
        return int
    ids = [plain(row[columns[0]]) for row in sent.rows]
    # The server makes up text for ids that are blank or repeated.
    return kind_of(ids) if None not in ids and len(set(map(str, ids))) == len(ids) else str


def _bare(name: str) -> str:
    return "".join(filter(str.isalnum, name)).lower()
