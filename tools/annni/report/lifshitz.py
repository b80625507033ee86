"""The figure behind a Lifshitz point."""

from collections.abc import Sequence
from functools import partial

from matplotlib.axes import Axes

from annni.report import wording
from annni.report.drawing import draw_legend, draw_points, graded_pens, mark_estimate
from annni.report.plates import Panel, Section, paginate
from annni.report.tables import LIFSHITZ_SCAN, Row, Tables, group


def draw_stiffness(axes: Axes, point: Row, sizes: Sequence[Row]) -> None:
    by_size = group(sizes, ["l"]).values()
    for rows, pen in zip(by_size, graded_pens(len(by_size))):
        draw_points(axes, rows, "kappa", "k2", pen, wording.describe(rows[0], ["l"]), joined=True)
    axes.axhline(0, color="0.6", linewidth=0.5, zorder=0)
    mark_estimate(axes, point, "kappa", rf"$\kappa_L$ = {wording.estimate(point, 'kappa')}")
    axes.set(xlabel=r"$\kappa$", ylabel="$k^2$ term of $T/S(k)$")
    axes.locator_params(axis="x", nbins=5)
    draw_legend(axes)


def section(tables: Tables) -> Section:
    sizes = group((row for row in tables["lifshitz_by_size"] if row.has("k2")), LIFSHITZ_SCAN)
    panels = [Panel(wording.describe(point, LIFSHITZ_SCAN),
                    partial(draw_stiffness, point=point, sizes=sizes[key]))
              for key, (point, *_) in group(tables["lifshitz"], LIFSHITZ_SCAN).items()
              if key in sizes]
    return Section("The Lifshitz point",
                   "Along the line of T_c. Where this term turns negative, the peak of S(k) leaves "
                   "k = 0, and the order that sets in is modulated.", paginate("lifshitz", panels))
