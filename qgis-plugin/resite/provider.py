"""The plugin's one piece in QGIS: a Processing provider."""

from __future__ import annotations

from qgis.core import QgsApplication, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from . import local_server, settings
from .algorithms import ALGORITHMS
from .files import icon


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return "resite"

    def name(self) -> str:
        return "Resite"

    def icon(self) -> QIcon:
        return icon("relocate")

    def load(self) -> bool:
        settings.register(self.name(), self.icon())
        self.refreshAlgorithms()
        return True

    def unload(self) -> None:
        settings.unregister()
        local_server.stop()

    def loadAlgorithms(self) -> None:
        for algorithm in ALGORITHMS:
            self.addAlgorithm(algorithm())


class Plugin:
    provider: Provider | None = None

    def initProcessing(self) -> None:
        if self.provider is None:
            self.provider = Provider()
            QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        self.initProcessing()

    def unload(self) -> None:
        if self.provider is not None:
            QgsApplication.processingRegistry().removeProvider("resite")
            self.provider = None
