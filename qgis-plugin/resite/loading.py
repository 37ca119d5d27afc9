"""Brings a run's layers into the project: styled, in one group, and in place of those of the result they replace."""

from __future__ import annotations

import itertools
from dataclasses import dataclass
from functools import partial
from typing import Any

from qgis import utils
from qgis.core import (
    QgsLayerTreeGroup,
    QgsMapLayer,
    QgsPrintLayout,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsProcessingUtils,
    QgsProject,
    QgsVectorLayer,
)
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QCoreApplication, QThread, QTimer

from . import answer_bar, framing, page
from .locations import is_same_table, of_layer, of_source, open_layer
from .styles import Style

_HEIGHT, _GIVEN_NAME = "resite/height", "resite/name"
_EARLIER_STYLE = "Before the last run"
_SOUND_PERCENT = 80
_AFTER_LOADING_MS = 300
"""Once the layers are loaded, QGIS shows a message of its own, and gives an empty project the first one's CRS."""


@dataclass
class _Expected:
    name: str
    style: Style | None
    height: int
    """Layers of greater height stand higher in the group."""
    is_grouped_by_model: bool
    layer_id: str = ""


class Presentation:
    def __init__(self, title: str, project: QgsProject | None) -> None:
        self.replaced: list[str] = []
        self.wording: page.Wording | None = None
        self.wants_page = False
        self._is_doubtful = False
        self._title, self._project = title, project
        self._earlier_ids = set(project.mapLayers()) if project else set()
        self._earlier_crs = project.crs() if project else None
        self._expected: dict[str, _Expected] = {}
        self._group: QgsLayerTreeGroup | None = None
        self._answer = ""

    def mind_the_roads(self, census: dict[str, Any] | None) -> None:
        """An answer on a layer that is in pieces gets no green tick."""
        self._is_doubtful = bool(census and census["lines"] and census["reachable_percent"] < _SOUND_PERCENT)

    def mind_the_plan(self, summary: dict[str, Any]) -> None:
        """Nor does one on sites that break a rule."""
        self._is_doubtful |= bool(summary.get("rules_broken"))
        self.mind_the_day(summary.get("transit"))

    def mind_the_day(self, transit: dict[str, Any] | None) -> None:
        """Nor one on an unusual day or hour."""
        self._is_doubtful |= bool(transit and transit["doubts"])

    def expect(self, context: QgsProcessingContext, source: str, style: Style | None, height: int) -> None:
        if not context.willLoadLayerOnCompletion(source):
            return
        details = context.layerToLoadOnCompletionDetails(source)
        self._project = details.project or self._project
        self._expected[source] = _Expected(details.name, style, height, bool(getattr(details, "groupName", "")))
        _finishers[:] = [finisher for finisher in _finishers if not sip.isdeleted(finisher)]
        _finishers.append(_Finisher(self, source))
        details.setPostProcessor(_finishers[-1])

    def conclude(
        self, answer: str | None, report: str | None, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        """Tells the answer at the end of the log, and in the desktop above the map."""
        is_main_thread = QThread.currentThread() == QCoreApplication.instance().thread()
        if self.wants_page and self._project is None:
            feedback.pushWarning("No print layout is added, since no project is open.")
        # A script may never load the layers, but it must get its page, and leave no old style on new figures.
        if is_main_thread and self._project is not None and (self.wants_page or self._layers_of(self.replaced)):
            for source, expected in self._expected.items():
                layer = QgsProcessingUtils.mapLayerFromString(source, context, False)
                if layer is None or self._project.mapLayer(layer.id()) is None:
                    layer = self._project.addMapLayer(open_layer(source, expected.name))
                self._take(source, layer, feedback)
        if not answer:
            return
        self._answer = answer
        feedback.pushInfo(answer)
        if is_main_thread and utils.iface is not None:
            subject = min(self._expected, default=answer).rpartition("|")[0] or answer
            open_page = self._open_page if self.wording and self._expected else None
            QTimer.singleShot(
                _AFTER_LOADING_MS, lambda: answer_bar.show(answer, subject, report, open_page, self._is_doubtful)
            )

    def on_loaded(self, source: str, layer: QgsMapLayer, feedback: QgsProcessingFeedback) -> None:
        self._take(source, layer, feedback)
        # QGIS prints all the results, and then loads the layers in this order.
        if self._answer and source == max(self._expected):
            feedback.pushInfo(self._answer)

    def _take(self, source: str, layer: QgsMapLayer | None, feedback: QgsProcessingFeedback) -> None:
        expected = self._expected[source]
        if expected.layer_id or layer is None:
            return
        expected.layer_id = layer.id()
        is_earlier = layer.id() in self._earlier_ids
        if is_earlier:
            layer.styleManager().removeStyle(_EARLIER_STYLE)
            layer.styleManager().addStyleFromLayer(_EARLIER_STYLE)
            _reopen(layer)
        if expected.style is not None and layer.isSpatial():
            expected.style(layer)
            layer.triggerRepaint()
        if not is_earlier and not expected.is_grouped_by_model:
            self._move_into_group(layer, expected.height)
        if all(other.layer_id for other in self._expected.values()):
            self._finish(feedback)

    def _layers_of(self, sources: list[str]) -> list[QgsMapLayer]:
        """Those that were in the project before this run."""
        tables = [of_source(source) for source in sources]
        layers = filter(None, map(self._project.mapLayer, sorted(self._earlier_ids))) if self._project else ()
        return [layer for layer in layers if any(is_same_table(of_layer(layer), table) for table in tables)]

    def _find_group(self, may_add: bool) -> QgsLayerTreeGroup | None:
        """That of the earlier result, else a new one."""
        if self._project is None or (self._group is not None and not sip.isdeleted(self._group)):
            return self._group
        root = self._project.layerTreeRoot()
        nodes = filter(None, map(root.findLayer, self._layers_of([*self.replaced, *self._expected])))
        self._group = next((node.parent() for node in nodes if node.parent().parent() is not None), None)
        names = itertools.chain([self._title], (f"{self._title} ({count})" for count in itertools.count(2)))
        name = next(name for name in names if not root.findGroup(name))
        if self._group is None and may_add:
            self._group = root.insertGroup(0, name)
            self._group.setCustomProperty(_GIVEN_NAME, name)
        elif self._group is not None:
            old = self._group.name()
            if old == self._group.customProperty(_GIVEN_NAME) and not old.startswith(self._title):
                self._group.setName(name)
                self._group.setCustomProperty(_GIVEN_NAME, name)
        return self._group

    def _move_into_group(self, layer: QgsMapLayer, height: int) -> None:
        node = self._project.layerTreeRoot().findLayer(layer) if self._project else None
        group = self._find_group(may_add=True) if node else None
        if node is None or group is None:
            return
        moved = node.clone()
        moved.setCustomProperty(_HEIGHT, height)
        above = [other for other in group.children() if int(other.customProperty(_HEIGHT, 0)) > height]
        group.insertChildNode(len(above), moved)
        node.parent().removeChildNode(node)
        for shown in (group, moved):
            # The panel hears only of a change.
            shown.setExpanded(False)
            shown.setExpanded(True)

    def _layers(self) -> list[QgsMapLayer]:
        """Those with a place on the map, the topmost first."""
        ids = [expected.layer_id for expected in sorted(self._expected.values(), key=lambda other: -other.height)]
        layers = map(self._project.mapLayer, ids) if self._project else ()
        return [layer for layer in layers if layer is not None and layer.isSpatial()]

    def _finish(self, feedback: QgsProcessingFeedback) -> None:
        project = self._project
        if project is None:
            return
        if (group := self._find_group(may_add=False)) is not None:
            # The arrows and labels of two plans on one map read as one plan.
            for other in project.layerTreeRoot().findGroups():
                if other.customProperty(_GIVEN_NAME) or other == group:
                    other.setItemVisibilityChecked(other == group)
        if earlier := self._layers_of(self.replaced):
            self._retire(project, earlier, feedback)
        if not self._earlier_ids and (degrees := framing.extent(self._layers())) is not None:
            show = partial(framing.show_first_layers, project, degrees, self._earlier_crs)
            show()
            if utils.iface is not None:
                QTimer.singleShot(_AFTER_LOADING_MS, show)
        if self.wants_page:
            layout = self._page()
            if layout is None:
                feedback.pushWarning("No print layout is added, since the result has no positions to map.")
            else:
                feedback.pushInfo(f"The print layout “{layout.name()}” is under Project > Layouts.")

    def _retire(self, project: QgsProject, earlier: list[QgsMapLayer], feedback: QgsProcessingFeedback) -> None:
        """Leaves nothing that shows or tells the replaced result."""
        layouts = page.showing(project, {layer.id() for layer in earlier})
        taken = {expected.layer_id for expected in self._expected.values()}
        rewritten = {layer.id() for layer in self._layers_of(list(self._expected))}
        for layer in earlier:
            if layer.id() not in rewritten:
                project.removeMapLayer(layer.id())
            elif layer.id() not in taken:
                _reopen(layer)
        feedback.pushInfo(
            "The earlier result's layers now show this one. "
            f"Their old look is under Styles > {_EARLIER_STYLE}, in each layer's menu."
        )
        if self.wording is None:
            return
        for layout in layouts:
            page.fill(layout, self.wording, self._layers())
            feedback.pushInfo(f"The print layout “{layout.name()}” now has the new map, answer and legend.")

    def _page(self) -> QgsPrintLayout | None:
        layers = self._layers()
        if self._project is None or self.wording is None or framing.extent(layers) is None:
            return None
        made = page.showing(self._project, {layer.id() for layer in layers})
        group = self._find_group(may_add=False)
        return (
            made[0] if made else page.add(self._project, group.name() if group else self._title, self.wording, layers)
        )

    def _open_page(self) -> None:
        if (layout := self._page()) is not None:
            utils.iface.openLayoutDesigner(layout)
        else:
            utils.iface.messageBar().pushWarning("Resite", "The project has no layer of this result to map.")


def _reopen(layer: QgsMapLayer) -> None:
    """Its table was written anew, perhaps with other fields."""
    layer.setDataSource(layer.source(), layer.name(), layer.providerType())
    layer.reload()
    if isinstance(layer, QgsVectorLayer):
        layer.updateExtents()
    layer.triggerRepaint()


class _Finisher(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, presentation: Presentation, source: str) -> None:
        super().__init__()
        self._presentation, self._source = presentation, source

    def postProcessLayer(
        self, layer: QgsMapLayer, _context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        self._presentation.on_loaded(self._source, layer, feedback)


# QGIS takes over each finisher, but its Python half must be kept alive until then.
_finishers: list[_Finisher] = []
