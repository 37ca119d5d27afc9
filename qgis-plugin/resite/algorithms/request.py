"""Reads an algorithm's parameters into the server's messages."""

from __future__ import annotations

import re
import tempfile
from functools import cached_property
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsWkbTypes,
)

from .. import bundle, compat
from .._vendor import resite_pb2 as messages
from ..client import Call
from ..inputs import RASTER_WEIGHT_FIELD, Encoder, Sent
from ..rasters import Raster
from ..settings import Endpoint
from . import dialog
from .parameters import EXTRA_LAYERS, UNITS

_LAYERS = ("FACILITIES", "CANDIDATES", "COMPETITORS", "DEMAND", "AREA", "DISTRICTS", "ORIGINS", "DESTINATIONS")


def osm_tag(value: object) -> str | None:
    """What a script or a model gives in place of a layer, if it is a tag."""
    match = (
        re.fullmatch(r"osm:(.+)|(homes|building|[a-z_:]+!?=[^=]+(?:&[a-z_:]+!?=[^=]+)*)", value.strip())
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
        raster: Raster | None,
        folder: Path,
    ) -> None:
        self._folder = folder
        self.parameters, self.context, self.feedback = parameters, context, feedback
        self.sent: dict[str, Sent] = {}
        self.avoided: list[Sent] = []
        self.barriers: list[Sent] = []
        self.unit_of_weight = ""
        self.caveats: list[str] = []
        """What the plugin knows and the server does not, which belongs with the answer."""
        self._algorithm, self._raster = algorithm, raster
        self._encoder = Encoder(context.transformContext(), feedback)
        self._call = Call(shared_server, feedback, self.reworded)

    def send(self, method: str, message: Any, folder: Path) -> None:
        self.fill(message)
        self.call(method, message, folder)

    def fill(self, message: Any) -> None:
        """From the parameters of the same names."""
        self.feedback.setProgressText("Reading the layers")
        for parameter in self._algorithm.parameterDefinitions():
            if parameter.isDestination() or not self.is_given(parameter.name()):
                continue
            if self._raster and parameter.name() == "WEIGHT_FIELD":
                self.feedback.pushWarning("The weight field is not used: a raster's cells are the weights.")
            # The server gets a raster as points, whose weights are people already.
            elif not (self._raster and parameter.name() == "DENSITY"):
                self._fill(message, parameter.name())
        if isinstance(message, (messages.PlanRequest, messages.MatrixRequest)):
            self._settle_mode(message)
        if isinstance(message, messages.PlanRequest) and message.demand.osm.strip().lower() in ("homes", "osm:homes"):
            self.unit_of_weight = " m² of homes"

    def _settle_mode(self, message: Any) -> None:
        """The dialog shows Car unless it is changed, so that says nothing beside a timetable."""
        if message.gtfs and message.mode in (messages.MODE_BIKE, messages.MODE_FOOT):
            mode, name = dialog.row(self._algorithm, "MODE"), self._path("ROADS").name
            raise QgsProcessingException(f"{name} is for public transport. Change {mode}, or choose plain roads.")
        if not message.gtfs and message.mode == messages.MODE_TRANSIT:
            raise QgsProcessingException(
                "Public transport needs a timetable. Run “Travel by public transport” first, "
                f"and choose the file that it saves as {dialog.row(self._algorithm, 'ROADS')}."
            )
        if message.gtfs:
            message.mode = messages.MODE_TRANSIT

    def call(self, method: str, message: Any, folder: Path) -> None:
        self._call.run(method, message, folder)

    def naming(self, path: Path) -> Any:
        """A request to import this file, which messages call by its name alone."""
        message = messages.ImportRequest(roads=self._call.extract(path), threads=self.read("Int", "THREADS"))
        message.roads.name = path.name
        return message

    def text(self, name: str) -> str:
        return str(self.read("String", name)) if self.is_given(name) else ""

    def reworded(self, message: str) -> str:
        return dialog.reworded(self._algorithm, self.parameters, message)

    def with_caveats(self, answer: str) -> str:
        return " ".join([answer, *self.caveats])

    def has_layers(self) -> bool:
        is_bundled = self._roads_suffix() in bundle.SUFFIXES
        return bool(self.sent or self.avoided or self._raster or self.is_given("PROPOSALS") or is_bundled)

    def layers_wanted(self) -> list[str]:
        """Without roads, only lines can be drawn."""
        layers = (
            [EXTRA_LAYERS[at] for at in self.read("Enums", "LAYERS")] if self.parameters.get("LAYERS") != [] else []
        )
        if self._roads_suffix() == ".terrain":
            return ["surface" if layer == "roads" else layer for layer in layers]
        return [layer for layer in layers if self.is_given("ROADS") or layer == "allocations"]

    def is_polygon_layer(self, name: str) -> bool:
        source = (
            self.read("Source", name)
            if self.is_given(name) and not osm_tag(self.parameters[name]) and not self._raster
            else None
        )
        return source is not None and bool(QgsWkbTypes.geometryType(source.wkbType()) == compat.POLYGONS)

    def is_given(self, name: str) -> bool:
        return dialog.is_given(self._algorithm, self.parameters, name)

    def read(self, kind: str, name: str) -> Any:
        return getattr(self._algorithm, f"parameterAs{kind}")(self.parameters, name, self.context)

    def _fill(self, message: Any, name: str) -> None:
        field = name.lower()
        if name in _LAYERS and (tag := osm_tag(self.parameters[name])):
            getattr(message, field).osm = tag
        elif name in ("DEMAND", "DEMAND_RASTER") and self._raster is not None:
            band, is_density = self.read("Int", "RASTER_BAND") or 1, self.read("Bool", "DENSITY")
            sent = self._encoder.raster(self._raster, band, is_density)
            self.caveats += self._raster.warnings(band, is_density)
            for warning in self.caveats:
                self.feedback.pushWarning(self.reworded(warning))
            message.demand.CopyFrom(messages.Source(data=sent.data, name=sent.name))
            message.weight_field = RASTER_WEIGHT_FIELD
        elif name == "AVOID_OSM":
            message.avoid.extend(
                messages.Source(osm=tag) for tag in re.split(r"\s+;\s+", self.read("String", name).strip())
            )
        elif name in ("PROPOSALS", "AVOID"):
            for sent in map(self._encoder.vector, self._layers(name)):
                getattr(message, field).add(data=sent.data, name=sent.name)
                if name == "AVOID":
                    self.avoided.append(sent)
        elif self._algorithm.parameterDefinition(f"{name}_UNIT"):
            unit = list(UNITS)[self.read("Enum", f"{name}_UNIT")]
            setattr(message, field, f"{self.read('Double', name):.12g}{unit}")
            if unit in ("m", "km", "mi") and not self.is_given("COST"):
                message.cost = messages.COST_DISTANCE
        elif name in _LAYERS:
            getattr(message, field).CopyFrom(self._layer(name))
        elif name.endswith("_OSM"):
            getattr(message, field[: -len("_osm")]).osm = self.read("String", name)
        elif name == "TRACES":
            message.traces.append(self._layer(name))
        elif name in ("TRACES_FILE", "TRACES_FOLDER"):
            message.traces.extend(self._call.sources(self._path(name)))
        elif name in ("COSTS", "SPEEDS", "TRIPS"):
            getattr(message, field).CopyFrom(self._call.sources(self._path(name))[0])
        elif name == "ROADS":
            self._fill_roads(message, self._path(name))
        elif name == "CRS":
            message.crs = self.read("Crs", name).authid()
        elif name not in ("RASTER_BAND", "LAYERS") and field in message.DESCRIPTOR.fields_by_name:
            self._fill_option(message, name)

    def _fill_roads(self, message: Any, path: Path) -> None:
        if path.suffix.lower() not in bundle.SUFFIXES:
            message.roads.CopyFrom(self._call.extract(path))
        elif "friction" in message.DESCRIPTOR.fields_by_name:
            self.fill_from(self._saved, message)
        else:
            raise QgsProcessingException(f"This tool works on roads alone, and {path.name} is more than that.")

    def fill_from(self, saved: bundle.Bundle, message: Any) -> None:
        if saved.roads is not None:
            message.roads.CopyFrom(self._call.extract(saved.roads))
        for option, path in saved.files:
            source, field = self._call.sources(path)[0], getattr(message, option)
            source.name = path.name
            (field.add() if hasattr(field, "add") else field).CopyFrom(source)
            if option == "barriers":
                self.barriers.append(Sent(path.stem, path.read_bytes()))
        try:
            message.MergeFrom(type(message)(**saved.options))
        except (TypeError, ValueError) as error:
            raise QgsProcessingException("The saved file has a damaged setting. Save it again.") from error

    def saved_bundle(self) -> bundle.Bundle | None:
        """If the row of roads has a saved terrain or timetable."""
        return self._saved if self._roads_suffix() in bundle.SUFFIXES else None

    @cached_property
    def _saved(self) -> bundle.Bundle:
        return bundle.unpacked(self._path("ROADS"), Path(tempfile.mkdtemp(dir=self._folder)))

    def road_file(self) -> Path | None:
        if (saved := self.saved_bundle()) is None:
            return self._path("ROADS") if self.is_given("ROADS") else None
        if saved.roads is None:
            row, name = dialog.row(self._algorithm, "ROADS"), self._path("ROADS").name
            raise QgsProcessingException(f"{row} takes roads, and {name} has none.")
        return saved.roads

    def encoded(self, name: str) -> list[Sent]:
        """The layers of a row that takes one, or several."""
        if not self.is_given(name):
            return []
        if self._algorithm.parameterDefinition(name).type() == "multilayer":
            return list(map(self._encoder.vector, self._layers(name)))
        self._layer(name)
        return [self.sent[name]]

    def _roads_suffix(self) -> str:
        return self._path("ROADS").suffix.lower() if self.is_given("ROADS") else ""

    def _fill_option(self, message: Any, name: str) -> None:
        # The dialog shows time unless it is changed, so that says nothing where there are no roads.
        if (
            name == "COST"
            and (self.is_given("COSTS") or (self.is_given("STRAIGHT_LINE") and self.read("Bool", "STRAIGHT_LINE")))
            and self.read("Enum", name) == self._algorithm.parameterDefinition(name).defaultValue()
        ):
            return
        field = message.DESCRIPTOR.fields_by_name[name.lower()]
        if field.type == field.TYPE_ENUM:
            # The proto lists the same choices, after 0 for the default.
            value = self.read("Enum", name) + 1
        else:
            kinds = {field.TYPE_STRING: "String", field.TYPE_DOUBLE: "Double", field.TYPE_BOOL: "Bool"}
            value = self.read(kinds.get(field.type, "Int"), name)
        setattr(message, field.name, value)

    def _path(self, name: str) -> Path:
        # "Copy as path" on Windows adds the quotes.
        return Path(re.sub(r'^\s*"(.*)"\s*$', r"\1", self.read("File", name)))

    def _layers(self, name: str) -> list[Any]:
        layers, given = self.read("LayerList", name), self.parameters[name]
        # QGIS passes over a layer that it cannot open.
        if len(layers) < (len(given) if isinstance(given, list) else 1):
            row = dialog.row(self._algorithm, name)
            raise QgsProcessingException(f"A layer in {row} cannot be opened. Choose the layers again.")
        return list(layers)

    def _layer(self, name: str) -> Any:
        source = self.read("Source", name)
        if source is None:
            raise QgsProcessingException(self._algorithm.invalidSourceError(self.parameters, name))
        self.sent[name] = self._encoder.vector(source)
        if getattr(self.parameters[name], "selectedFeaturesOnly", False):
            self.sent[name].name += f" ({len(self.sent[name].rows):,} selected)"
        return messages.Source(data=self.sent[name].data, name=self.sent[name].name)
