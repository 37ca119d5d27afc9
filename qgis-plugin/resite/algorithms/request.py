"""Reads an algorithm's parameters into the server's messages."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsWkbTypes,
)

from .. import compat
from .._vendor import resite_pb2 as messages
from ..client import Call
from ..inputs import RASTER_WEIGHT_FIELD, Encoder, Sent
from ..settings import Endpoint
from ..wording import in_dialog_terms
from .parameters import EXTRA_LAYERS, UNITS

_LAYERS = ("FACILITIES", "CANDIDATES", "COMPETITORS", "DEMAND", "AREA", "ORIGINS", "DESTINATIONS")
_ALTERNATIVES = (
    ("FACILITIES", "FACILITIES_OSM"),
    ("CANDIDATES", "CANDIDATES_OSM"),
    ("COMPETITORS", "COMPETITORS_OSM"),
    ("AREA", "AREA_OSM"),
    ("DEMAND", "DEMAND_OSM", "DEMAND_RASTER", "TRACES", "TRACES_FILE", "TRACES_FOLDER"),
)


def osm_tag(value: object) -> str | None:
    """What is typed in place of a layer, if it is a tag."""
    match = (
        re.fullmatch(r"osm:(.+)|(homes|building|[a-z_:]+=[^=]+(?:&[a-z_:]+=[^=]+)*)", value.strip())
        if isinstance(value, str)
        else None
    )
    return match and (match[1] or match[2])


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
        self._call = Call(shared_server, feedback, self.reworded)

    def send(self, method: str, message: Any, folder: Path) -> None:
        """Fills the message from the parameters of the same names, and makes the call."""
        for names in _ALTERNATIVES:
            given = [name for name in names if self._is_given(name)]
            if len(given) > 1:
                labels = [self._algorithm.parameterDefinition(name).description().lstrip("…") for name in given]
                raise QgsProcessingException(f"Give only one of these: {'; '.join(labels)}.")
        self.feedback.setProgressText("Reading the layers")
        for parameter in self._algorithm.parameterDefinitions():
            if (
                not parameter.isDestination()
                and self._is_given(parameter.name())
                and not (self._raster and parameter.name() == "WEIGHT_FIELD")
            ):
                self._fill(message, parameter.name())
        self._call.run(method, message, folder)

    def require_one_of(self, *names: str) -> None:
        if not any(map(self._is_given, names)):
            labels = [self._algorithm.parameterDefinition(name).description() for name in names]
            raise QgsProcessingException(f"Give one of these: {'; '.join(labels)}.")

    def reworded(self, message: str) -> str:
        def label_of(name: str) -> str | None:
            parameter = self._algorithm.parameterDefinition(name) or self._algorithm.parameterDefinition(f"{name}S")
            return parameter.description() if parameter else None

        return in_dialog_terms(message, label_of)

    def layers_wanted(self) -> list[str]:
        """Without roads, only lines can be drawn."""
        layers = (
            [EXTRA_LAYERS[at] for at in self._read("Enums", "LAYERS")] if self.parameters.get("LAYERS") != [] else []
        )
        return [layer for layer in layers if self._is_given("ROADS") or layer == "allocations"]

    def is_polygon_layer(self, name: str) -> bool:
        source = (
            self._read("Source", name)
            if self._is_given(name) and not osm_tag(self.parameters[name]) and not self._raster
            else None
        )
        return source is not None and bool(QgsWkbTypes.geometryType(source.wkbType()) == compat.POLYGONS)

    def _is_given(self, name: str) -> bool:
        value = self.parameters.get(name)
        is_empty = compat.is_null(value) or value == [] or (isinstance(value, str) and not value.strip())
        return not is_empty and self._algorithm.parameterDefinition(name) is not None

    def _read(self, kind: str, name: str) -> Any:
        return getattr(self._algorithm, f"parameterAs{kind}")(self.parameters, name, self.context)

    def _fill(self, message: Any, name: str) -> None:
        field = name.lower()
        if name in _LAYERS and (tag := osm_tag(self.parameters[name])):
            getattr(message, field).osm = tag
        elif name in ("DEMAND", "DEMAND_RASTER") and self._raster is not None:
            sent = self._encoder.raster(*self._raster, self._read("Int", "RASTER_BAND") or 1)
            message.demand.CopyFrom(messages.Source(data=sent.data, name=sent.name))
            message.weight_field = RASTER_WEIGHT_FIELD
        elif name == "AVOID_OSM":
            message.avoid.extend(
                messages.Source(osm=tag) for tag in re.split(r"\s+;\s+", self._read("String", name).strip())
            )
        elif name in ("PROPOSALS", "AVOID"):
            for sent in map(self._encoder.vector, self._read("LayerList", name)):
                getattr(message, field).add(data=sent.data, name=sent.name)
        elif self._algorithm.parameterDefinition(f"{name}_UNIT"):
            unit = list(UNITS)[self._read("Enum", f"{name}_UNIT")]
            setattr(message, field, f"{self._read('Double', name):.12g}{unit}")
            if unit in ("m", "km", "mi") and not self._is_given("COST"):
                message.cost = messages.COST_DISTANCE
        elif name in _LAYERS:
            getattr(message, field).CopyFrom(self._layer(name))
        elif name.endswith("_OSM"):
            getattr(message, field[: -len("_osm")]).osm = self._read("String", name)
        elif name == "TRACES":
            message.traces.append(self._layer(name))
        elif name in ("TRACES_FILE", "TRACES_FOLDER"):
            message.traces.extend(self._call.sources(Path(self._read("File", name))))
        elif name in ("COSTS", "SPEEDS", "TRIPS"):
            getattr(message, field).CopyFrom(self._call.sources(Path(self._read("File", name)))[0])
        elif name == "ROADS":
            message.roads.CopyFrom(self._call.extract(Path(self._read("File", name))))
        elif name == "CRS":
            message.crs = self._read("Crs", name).authid()
        elif name not in ("RASTER_BAND", "LAYERS") and field in message.DESCRIPTOR.fields_by_name:
            self._fill_option(message, name)

    def _fill_option(self, message: Any, name: str) -> None:
        # The dialog shows time unless it is changed, so that says nothing where there are no roads.
        if (
            name == "COST"
            and (self._is_given("COSTS") or (self._is_given("STRAIGHT_LINE") and self._read("Bool", "STRAIGHT_LINE")))
            and self._read("Enum", name) == self._algorithm.parameterDefinition(name).defaultValue()
        ):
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
