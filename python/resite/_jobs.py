"""The package's functions."""

from __future__ import annotations

from typing import TYPE_CHECKING

from . import _layers
from ._call import Call
from ._extras import extra
from ._options import documented
from ._results import Comparison, Curve, Plan

if TYPE_CHECKING:
    from geopandas import GeoDataFrame
    from pandas import DataFrame
    from typing_extensions import Unpack

    from ._keywords import CompareKeywords, MatrixKeywords, PlacesKeywords, PlanKeywords


@documented
def plan(*, progress: bool | None = None, **options: Unpack[PlanKeywords]) -> Plan:
    """Chooses which facilities to move, open or close. With k=0 it only evaluates today's.

    A source is a path, an osm: tag, or a frame whose index is its ids. `costs` may be a 2-D array, with a row for each
    demand point and a column for each facility and then each candidate.
    """
    return Plan(Call("plan", options, progress))


@documented
def curve(*, progress: bool | None = None, **options: Unpack[PlanKeywords]) -> Curve:
    """Makes a plan for every number of moves from 0 to k, or of whatever `vary` names."""
    return Curve(Call("curve", options, progress))


@documented
def compare(*, progress: bool | None = None, **options: Unpack[CompareKeywords]) -> Comparison:
    """Sets your own plans beside today's sites and the best. `proposal` is one, a list, or a dict of them by name."""
    return Comparison(Call("compare", options, progress))


@documented
def matrix(*, progress: bool | None = None, **options: Unpack[MatrixKeywords]) -> DataFrame:
    """Finds the cost of every trip, in the columns origin_id, destination_id and cost. With no route it is NaN."""
    pandas, call = extra("pandas"), Call("matrix", options, progress)
    ends = {"origin_id": "origins", "destination_id": "destinations"}
    kinds = dict.fromkeys(ends, "str") | {"cost": "float64"}
    table = pandas.read_csv(call.out, dtype=kinds, keep_default_na=False, na_values={"cost": [""]})
    for column, keyword in ends.items():
        codes, ids = table[column].factorize()
        labels = [call.inputs.label(keyword, _unguarded(sent)) for sent in ids]
        table[column] = pandas.Series(labels).take(codes).array
    return table


@documented
def places(*, progress: bool | None = None, **options: Unpack[PlacesKeywords]) -> GeoDataFrame:
    """Finds the places where people spend their time, from their traces."""
    call = Call("places", options, progress)
    return _layers.as_frame(_layers.read(call.out), getattr(options.get("traces"), "crs", None) or 4326)


def _unguarded(cell: str) -> str:
    """The program puts an apostrophe before text that a spreadsheet would run."""
    return cell[1:] if cell.startswith("'") and cell[1:].lstrip()[:1] in ("=", "+", "-", "@") else cell
