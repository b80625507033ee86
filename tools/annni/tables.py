"""The tables of `annni analyze` and `annni export` as arrays. docs/analysis.md has the columns."""

import functools
import os
import re
from collections.abc import Iterator, Mapping
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from annni.cells import MISSING, REMEDY, Cells, TableError, number, read_cells, unguarded
from annni.selection import SelectionError, alternatives, check_name, matches

# Each flag's meaning and remedy.
FLAGS: dict[str, str] = {
    name: f"{meaning} {remedy}".replace("`", "") for name, meaning, remedy in re.findall(
        r"^\| `(.+?)` \| (.+) \| (.+) \|$",
        (files("annni") / "report" / "flags.md").read_text(encoding="utf-8"), re.MULTILINE)}

TEXTS = {"algorithm", "chosen", "bonds", "parameter", "estimator", "observable", "start", "spins",
         "flags", "advice", "model", "boundaries", "universality"}
# Counts that are never empty. The others are floats, which can be NaN.
INTEGERS = {"lx", "ly", "lz", "l", "dimension", "seed", "seeds", "samples", "width", "height",
            "used", "segment", "peak"}
# So is every column with an error. The type of any further column follows from its content.
FLOATS = {"kappa", "temperature", "field", "alpha", "alpha_used", "ladder", "aspect", "aspect_z",
          "bond_alpha", "q", "l_min", "l_max", "l_previous", "chi2_dof", "sweeps_per_sample",
          "ns_per_site", "round_trips", "t", "k", "kx", "ky", "kz", "fit", "value", "scaled",
          "corrected"}


class Table:
    """Rows of one table. `table["tc"]` is a column, and iterating gives each row as a dict."""

    def __init__(self, path: Path, columns: dict[str, NDArray[Any]]) -> None:
        self.path = path
        self.columns = columns

    def __repr__(self) -> str:
        return f"<{len(self)} rows of {self.path}: {', '.join(self.columns)}>"

    def __len__(self) -> int:
        return len(self.columns["kappa"])

    def __contains__(self, column: str) -> bool:
        return column in self.columns

    def __getitem__(self, column: str) -> NDArray[Any]:
        check_name(column, self.columns, "column", self.path)
        return self.columns[column]

    def __iter__(self) -> Iterator[dict[str, Any]]:
        for values in zip(*(column.tolist() for column in self.columns.values())):
            yield dict(zip(self.columns, values))

    def select(self, **wanted: Any) -> "Table":
        """The rows with these values: each a value, a list of them, a test, or None for empty."""
        keep = np.ones(len(self), bool)
        for column, choice in wanted.items():
            choices = alternatives(choice)
            test = functools.cache(lambda value: matches(column, value, choices))
            keep &= np.array([test(value) for value in self[column].tolist()], bool)
        return self._rows(keep)

    def row(self, **wanted: Any) -> dict[str, Any]:
        """The one row that `select` finds."""
        rows = self.select(**wanted)
        if len(rows) != 1:
            raise SelectionError(f"{self.path}: {len(rows)} rows match {wanted}, and not one")
        return next(iter(rows))

    @property
    def flags(self) -> list[tuple[str, ...]]:
        """Those of each row. `FLAGS` explains them."""
        if "flags" not in self:
            raise SelectionError(f"{self.path} has no flags of its own; see those of its points "
                                 "in observables.csv, or of its scan")
        return [tuple(text.replace(";", " ").split()) for text in self["flags"]]

    def sound(self, *tolerated: str) -> "Table":
        """The rows that have no flag, or only these."""
        flags = self.flags
        for flag in tolerated:
            check_name(flag, sorted(set(FLAGS).union(*flags)), "flag", self.path)
        return self._rows(np.array([set(row) <= set(tolerated) for row in flags], bool))

    def _rows(self, keep: NDArray[np.bool_]) -> "Table":
        return Table(self.path, {name: column[keep] for name, column in self.columns.items()})


