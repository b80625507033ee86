"""The cells of a CSV table, as `annni` wrote it or as a spreadsheet saved it again."""

import codecs
import csv
import io
import math
import re
import sys
from dataclasses import dataclass
from pathlib import Path

REMEDY = "write the tables again with `annni analyze`"
NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)
# What R, NumPy and spreadsheets put into an empty field.
MISSING = {"", "NA", "NaN", "nan", "#N/A"}
TOTALS = {"total", "grand total", "sum", "average", "mean"}


class TableError(Exception):
    """A table that cannot be used. The message says where, why and what to do."""


@dataclass(frozen=True)
class Cells:
    path: Path
    header: list[str]
    rows: list[list[str]]
    # Where each row ends in the file.
    lines: list[int]


def read_cells(path: Path) -> Cells:
    """Passes over empty rows, columns without a name, and whatever stands above the header."""
    text = _decode(path)
    first, delimiter, names = _find_header(path, text)
    named = [at for at, name in enumerate(names) if name]
    cells = Cells(path, [names[at] for at in named], [], [])
    for name in cells.header:
        if cells.header.count(name) > 1:
            raise TableError(f'{path}:{first}: two columns are named "{name}"; rename one')

    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    try:
        for record in reader:
            # Most fields repeat from row to row.
            fields = [sys.intern(field.strip()) for field in record]
            if reader.line_num <= first or not any(fields):
                continue
            if len(fields) <= named[-1] or any(fields[len(names):]):
                raise TableError(f"{path}:{reader.line_num}: {len(fields)} fields under a header "
                                 f"of {len(names)}; {REMEDY}")
            if fields[named[0]].lower() in TOTALS and cells.header[0] != "model":
                raise TableError(f'{path}:{reader.line_num}: this row of "{fields[named[0]]}" is '
                                 "not a result; delete it")
            cells.rows.append([fields[at] for at in named])
            cells.lines.append(reader.line_num)
    except csv.Error as error:
        raise TableError(f"{path}:{reader.line_num}: this is not CSV ({error})") from error
    return cells


def number(text: str) -> float | None:
    """With either decimal mark. It is NaN for an empty field, and None for what is no number."""
    if text in MISSING:
        return math.nan
    text = text.replace("\N{MINUS SIGN}", "-")
    value = float(text.replace(",", ".")) if NUMBER.fullmatch(text) else math.inf
    return value if math.isfinite(value) else None


def unguarded(text: str) -> str:
    """Without the apostrophe that keeps a spreadsheet from taking it for a formula."""
    return text[1:] if text.startswith(("'=", "'+", "'-", "'@")) else text


def _decode(path: Path) -> str:
    data = path.read_bytes()
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return data.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError as error:
        raise TableError(f"{path}: this is not UTF-8 text; save it as CSV in UTF-8") from error


def _find_header(path: Path, text: str) -> tuple[int, str, list[str]]:
    """Its line, its delimiter and its names."""
    for line, content in enumerate(io.StringIO(text, newline=""), start=1):
        delimiter = max(",;\t|", key=content.count)
        names = ["_".join(name.replace('"', "").lower().split())
                 for name in content.split(delimiter)]
        if "kappa" in names:
            return line, delimiter, names
    raise TableError(f"{path}: there is not a header with the column kappa; {REMEDY}")
