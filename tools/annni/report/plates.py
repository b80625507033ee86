"""The layout of panels in figures, and the files that the figures are saved in."""

import io
import math
import string
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

from annni.report.drawing import literal
from annni.report.ticks import label_log_axes

# Sized for a journal's columns, with fonts that stay editable in the PDF.
STYLE = {
    "font.size": 8, "axes.titlesize": 8, "legend.fontsize": 6.5, "legend.edgecolor": "none",
    "legend.framealpha": 0.7, "legend.borderpad": 0.2, "legend.fancybox": False,
    "legend.handletextpad": 0.4, "legend.labelspacing": 0.3, "legend.columnspacing": 1,
    "xtick.direction": "in", "ytick.direction": "in", "xtick.top": True, "ytick.right": True,
    "axes.formatter.useoffset": False, "axes.formatter.limits": (-4, 5), "pdf.fonttype": 42,
    "lines.linewidth": 1, "lines.markersize": 3.5, "lines.markeredgewidth": 0.8, "axes.titley": 1,
}
COLUMN_INCHES = 3.4


def wrapped(title: str, inches: float) -> str:
    """Breaks a title at its commas, so that it fits a panel."""
    lines: list[str] = []
    for part in title.split(", "):
        if lines and len(lines[-1] + part) < 13 * inches:
            lines[-1] += ", " + part
        else:
            lines.append(part)
    return "\n".join(lines)


@dataclass(frozen=True)
class Panel:
    title: str
    draw: Callable[[Axes], None]


@dataclass(frozen=True)
class Plate:
    """One figure: what its files are called, and what it shows."""

    name: str
    panels: Sequence[Panel]
    # Of panels in the width of a page.
    columns: int = 2
    title: str = ""
    height_to_width: float = 0.8
    letters: str = string.ascii_lowercase

    def save(self, folder: Path) -> bytes:
        """Writes the PDF and the PNG, and returns the latter."""
        with matplotlib.style.context(["default", STYLE]):
            figure = self.draw()
            image = io.BytesIO()
            figure.savefig(image, format="png", metadata={"Software": None})
            figure.savefig(folder / f"{self.name}.pdf", metadata={"CreationDate": None})
        (folder / f"{self.name}.png").write_bytes(image.getvalue())
        return image.getvalue()

    def draw(self) -> Figure:
        columns = min(self.columns, len(self.panels))
        rows = math.ceil(len(self.panels) / columns)
        width = COLUMN_INCHES * 2 / self.columns
        height = width * self.height_to_width
        figure = Figure((columns * width, rows * height), dpi=200)
        if self.title:
            figure.suptitle(literal(wrapped(self.title, columns * width)), fontsize="medium")
        for index, panel in enumerate(self.panels):
            axes = figure.add_subplot(rows, columns, index + 1)
            letter = f"({self.letters[index]}) " if len(self.panels) > 1 else ""
            axes.set_title(literal(wrapped(letter + panel.title, width)), loc="left")
            panel.draw(axes)
            label_log_axes(axes)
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


def plates_of(name: str, contents: Iterable[tuple[str, Sequence[Panel]]]) -> list[Plate]:
    """A figure for each title that has panels: up to two wide ones, or rows of three."""
    filled = [(title, panels) for title, panels in contents if panels]
    return [Plate(numbered(name, index), panels, 3, title, 0.95) if len(panels) > 2
            else Plate(numbered(name, index), panels, 2, title)
            for index, (title, panels) in enumerate(filled)]


def paginate(name: str, panels: Sequence[Panel], columns: int = 2, rows: int = 2,
             height_to_width: float = 0.8) -> list[Plate]:
    size = columns * rows
    return [Plate(numbered(name, first // size), panels[first:first + size], columns,
                  height_to_width=height_to_width) for first in range(0, len(panels), size)]
