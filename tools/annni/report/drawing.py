"""The look that all figures share, and their layout in panels."""

import io
import math
import string
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import matplotlib.style
import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

from annni.report.tables import Row, values

# Sized for a journal's columns, with fonts that stay editable in the PDF.
STYLE = {
    "font.size": 8, "axes.titlesize": 8, "legend.fontsize": 6.5, "legend.frameon": False,
    "legend.handletextpad": 0.4, "legend.labelspacing": 0.3, "legend.columnspacing": 1,
    "xtick.direction": "in", "ytick.direction": "in", "xtick.top": True, "ytick.right": True,
    "axes.formatter.useoffset": False, "axes.formatter.limits": (-4, 5), "pdf.fonttype": 42,
    "lines.linewidth": 1, "lines.markersize": 3.5, "lines.markeredgewidth": 0.8, "axes.titley": 1,
}
COLUMN_INCHES = 3.4
LEGEND_ENTRIES = 10


@dataclass(frozen=True)
class Pen:
    colour: object
    marker: str = "o"


# Okabe and Ito's palette and two of Paul Tol's colours, all safe for colour-blind readers. Bond
# rules share the pen of the algorithm that uses them.
PENS = {
    "ssf": Pen("#000000", "s"), "metropolis": Pen("#888888", "P"), "jcs": Pen("#E69F00", "D"),
    "ph": Pen("#CC79A7", "p"), "swendsen-wang": Pen("#332288", "X"),
    "modified-wolff": Pen("#0072B2", "^"), "nearest": Pen("#0072B2", "^"),
    "tm": Pen("#56B4E9", "v"), "triple": Pen("#009E73", "h"), "worm": Pen("#D55E00", "o"),
    "auto": Pen("#882255", "*"),
}


def pen_for(name: str) -> Pen:
    return PENS.get(name, Pen("#666633", "<"))


def graded_pens(count: int) -> list[Pen]:
    """For curves in an order, such as sizes: from light to dark."""
    shades = np.linspace(0.85 if count > 1 else 0.25, 0, count)
    return [Pen(matplotlib.colormaps["viridis"](shade), "osD^v"[index % 5])
            for index, shade in enumerate(shades)]


def literal(text: str) -> str:
    """Keeps text from a table from being typeset as a formula."""
    return text.replace("$", r"\$")


def wrapped(title: str, inches: float) -> str:
    """Breaks a title at its commas, so that it fits a panel."""
    lines: list[str] = []
    for part in title.split(", "):
        if lines and len(lines[-1] + part) < 13 * inches:
            lines[-1] += ", " + part
        else:
            lines.append(part)
    return "\n".join(lines)


def draw_points(axes: Axes, rows: Sequence[Row], x: str, y: str, pen: Pen, label: str = "",
                joined: bool = False, error: str = "",
                doubtful: Callable[[Row], object] = lambda row: row.flags) -> None:
    """Column y with its error against column x. Doubtful rows get open symbols."""
    rows = sorted((row for row in rows if row.has(x) and row.has(y)), key=lambda row: row[x])
    if not rows:
        return
    error = error or f"{y}_err"
    if joined:
        axes.plot(values(rows, x), values(rows, y), color=pen.colour, linewidth=0.5)
    for is_open in (False, True):
        if part := [row for row in rows if bool(doubtful(row)) == is_open]:
            errors = [row[error] if row.has(error) else 0 for row in part]
            axes.errorbar(values(part, x), values(part, y), errors, fmt=pen.marker,
                          color=pen.colour, markerfacecolor="white" if is_open else pen.colour,
                          elinewidth=0.7)
    if label:
        axes.plot([], [], pen.marker, color=pen.colour, label=label)


def mark_estimate(axes: Axes, row: Row, column: str, label: str) -> None:
    """A vertical line, in a band as wide as its error."""
    if row.has(column):
        axes.axvline(row[column], color="black", linestyle="--", linewidth=0.7, label=label)
        if row.has(f"{column}_err"):
            error = row[f"{column}_err"]
            axes.axvspan(row[column] - error, row[column] + error, color="0.85", linewidth=0,
                         zorder=0)


def draw_legend(axes: Axes, **placing: object) -> None:
    """Of very many curves, names an even selection."""
    entries = list(zip(*axes.get_legend_handles_labels()))
    if len(entries) > LEGEND_ENTRIES:
        entries = [entries[round(at)] for at in np.linspace(0, len(entries) - 1, LEGEND_ENTRIES)]
    if entries:
        axes.legend(*zip(*entries), **placing)


def use_size_axis(axes: Axes, sizes: Sequence[float]) -> None:
    """Logarithmic axes, with ticks at the sizes."""
    axes.set(xscale="log", yscale="log", xlabel="$L$")
    ticks: list[float] = []
    for size in sorted(set(sizes)):
        if not ticks or size / ticks[-1] > (max(sizes) / min(sizes)) ** (1 / 12):
            ticks.append(size)
    axes.set_xticks(ticks, [f"{size:.0f}" for size in ticks])
    axes.xaxis.set_minor_locator(ticker.NullLocator())


@dataclass(frozen=True)
class Panel:
    title: str
    draw: Callable[[Axes], None]


@dataclass(frozen=True)
class Plate:
    """One figure: what its files are called, and what it shows."""

    name: str
    panels: Sequence[Panel]
    columns: int = 2
    title: str = ""
    height_to_width: float = 0.8
    letters: str = string.ascii_lowercase

    def save(self, folder: Path) -> bytes:
        """Writes the PDF and the PNG, and returns the latter."""
        with matplotlib.style.context(["default", STYLE]):
            figure = self._draw()
            image = io.BytesIO()
            figure.savefig(image, format="png", metadata={"Software": None})
            figure.savefig(folder / f"{self.name}.pdf", metadata={"CreationDate": None})
        (folder / f"{self.name}.png").write_bytes(image.getvalue())
        return image.getvalue()

    def _draw(self) -> Figure:
        columns = min(self.columns, len(self.panels))
        rows = math.ceil(len(self.panels) / columns)
        width = COLUMN_INCHES * 2 / max(self.columns, 2)
        height = width * self.height_to_width
        figure = Figure((columns * width, rows * height), dpi=200)
        if self.title:
            figure.suptitle(literal(self.title), fontsize="medium")
        for index, panel in enumerate(self.panels):
            axes = figure.add_subplot(rows, columns, index + 1)
            letter = f"({self.letters[index]}) " if len(self.panels) > 1 else ""
            axes.set_title(literal(wrapped(letter + panel.title, width)), loc="left")
            panel.draw(axes)
        # Once here, since a figure with a layout of its own is drawn twice for every file.
        ConstrainedLayoutEngine().execute(figure)
        return figure


@dataclass(frozen=True)
class Section:
    """The figures of one kind."""

    heading: str
    caption: str
    plates: Sequence[Plate]


def numbered(name: str, index: int) -> str:
    return f"{name}-{index + 1}" if index else name


def paginate(name: str, panels: Sequence[Panel], columns: int = 2, rows: int = 2,
             height_to_width: float = 0.8) -> list[Plate]:
    size = columns * rows
    return [Plate(numbered(name, first // size), panels[first:first + size], columns,
                  height_to_width=height_to_width) for first in range(0, len(panels), size)]
