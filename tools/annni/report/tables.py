"""Reads the CSV tables, also after a spreadsheet has saved them."""

import codecs
import csv
import io
import math
import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

# The columns that tell rows apart. docs/analysis.md defines them.
GEOMETRY = ("dimension", "aspect", "aspect_z")
SHAPE = ("lx", "ly", "lz")
METHOD = ("algorithm", "alpha", "ladder")
UPDATE = (*METHOD, "chosen")  # auto may choose differently at each point
MODEL = ("kappa", "temperature")
POINT = UPDATE + MODEL + SHAPE
SIZE_SCAN = UPDATE + MODEL + GEOMETRY
PERCOLATION_SCAN = ("bonds", "kappa", *GEOMETRY, "parameter", "temperature", "bond_alpha")
TEMPERATURE_SCAN = ("kappa", *GEOMETRY)

TEXT_COLUMNS = {"algorithm", "chosen", "bonds", "parameter", "estimator", "observable", "start",
                "spins", "flags", "advice"}

Key = tuple[str | float, ...]


class TableError(Exception):
    """A table that cannot be used. The message says where, why and what to do."""


@dataclass(frozen=True)
class Source:
    path: Path
    columns: dict[str, int]
    decimal_comma: bool


@dataclass(frozen=True, slots=True, eq=False)
class Row:
    source: Source
    line: int
    fields: list[str]

    def has(self, column: str) -> bool:
        return column in self.source.columns and self.text(column) != ""

    def text(self, column: str) -> str:
        if column not in self.source.columns:
            raise TableError(f'{self.source.path}: there is no column "{column}"; '
                             "write the tables again with `annni analyze`")
        return self.fields[self.source.columns[column]]

    def __getitem__(self, column: str) -> float:
        """A number, or NaN for an empty field."""
        if column in GEOMETRY and "lx" in self.source.columns:
            lx, ly, lz = (self[side] for side in SHAPE)
            return {"dimension": 1 + (ly > 1) + (lz > 1), "aspect": ly / lx if ly > 1 else math.nan,
                    "aspect_z": lz / lx if lz > 1 else math.nan}[column]
        text = self.text(column)
        if not text:
            return math.nan
        try:
            number = float(text.replace(",", ".") if self.source.decimal_comma else text)
            if math.isfinite(number):
                return number
        except ValueError:
            pass
        raise self.error(f'{column} is "{text}", which is not a number')

    def error(self, problem: str) -> TableError:
        return TableError(f"{self.source.path}:{self.line}: {problem}; "
                          "write the tables again with `annni analyze`")

    @property
    def flags(self) -> list[str]:
        return self.text("flags").split(";") if self.has("flags") else []

    def key(self, columns: Sequence[str]) -> Key:
        """Equal for rows that agree in these columns, and fit to sort by."""
        return tuple(self.text(column) if column in TEXT_COLUMNS
                     else -math.inf if math.isnan(number := self[column]) else number
                     for column in columns)


def group(rows: Iterable[Row], columns: Sequence[str]) -> dict[Key, list[Row]]:
    """The rows that agree in `columns`, in ascending order of those."""
    groups: dict[Key, list[Row]] = {}
    for row in rows:
        groups.setdefault(row.key(columns), []).append(row)
    return {key: groups[key] for key in sorted(groups)}


def values(rows: Iterable[Row], column: str) -> list[float]:
    return [row[column] for row in rows]


def varies(rows: Iterable[Row], column: str) -> bool:
    return len({row.key([column]) for row in rows}) > 1


def read_table(path: Path) -> list[Row]:
    data = path.read_bytes()
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = data.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError as error:
        raise TableError(f"{path}: this is not UTF-8 text; save it as such") from error
    delimiter = max(",;\t", key=text.lstrip().partition("\n")[0].count)
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    source = None
    rows: list[Row] = []
    try:
        for record in reader:
            # Most fields repeat from row to row.
            fields = [sys.intern(field.strip()) for field in record]
            if not any(fields):
                continue
            if source is None:
                columns = {name.lower(): index for index, name in enumerate(fields)}
                source, width = Source(path, columns, delimiter != ","), len(fields)
                continue
            rows.append(Row(source, reader.line_num, fields))
            if len(fields) != width:
                raise rows[-1].error(f"{len(fields)} fields under a header of {width}")
    except csv.Error as error:
        raise TableError(f"{path}:{reader.line_num}: this is not CSV ({error})") from error
    if source is None or "kappa" not in source.columns:
        raise TableError(f"{path}: the first line is not a header with the column kappa; "
                         "write the table again")
    return rows


class Tables:
    """The tables in a folder, by name. One that is absent has no rows."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._read: dict[str, list[Row]] = {}

    def __getitem__(self, name: str) -> list[Row]:
        if name not in self._read:
            path = self._folder / f"{name}.csv"
            self._read[name] = read_table(path) if path.exists() else []
        return self._read[name]
