"""Reads an algorithm's parameters into the server's messages."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingAlgorithm, QgsProcessingContext, QgsProcessingException, QgsProcessingFeedback

from .. import compat
from .._vendor import resite_pb2 as messages
from ..client import Call
from ..inputs import RASTER_WEIGHT_FIELD, Encoder, Sent
from ..settings import Endpoint

_LAYERS = ("FACILITIES", "CANDIDATES", "DEMAND", "AREA", "ORIGINS", "DESTINATIONS")
_ALTERNATIVES = (
    ("FACILITIES", "FACILITIES_OSM"),
    ("CANDIDATES", "CANDIDATES_OSM"),
    ("AREA", "AREA_OSM"),
    ("DEMAND", "DEMAND_OSM", "DEMAND_RASTER", "TRACES", "TRACES_FILE", "TRACES_FOLDER"),
)


class Request:
    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
        shared_server: Endpoint | None,
        raster: tuple[str, Any, Any] | None,
    ) -> None:
        self.parameters, self.context, self.feedback = parameters, context, feedback
        self.sent: dict[str, Sent] = {}
        self._algorithm, self._raster = algorithm, raster
        self._encoder = Encoder(context.transformContext(), feedback)
        self._call = Call(shared_server, feedback, self._in_dialog_terms)

    def send(self, method: str, message: Any, folder: Path) -> None:
        """Fills the message from the parameters of the same names, and makes the call."""
        for names in _ALTERNATIVES:
            given = [name for name in names if self._is_given(name)]
            if len(given) > 1:
                labels = [self._algorithm.parameterDefinition(name).description().lstrip("…") for name in given]
                raise QgsProcessingException(f"Give only one of these: {'; '.join(labels)}.")
        self.feedback.setProgressText("Reading the layers")
        for parameter in self._algorithm.parameterDefinitions():
            if not parameter.isDestination() and self._is_given(parameter.name()):
                self._fill(message, parameter.name())
        self._call.run(method, message, folder)

    def _in_dialog_terms(self, message: str) -> str:
        """The server names command-line options; here they are fields of the dialog."""

        def label(option: re.Match[str]) -> str:
            parameter = self._algorithm.parameterDefinition(option[1].upper().replace("-", "_"))
            return option[0] if parameter is None else f"“{re.split('[:,(]', parameter.description())[0].strip()}”"

        return re.sub(r"(?<![\w-])--?(k(?: N)?|[a-z][a-z-]+)\b", label, message.replace("-k N", "-k"))

    def _is_given(self, name: str) -> bool:
        value = self.parameters.get(name)
        is_empty = compat.is_null(value) or (isinstance(value, str) and not value.strip())
        return not is_empty and self._algorithm.parameterDefinition(name) is not None

    def _read(self, kind: str, name: str) -> Any:
        return getattr(self._algorithm, f"parameterAs{kind}")(self.parameters, name, self.context)

    def _fill(self, message: Any, name: str) -> None:
        field = name.lower()
        if name in _LAYERS:
            getattr(message, field).CopyFrom(self._layer(name))
        elif name.endswith("_OSM"):
            getattr(message, field[: -len("_osm")]).osm = self._read("String", name)
        elif name == "TRACES":
            message.traces.append(self._layer(name))
        elif name in ("TRACES_FILE", "TRACES_FOLDER"):
            message.traces.extend(self._call.sources(Path(self._read("File", name))))
        elif name == "COSTS":
            message.costs.CopyFrom(self._call.sources(Path(self._read("File", name)))[0])
        elif name == "ROADS":
            message.roads.CopyFrom(self._call.extract(Path(self._read("File", name))))
        elif name == "DEMAND_RASTER" and self._raster is not None:
            sent = self._encoder.raster(*self._raster, self._read("Int", "RASTER_BAND") or 1)
            message.demand.CopyFrom(messages.Source(data=sent.data, name=sent.name))
            message.weight_field = RASTER_WEIGHT_FIELD
        elif name == "CRS":
            message.crs = self._read("Crs", name).authid()
        elif name != "RASTER_BAND":
            self._fill_option(message, name)

    def _fill_option(self, message: Any, name: str) -> None:
        # The dialog shows time unless it is changed, so that says nothing of what a table is in.
        if name == "COST" and self._is_given("COSTS") and self._read("Enum", name) == 0:
            return
        field = message.DESCRIPTOR.fields_by_name[name.lower()]
        if field.type == field.TYPE_ENUM:
            # The proto lists the same choices, after 0 for the default.
            value = self._read("Enum", name) + 1
        else:
            kinds = {field.TYPE_STRING: "String", field.TYPE_DOUBLE: "Double", field.TYPE_BOOL: "Bool"}
            value = self._read(kinds.get(field.type, "Int"), name)
        setattr(message, field.name, value)

    def _layer(self, name: str) -> Any:
        source = self._read("Source", name)
        if source is None:
            raise QgsProcessingException(self._algorithm.invalidSourceError(self.parameters, name))
        self.sent[name] = self._encoder.vector(source)
        return messages.Source(data=self.sent[name].data, name=self.sent[name].name)
