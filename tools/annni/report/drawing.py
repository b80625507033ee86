"""What is drawn inside a panel: pens, points with errors, legends and axes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import matplotlib
import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from numpy.typing import NDArray

from annni.report.tables import Legend, Row, values

LEGEND_ENTRIES = 10
PARAMETER_LABELS = {"temperature": "$T$", "kappa": r"$\kappa$", "field": "$h$"}
# For what the analysis found, on top of the data.
MARK_COLOUR = "#D55E00"


@dataclass(frozen=True)
class Pen:
    colour: object
    marker: str = "o"


@dataclass(frozen=True)
class Rescaling:
    """Draws (x, y) at ((x − origin) x_factor, y y_factor)."""

    origin: float = 0
    x_factor: float = 1
    y_factor: float = 1

    def x(self, rows: Sequence[Row], column: str) -> NDArray[np.float64]:
        return (np.array(values(rows, column), float) - self.origin) * self.x_factor

    def y(self, rows: Sequence[Row], column: str) -> NDArray[np.float64]:
        """An empty field, such as a missing error, counts as 0."""
        return self.y_factor * np.array([row[column] if row.has(column) else 0 for row in rows])


# An update's pen comes with the tables, and a rule of bonds shares that of the update of its name.
OTHER_PENS = {"nearest": Pen("#0072B2", "^"), "auto": Pen("#882255", "*")}
# For tables that bring no pens. Okabe and Ito's palette and Paul Tol's, for colour-blind readers.
SPARE_PENS = [Pen(*pen) for pen in zip(
    ("#000000", "#D55E00", "#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#332288",
     "#888888", "#666633"), "so^DhpvXP<")]


def pen_for(name: str, legend: Legend) -> Pen:
    """A name without a pen takes the next spare one, and keeps it in all figures."""
    if name in OTHER_PENS:
        return OTHER_PENS[name]
    if name not in legend.pens:
        spare = SPARE_PENS[len(legend.pens) % len(SPARE_PENS)]
        legend.pens[name] = (str(spare.colour), spare.marker)
    return Pen(*legend.pens[name])


def pen_of(row: Row, column: str) -> Pen:
    return pen_for(row.text(column), row.source.legend)


def graded_pens(count: int, colours: str = "viridis") -> list[Pen]:
    """For curves in an order, such as sizes: from light to dark."""
    shades = np.linspace(0.85 if count > 1 else 0.25, 0, count)
    return [Pen(matplotlib.colormaps[colours](shade), "osD^v"[index % 5])
            for index, shade in enumerate(shades)]


def literal(text: str) -> str:
    """Keeps text from a table from being typeset as a formula."""
    return text.replace("$", r"\$")


def draw_points(axes: Axes, rows: Sequence[Row], x: str, y: str, pen: Pen, label: str = "",
                joined: bool = False, error: str = "",
                doubtful: Callable[[Row], object] = lambda row: row.flags,
                scale: Rescaling = Rescaling()) -> None:
    """Column y with its error against column x. Doubtful rows get open symbols."""
    rows = sorted((row for row in rows if row.has(x) and row.has(y)), key=lambda row: row[x])
    if not rows:
        return
    error = error or f"{y}_err"
    if joined:
        axes.plot(scale.x(rows, x), scale.y(rows, y), color=pen.colour, linewidth=0.5)
    for is_open in (False, True):
        if part := [row for row in rows if bool(doubtful(row)) == is_open]:
            axes.errorbar(scale.x(part, x), scale.y(part, y), scale.y(part, error), fmt=pen.marker,
                          color=pen.colour, markerfacecolor="white" if is_open else pen.colour,
                          elinewidth=0.7)
    if label:
        axes.plot([], [], pen.marker, color=pen.colour, label=label)


def mark_estimate(axes: Axes, row: Row, column: str, label: str, line: str = "--") -> None:
    """A vertical line, in a band as wide as its error."""
    if row.has(column):
        axes.axvline(row[column], color="black", linestyle=line, linewidth=0.7, label=label)
        if row.has(f"{column}_err"):
            error = row[f"{column}_err"]
            axes.axvspan(row[column] - error, row[column] + error, color="0.85", linewidth=0,
                         zorder=0)


def close_up(axes: Axes, low: float, high: float) -> None:
    """Shows this range of x, and the range of y that the curves drawn so far take in it."""
    seen: list[float] = []
    for line in axes.lines:
        x, y = np.asarray(line.get_xydata()).T
        seen += list(y[(low <= x) & (x <= high)])
        if line.get_linestyle() != "None" and len(x) > 1:
            seen += [float(np.interp(end, x, y)) for end in (low, high) if x[0] < end < x[-1]]
    if seen and max(seen) > min(seen):
        margin = 0.06 * (max(seen) - min(seen))
        axes.set(xlim=(low, high), ylim=(min(seen) - margin, max(seen) + margin))


def draw_note(axes: Axes, text: str) -> None:
    """In place of a panel that has nothing to show."""
    axes.set_axis_off()
    axes.text(0.5, 0.5, text, ha="center", transform=axes.transAxes)


def draw_legend(axes: Axes, **placing: object) -> None:
    """Of very many curves, names an even selection."""
    entries = list(zip(*axes.get_legend_handles_labels()))
    if len(entries) > LEGEND_ENTRIES:
        entries = [entries[round(at)] for at in np.linspace(0, len(entries) - 1, LEGEND_ENTRIES)]
    if entries:
        # Above the bands, but below the lines and points.
        axes.legend(*zip(*entries), **placing).set_zorder(1.9)


def use_size_axis(axes: Axes, sizes: Sequence[float]) -> None:
    """Logarithmic axes, with ticks at the sizes."""
    axes.set(xscale="log", yscale="log", xlabel="$L$")
    ticks: list[float] = []
    for size in sorted(set(sizes)):
        if not ticks or size / ticks[-1] > (max(sizes) / min(sizes)) ** (1 / 12):
            ticks.append(size)
    axes.set_xticks(ticks, [f"{size:.0f}" for size in ticks])
    axes.xaxis.set_minor_locator(ticker.NullLocator())
