"""A result's map: with matplotlib, and as HTML for a notebook."""

from __future__ import annotations

import html
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ._extras import extra

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SITES = {
    "kept": {"marker": "o", "color": "#4d4d4d", "markersize": 40, "edgecolor": "white"},
    "competitor": {"marker": "s", "color": "#7b3294", "markersize": 30, "edgecolor": "white"},
    "closed": {"marker": "X", "color": "#a63c00", "markersize": 90, "edgecolor": "white"},
    "opened": {"marker": "*", "color": "#f0e442", "markersize": 260, "edgecolor": "black"},
}
_UNITS = {"s": (60, " (minutes)"), "m": (1, " (metres)")}


def plot(sites: Any, demand: Any, moves: Any, unit: str, ax: Axes | None) -> Axes:
    """`demand` and `moves` may be None."""
    pyplot = extra("matplotlib.pyplot")
    sites = sites[sites.geometry.notna()]
    if sites.empty:
        raise ValueError("The sites have no positions, so there is no map. Give them as a GeoDataFrame.")
    axes: Axes = ax or pyplot.subplots(figsize=(9, 8))[1]
    if demand is not None and not (demand := demand[demand.geometry.notna()]).empty:
        size, words = _UNITS.get(unit, (1, ""))
        demand.plot(
            ax=axes,
            column=(demand["cost_after"] / size).to_numpy(),
            cmap="Blues",
            vmin=-0.25 * demand["cost_after"].max() / size,
            markersize=min(25, max(1, 20_000 / len(demand))),
            legend=True,
            legend_kwds={"label": f"Trip{words}", "shrink": 0.6, "panchor": False},
            missing_kwds={"color": "#dccbe3", "label": "No trip"},
        )
        axes.figure.axes[-1].set_ylim(bottom=0)
    for line in () if moves is None else moves.geometry.dropna():
        start, *_, end = extra("shapely").get_coordinates(line)
        axes.annotate("", end, start, arrowprops={"arrowstyle": "->", "shrinkA": 5, "shrinkB": 8})
    for status, look in _SITES.items():
        if (sites["status"] == status).any():
            sites[sites["status"] == status].representative_point().plot(
                ax=axes, label=status.capitalize(), zorder=3, **look
            )
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, 0), ncol=5, frameon=False)
    axes.set_axis_off()
    return axes


def as_html(answer: str, report: Path) -> str:
    """The report's own maps, in a frame so that their style stays apart from the notebook's."""
    page = report.read_text(encoding="utf-8")
    style, figure = (re.search(f"(?s)<{tag}[ >].*?</{tag}>", page) for tag in ("style", "figure"))
    sentence = f"<p>{html.escape(answer)}</p>"
    if style is None or figure is None:
        return sentence
    inner = f"{style[0]}<style>body{{padding:0}}.map{{max-height:480px}}</style>{figure[0]}"
    size = "width:100%;height:590px;border:0"
    return f'{sentence}<iframe sandbox title="Map" srcdoc="{html.escape(inner)}" style="{size}"></iframe>'
