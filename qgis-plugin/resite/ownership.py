"""Tells the tables of a GeoPackage that are Resite's, and still as it wrote them, from those that are the user's."""

from __future__ import annotations

import contextlib
import hashlib
import itertools
import os
from collections.abc import Collection, Iterator, Sequence
from typing import Any

from osgeo import gdal
from qgis.core import QgsProcessingException

KEY = "resite_key"
_SIGNATURE = "Written by Resite, which may replace it unless it is edited. Checksum: "
_COLUMNS_IN_A_TERM = 100
_MOST_SECONDS_TO_STYLE = 600


def text(value: str) -> str:
    """As SQL."""
    return "'" + value.replace("'", "''") + "'"


def _name(value: str) -> str:
    return '"' + value.replace('"', '""') + '"'


def prefixes() -> Iterator[str]:
    """For tables whose own names are taken."""
    return itertools.chain(["resite_"], (f"resite_{number}_" for number in itertools.count(2)))


def has_content(path: str) -> bool:
    return os.path.isfile(path) and os.path.getsize(path) > 0


class Tables:
    """An open GeoPackage. Use it in a `with`, so that the file is let go at once."""

    def __init__(self, path: str) -> None:
        self._path, self._dataset = path, None
        with contextlib.suppress(RuntimeError):
            self._dataset = gdal.OpenEx(path, gdal.OF_VECTOR | gdal.OF_UPDATE, allowed_drivers=["GPKG"])
        if self._dataset is None:
            raise QgsProcessingException(
                f"{path}: cannot be written. It is open in another program, read-only, or not a GeoPackage. "
                "Close it there, or choose another file."
            )

    def __enter__(self) -> Tables:
        return self

    def __exit__(self, *_error: object) -> None:
        self._dataset = None

    def rows(self, sql: str) -> Iterator[list[Any]]:
        dataset: Any = self._dataset
        gdal.ErrorReset()
        try:
            found = dataset.ExecuteSQL(sql)
            if gdal.GetLastErrorType() >= gdal.CE_Failure:
                raise RuntimeError(gdal.GetLastErrorMsg())
        except RuntimeError as error:
            raise QgsProcessingException(
                f"{self._path}: cannot be changed ({str(error).rpartition(': ')[2]}). "
                "If another program has it open, close it there."
            ) from None
        if found is not None:
            try:
                for row in found:
                    yield [row.GetField(at) for at in range(row.GetFieldCount())]
            finally:
                dataset.ReleaseResultSet(found)

    def column(self, sql: str) -> list[Any]:
        return [row[0] for row in self.rows(sql)]

    def layers(self) -> list[str]:
        """The first is the one that QGIS opens if a source names none."""
        dataset: Any = self._dataset
        names = (dataset.GetLayer(at).GetName() for at in range(dataset.GetLayerCount()))
        return [name for name in names if name != "layer_styles"]

    def has(self, table: str) -> bool:
        """In any letter case, and whatever bears the name: a raster, a view, an index, or another table's title."""
        names = "SELECT name FROM sqlite_master UNION SELECT identifier FROM gpkg_contents"
        return table.lower() in (str(name).lower() for name in self.column(f"SELECT name || '' FROM ({names})"))

    def columns(self, table: str) -> list[str]:
        return self.column(f"SELECT name FROM pragma_table_info({text(table)})")

    def is_ours(self, table: str, in_use: Collection[str]) -> bool:
        """`in_use` has the tables that are inputs or are being edited, in lower case."""
        if table.lower() in in_use or table not in self.layers():
            return False
        if (checksum := self._signed(table)) is not None:
            return checksum == self._checksum(table)
        # The first release signed nothing, but its tasks gave every table this key.
        is_keyed = self.column(f"SELECT name FROM pragma_table_info({text(table)}) WHERE pk") == [KEY]
        return is_keyed and self._is_as_first_styled(table, "plans" if table == "figures" else table)

    def is_unsigned_output(self, table: str, columns: Sequence[str], is_styled: bool) -> bool:
        """Whether the first release wrote this as the same output of a general tool."""
        if table not in self.layers() or self._signed(table) is not None:
            return False
        if set(self.columns(table)) - {"fid", "geom"} != set(columns) - {"fid", "geom"}:
            return False
        return self._is_as_first_styled(table, table) if is_styled else self.layers() == [table]

    def sign(self, table: str) -> None:
        signature = text(_SIGNATURE + self._checksum(table))
        self.column(f"UPDATE gpkg_contents SET description = {signature} WHERE table_name = {text(table)}")

    def drop(self, table: str) -> None:
        self.column(f"DROP TABLE {_name(table)}")

    def _signed(self, table: str) -> str | None:
        descriptions = self.column(f"SELECT description FROM gpkg_contents WHERE table_name = {text(table)}")
        description = str(descriptions[0]) if descriptions else ""
        return description[len(_SIGNATURE) :] if description.startswith(_SIGNATURE) else None

    def _checksum(self, table: str) -> str:
        columns = self.columns(table)
        values = [f"quote({_name(column)})" for column in columns]
        # SQLite limits the depth of an expression.
        terms = (
            " || ',' || ".join(values[at:][:_COLUMNS_IN_A_TERM]) for at in range(0, len(values), _COLUMNS_IN_A_TERM)
        )
        named_terms = ", ".join(f"{term} AS term{at}" for at, term in enumerate(terms))
        digest = hashlib.sha256(ascii([table, *columns]).encode())
        for row in self.rows(f"SELECT {named_terms} FROM {_name(table)} ORDER BY rowid"):
            digest.update(ascii(row).encode())
        return digest.hexdigest()[:16]

    def _is_as_first_styled(self, table: str, styled: str) -> bool:
        """That release saved a style just after the table, so a later change is the user's."""
        if not self.has("layer_styles"):
            return False
        seconds = self.column(
            "SELECT 86400 * (julianday(update_time) - julianday(last_change)) FROM gpkg_contents, layer_styles "
            f"WHERE table_name = {text(table)} AND f_table_name = {text(styled)} AND styleName = {text(styled)}"
        )
        # A style's time is cut to the second.
        return any(gap is not None and -1 <= gap <= _MOST_SECONDS_TO_STYLE for gap in seconds)
