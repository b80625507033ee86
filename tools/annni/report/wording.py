"""Numbers and rows as plain text, for the figures and the page alike."""

import math
from collections.abc import Mapping, Sequence

from annni.report.tables import ADDED_CHAIN, SHAPE, UPDATE, Row


def number(value: float, digits: int = 7) -> str:
    if math.isnan(value):
        return ""
    text = f"{value:.0f}" if value == round(value) and abs(value) < 1e15 else f"{value:.{digits}g}"
    return text.replace("-", "−")


def with_error(value: float, error: float) -> str:
    """2.0546(12): the error is in units of the last digit."""
    if math.isnan(value) or not error > 0:
        return number(value, 4)
    # Two digits of the error, unless it is too coarse for the second to matter.
    last = math.floor(math.log10(error)) - 1
    if error >= 29.5 * 10.0 ** last:
        last += 1
    exponent = math.floor(math.log10(max(abs(value), error)))
    scale = exponent if exponent < -3 or last > 0 else 0
    rounded = round(value / 10.0 ** scale, scale - last) + 0.0  # adding 0 turns −0 into 0
    text = f"{rounded:.{scale - last}f}({round(error / 10.0 ** last)})"
    return (text + (f"e{scale}" if scale else "")).replace("-", "−")


def estimate(row: Row, column: str) -> str:
    return with_error(row[column], row[f"{column}_err"]) if row.has(column) else ""


def estimates(row: Row, symbols: Mapping[str, str]) -> str:
    """Those of these columns that the row has: "T_c = 2.269(2), ν = 1.01(3)"."""
    return ", ".join(f"{symbol} = {estimate(row, column)}" for column, symbol in symbols.items()
                     if row.has(column))


def listed(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def settings(row: Row, columns: Sequence[str]) -> list[str]:
    """The added parameters among these that are off their defaults: "field = 0.5"."""
    legend, parts = row.source.legend, []
    for column in [name for role, names in legend.added.items() for name in names
                   if role in columns or name in columns]:
        value, text = row.setting(column)
        usual = legend.defaults.get(column, [])
        if row.has(column) and row.text(column) not in usual:
            parts.append(text if column == "model" else f"{column} = {text or number(value)}")
    return parts


def method(row: Row, columns: Sequence[str] = UPDATE) -> str:
    """Names the choice of auto only if it is among the columns that a group of rows shares."""
    text = row.text("algorithm")
    if text == "auto" and "chosen" in columns and row.has("chosen"):
        text += f" ({row.text('chosen')})"
    if row.has("alpha"):
        text += f", α = {number(row['alpha'])}"
    if row.has("ladder"):
        text += f", ladder {row.text('ladder')}"
    return ", ".join([text, *settings(row, [ADDED_CHAIN])])


def shape(row: Row) -> str:
    sides = [number(row[side]) for side in SHAPE if row[side] > 1]
    return "×".join(sides) if len(sides) > 1 else f"L = {number(row['lx'])}"


def geometry(row: Row) -> str:
    """Empty for the usual square."""
    ratios = [row[aspect] for aspect in ("aspect", "aspect_z") if not math.isnan(row[aspect])]
    if any(ratio != 1 for ratio in ratios):
        return "sides " + ":".join(number(ratio, 3) for ratio in (1, *ratios))
    return "" if row["dimension"] == 2 else f"{number(row['dimension'])}D"


def describe(row: Row, columns: Sequence[str]) -> str:
    """What a group of rows shares: "ssf, κ = 0.1, T = 2.05, 16×16"."""
    symbols = {"kappa": "κ", "temperature": "T", "bond_alpha": "α", "l": "L"}
    parts = [
        method(row, columns) if "algorithm" in columns else "",
        f"{row.text('bonds')} bonds" if "bonds" in columns else "",
        *settings(row, [column for column in columns if column != ADDED_CHAIN]),
        *(f"{symbol} = {number(row[column])}" for column, symbol in symbols.items()
          if column in columns and row.has(column)),
        shape(row) if "lx" in columns else geometry(row) if "dimension" in columns else "",
    ]
    return ", ".join(part for part in parts if part)
