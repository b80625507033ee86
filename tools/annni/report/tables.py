"""The tables of annni.tables row by row, and the keys that gather rows into curves and scans."""

import json
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from annni import tables
from annni.cells import REMEDY, TableError

# The columns that tell rows apart. docs/analysis.md defines them.
GEOMETRY = ("dimension", "aspect", "aspect_z")
SHAPE = ("lx", "ly", "lz")
# These two stand for the columns of all parameters with that role that follow the released ones.
ADDED_PHYSICS, ADDED_CHAIN = "<physics>", "<chain>"
METHOD = ("algorithm", "alpha", "ladder", ADDED_CHAIN)
UPDATE = (*METHOD, "chosen")  # auto may choose differently at each point
HAMILTONIAN = (ADDED_PHYSICS, "kappa")
MODEL = (*HAMILTONIAN, "temperature")
POINT = UPDATE + MODEL + SHAPE
SIZE_SCAN = UPDATE + MODEL + GEOMETRY
PERCOLATION_SCAN = ("bonds", *HAMILTONIAN, *GEOMETRY, "parameter", "temperature", "bond_alpha")
TEMPERATURE_SCAN = HAMILTONIAN + GEOMETRY
LIFSHITZ_SCAN = (ADDED_PHYSICS, *GEOMETRY)

# The first release wrote no legend, and knew only these values.
RELEASED_DEFAULTS = {"model": ["annni"], "field": ["0"], "boundaries": ["p", "pp", "ppp"]}

Key = tuple[str | float | tuple[float, str], ...]


@dataclass
class Legend:
    """What the tables of one folder share."""

    # The colour and marker of each update.
    pens: dict[str, tuple[str, str]] = field(default_factory=dict)
    # The columns that ADDED_PHYSICS and ADDED_CHAIN stand for.
    added: dict[str, list[str]] = field(default_factory=dict)
    # For each of those, the fields that mean its default.
    defaults: dict[str, list[str]] = field(default_factory=dict)


@dataclass(frozen=True)
class Source:
    path: Path
    columns: dict[str, int]
    legend: Legend


@dataclass(frozen=True, slots=True, eq=False)
class Row:
    source: Source
    number: int
    fields: tuple[str | float, ...]

    def _field(self, column: str) -> str | float:
        if column not in self.source.columns:
            raise TableError(f'{self.source.path}: there is no column "{column}"; {REMEDY}')
        return self.fields[self.source.columns[column]]

    def has(self, column: str) -> bool:
        """False also for a column that these tables are too old to have."""
        value = self._field(column) if column in self.source.columns else ""
        return value != "" if isinstance(value, str) else not math.isnan(value)

    def text(self, column: str) -> str:
        value = self._field(column)
        return value if isinstance(value, str) else "" if math.isnan(value) else f"{value:.15g}"

    def __getitem__(self, column: str) -> float:
        """A number, or NaN for an empty field."""
        if column in GEOMETRY and "lx" in self.source.columns:
            lx, ly, lz = (self[side] for side in SHAPE)
            return {"dimension": 1 + (ly > 1) + (lz > 1), "aspect": ly / lx if ly > 1 else math.nan,
                    "aspect_z": lz / lx if lz > 1 else math.nan}[column]
        value = self._field(column)
        if isinstance(value, str):
            raise TableError(f"{self.source.path}: {column} is not a column of numbers; {REMEDY}")
        return value

    def error(self, problem: str) -> TableError:
        return TableError(f"{self.source.path}, row {self.number}: {problem}; {REMEDY}")

    @property
    def flags(self) -> list[str]:
        return self.text("flags").replace(";", " ").split() if self.has("flags") else []

    def setting(self, column: str) -> tuple[float, str]:
        """The value of a column that may hold numbers or text, or be absent."""
        value = self._field(column) if self.has(column) else ""
        return (math.inf, value) if isinstance(value, str) else (value, "")

    def key(self, columns: Sequence[str]) -> Key:
        """Equal for rows that agree in these columns, and fit to sort by."""
        key: list[str | float | tuple[float, str]] = []
        added = self.source.legend.added
        for column in columns:
            if column in (ADDED_PHYSICS, ADDED_CHAIN):
                key += map(self.setting, added.get(column, []))
            elif column in added.get(ADDED_PHYSICS, []):
                key.append(self.setting(column))
            elif column in tables.TEXTS:
                key.append(self.text(column))
            else:
                key.append(-math.inf if math.isnan(number := self[column]) else number)
        return tuple(key)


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


def with_estimate(rows: Sequence[Row], column: str,
                  estimate: Callable[[Row], tuple[float, float]]) -> list[Row]:
    """Rows of one table, with a further column and its error."""
    if not rows:
        return []
    old, end = rows[0].source, len(rows[0].fields)
    source = replace(old, columns=old.columns | {column: end, f"{column}_err": end + 1})
    return [Row(source, row.number, (*row.fields, *estimate(row))) for row in rows]


def in_field(rows: Iterable[Row]) -> bool:
    return any(row.has("field") and row["field"] != 0 for row in rows)


def read_source(path: Path, legend: Legend) -> tuple[Source, list[Row]]:
    columns = tables.read_table(path).columns
    source = Source(path, {name: index for index, name in enumerate(columns)}, legend)
    records = zip(*(column.tolist() for column in columns.values()))
    return source, [Row(source, number, fields) for number, fields in enumerate(records, start=1)]


def read_table(path: Path) -> list[Row]:
    """One table by itself, for scripts."""
    return read_source(path, read_legend(path.with_name("legend.json")))[1]


def read_legend(path: Path) -> Legend:
    if not path.exists():
        return Legend(defaults=RELEASED_DEFAULTS)
    try:
        content = json.loads(path.read_bytes())
        pens = {name: (colour, marker) for name, (colour, marker) in content["pens"].items()}
        return Legend(pens, defaults=RELEASED_DEFAULTS | dict(content["defaults"]))
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        raise TableError(f"{path}: this file is damaged; remove it, or {REMEDY}") from error


class Tables:
    """The tables in a folder, by name. One that is absent has no rows."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._read: dict[str, tuple[Source, list[Row]]] = {}
        self.legend = read_legend(folder / "legend.json")
        # A parameter has a column in every table that it keys, and a result has one in few.
        of_points = self._added_to_all("observables", "tau")
        physics = self._added_to_all("observables", "tau", "transitions", "percolation")
        self.legend.added = {ADDED_PHYSICS: physics,
                             ADDED_CHAIN: [name for name in of_points if name not in physics]}

    def _load(self, name: str) -> tuple[Source, list[Row]] | None:
        if name not in self._read and (path := self._folder / f"{name}.csv").exists():
            self._read[name] = read_source(path, self.legend)
        return self._read.get(name)

    def _added_to_all(self, *names: str) -> list[str]:
        """The columns that come after the released ones in each of these tables that exists."""
        added = [[column for column, index in source.columns.items()
                  if index > source.columns.get("advice", source.columns.get("flags", index))]
                 for source, _ in filter(None, map(self._load, names))]
        return [column for column in (added or [[]])[0] if all(column in one for one in added)]

    def all_but(self, parameter: str) -> tuple[str, ...]:
        """The columns of the Hamiltonian that stay fixed while this one is scanned."""
        return tuple(name for name in (*self.legend.added[ADDED_PHYSICS], "kappa")
                     if name != parameter)

    def __getitem__(self, name: str) -> list[Row]:
        table = self._load(name)
        return table[1] if table else []