class Tables(Mapping[str, Table]):
    """The tables in a folder, by name. Each is read when it is first asked for.

    >>> fits = Tables("results/quickstart")["scaling"].select(estimator="tau_int").sound()
    >>> fits["algorithm"], fits["z"], fits["z_err"]
    """

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = Path(folder)
        self._paths = {path.stem: path for path in sorted(self.folder.glob("[!.~]*.csv"))}
        self._read: dict[str, Table] = {}
        if not self._paths:
            raise TableError(f"{self.folder} is not a folder of tables; "
                             "`annni analyze ARCHIVE --out FOLDER` writes one")

    def __repr__(self) -> str:
        return f"<tables in {self.folder}: {', '.join(self)}>"

    def __len__(self) -> int:
        return len(self._paths)

    def __iter__(self) -> Iterator[str]:
        return iter(self._paths)

    def __getitem__(self, name: str) -> Table:
        check_name(name, self._paths, "table", self.folder)
        if name not in self._read:
            self._read[name] = read_table(self._paths[name])
        return self._read[name]


def read_table(path: str | os.PathLike[str]) -> Table:
    """One table, from a file of any name."""
    cells = read_cells(Path(path))
    columns: dict[str, NDArray[Any]] = {}
    marks: dict[str, str] = {}
    for at, name in enumerate(cells.header):
        texts = [row[at] for row in cells.rows]
        if name in INTEGERS:
            columns[name] = _integers(cells, name, texts)
        elif _holds_floats(name, cells.header, texts):
            columns[name] = _floats(cells, name, texts, marks)
        else:
            columns[name] = _texts(cells, name, texts)
    if not columns.keys() & {"model", "field", "boundaries"}:
        columns |= _columns_of_annni(columns)
    return Table(cells.path, columns)


def _holds_floats(name: str, header: list[str], texts: list[str]) -> bool:
    if name in FLOATS or name.endswith("_err") or f"{name}_err" in header:
        return True
    # Beside a T_c, `order` is the kind of order, and not the order parameter.
    if name in TEXTS or (name == "order" and "tc" in header):
        return False
    return all(number(text) is not None for text in set(texts))


def _refusal(cells: Cells, name: str, texts: list[str], text: str, problem: str) -> TableError:
    line = cells.lines[texts.index(text)]
    return TableError(f'{cells.path}:{line}: {name} is "{text}", {problem}; {REMEDY}')


def _texts(cells: Cells, name: str, texts: list[str]) -> NDArray[Any]:
    if name in ("model", "boundaries") and "" in texts:
        raise _refusal(cells, name, texts, "", "but every result has one")
    empty = MISSING if name != "model" else ()
    return np.array(["" if text in empty else unguarded(text) for text in texts], object)


def _floats(cells: Cells, name: str, texts: list[str], marks: dict[str, str]) -> NDArray[Any]:
    """`marks` collects an example of each decimal mark in the table."""
    values = {text: number(text) for text in dict.fromkeys(texts)}
    for text, value in values.items():
        if value is None:
            raise _refusal(cells, name, texts, text, "which is not a number")
        for mark, other in ((".", ","), (",", ".")):
            if mark in text:
                marks.setdefault(mark, text)
                if other in marks:
                    raise _refusal(cells, name, texts, text, f'but the table also has '
                                   f'"{marks[other]}", so one of the marks may group thousands')
    return np.array([values[text] for text in texts], np.float64)


def _integers(cells: Cells, name: str, texts: list[str]) -> NDArray[Any]:
    dtype: Any = np.uint64 if name == "seed" else np.int64
    values = {}
    for text in dict.fromkeys(texts):
        # Not 3.000, which may be three thousand, nor 1.2E+11, which has lost digits.
        digits = re.fullmatch(r"([0-9]{1,20})([.,]00?)?", text)
        if not digits or int(digits[1]) > np.iinfo(dtype).max:
            raise _refusal(cells, name, texts, text, "which is not a count in plain digits")
        values[text] = int(digits[1])
    return np.array([values[text] for text in texts], dtype)


def _columns_of_annni(columns: dict[str, NDArray[Any]]) -> dict[str, NDArray[Any]]:
    """The first release had one model, on a torus without a field, and so no columns for that."""
    if "dimension" in columns:
        dimensions = columns["dimension"]
    elif columns.keys() >= {"ly", "lz"}:
        dimensions = 1 + (columns["ly"] > 1) + (columns["lz"] > 1)
    else:
        return {}
    return {"model": np.full(len(dimensions), "annni", object), "field": np.zeros(len(dimensions)),
            "boundaries": np.array(["p" * dimension for dimension in dimensions], object)}
