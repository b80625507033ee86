"""Figures of the observables against the temperature or the field."""

import math
from collections.abc import Callable, Container, Sequence
from functools import partial

from matplotlib.axes import Axes

from annni.report import wave_vectors, wording
from annni.report.drawing import PARAMETER_LABELS, Rescaling, draw_legend, draw_points, graded_pens
from annni.report.plates import Panel, Section, plates_of
from annni.report.scans import Scan
from annni.report.tables import (GEOMETRY, METHOD, TEMPERATURE_SCAN, Row, Tables, group, in_field,
                                 values, varies)

OVERVIEW = {
    "energy": "energy per site", "specific_heat": "specific heat", "m": r"$\langle m\rangle$",
    "abs_m": r"$\langle|m|\rangle$", "order": "order parameter", "susceptibility": "susceptibility",
    "binder": "Binder cumulant", "antiphase": "antiphase order",
    "wavevector": "$k$ at the peak of $S(k)$", "mean_wavevector": "mean wave vector",
}
LABELS = OVERVIEW | {"order_susceptibility": "susceptibility of the order",
                     "order_binder": "cumulant of the order", "xi_over_l": r"$\xi/L$"}


def draw_observable(axes: Axes, column: str, points: Sequence[Row], reweighted: Sequence[Row],
                    legend: bool = True, x: str = "temperature",
                    rescaling: Callable[[Row], Rescaling] = lambda point: Rescaling(),
                    sizes: Container[float] | None = None) -> None:
    """A curve for each size, or for each of `sizes`. `rescaling` is given one of its points."""
    by_size = group(points, ["lx"])
    curves = group((row for row in reweighted if row.has(column)), ["l"])
    for (size, rows), pen in zip(by_size.items(), graded_pens(len(by_size))):
        if sizes is not None and rows[0]["lx"] not in sizes:
            continue
        scale = rescaling(rows[0])
        draw_points(axes, rows, x, column, pen, wording.shape(rows[0]), joined=size not in curves,
                    scale=scale)
        for segment in group(curves.get(size, []), ["segment"]).values():
            at = scale.x(segment, "temperature")
            mean, error = scale.y(segment, column), scale.y(segment, f"{column}_err")
            axes.plot(at, mean, color=pen.colour, linewidth=0.7)
            axes.fill_between(at, mean - error, mean + error, color=pen.colour, alpha=0.25,
                              linewidth=0)
    axes.set(xlabel=PARAMETER_LABELS[x], ylabel=LABELS[column])
    axes.locator_params(axis="x", nbins=5)
    if legend:
        draw_legend(axes)


def wave_vector_changes(points: Sequence[Row]) -> bool:
    """On some lattice."""
    by_size = group((row for row in points if row.has("kx")), ["lx"]).values()
    return any(len({round(wave_vectors.length(row), 6) for row in rows}) > 1 for rows in by_size)


def draw_wave_vector(axes: Axes, points: Sequence[Row], x: str = "temperature") -> None:
    by_size = group((row for row in points if row.has("kx")), ["lx"]).values()
    for index, (rows, pen) in enumerate(zip(by_size, graded_pens(len(by_size)))):
        rows = sorted(rows, key=lambda row: row[x])
        turns = [wave_vectors.length(row) / (2 * math.pi) for row in rows]
        axes.plot(values(rows, x), turns, color=pen.colour, linewidth=0.5, drawstyle="steps-mid")
        # Sizes often agree exactly, so the symbols shrink, and all of them show.
        area = (3.5 + 1.2 * min(len(by_size) - 1 - index, 3)) ** 2
        axes.scatter(values(rows, x), turns, area, marker=pen.marker, edgecolors=[pen.colour],
                     facecolors=["white" if row.flags else pen.colour for row in rows],
                     linewidths=0.8, zorder=3)
        axes.plot([], [], pen.marker, color=pen.colour, label=wording.shape(rows[0]))
    axes.set(xlabel=PARAMETER_LABELS[x], ylabel=r"$|k|/2\pi$")
    axes.locator_params(axis="x", nbins=5)


def telling_columns(points: Sequence[Row], modulated: bool = False) -> list[str]:
    """Leaves out those in which the magnetisation says nothing, or the order says the same."""
    modulated |= points[0].setting("model")[1] == "annni" and points[0]["kappa"] > 0.5
    has_order = any(row.has("order") and row["order"] != row["abs_m"] for row in points)
    silent = set() if has_order else {"order"}
    if not in_field(points):
        silent |= {"m", "susceptibility", "binder"} if modulated else {"m"}
        silent |= {"abs_m"} if modulated and has_order else set()
    return [column for column in OVERVIEW
            if column not in silent and any(row.has(column) for row in points)]


def observable_panels(points: Sequence[Row], columns: Sequence[str], reweighted: Sequence[Row],
                      x: str) -> list[Panel]:
    return [Panel("", partial(draw_observable, column=column, points=points, x=x,
                              reweighted=reweighted, legend=column == columns[0]))
            for column in columns]


def isotherm(tables: Tables) -> tuple[str, ...]:
    """The columns that the points of a scan of the field share."""
    return (*tables.all_but("field"), "temperature", *GEOMETRY)


def field_section(tables: Tables) -> Section:
    scan = METHOD + isotherm(tables)
    contents = []
    for points in group(tables["observables"], scan).values():
        if in_field(points) and varies(points, "field"):
            panels = observable_panels(points, telling_columns(points), [], "field")
            if wave_vector_changes(points):
                panels.append(Panel("", partial(draw_wave_vector, points=points, x="field")))
            contents.append((wording.describe(points[0], scan), panels))
    return Section("Observables against the field", "Lines join points.",
                   plates_of("field", contents))


def temperature_section(tables: Tables, scans: Sequence[Scan]) -> Section:
    scan_of = {scan.result.key(TEMPERATURE_SCAN): scan for scan in scans}
    contents = []
    for points in group(tables["observables"], TEMPERATURE_SCAN + METHOD).values():
        if varies(points, "temperature"):
            scan = scan_of.get(points[0].key(TEMPERATURE_SCAN))
            columns = telling_columns(points, scan is not None and scan.modulated)
            contents.append((wording.describe(points[0], METHOD + TEMPERATURE_SCAN),
                             observable_panels(points, columns, scan.reweighted if scan else [],
                                               "temperature")))
    return Section("Observables against temperature",
                   "Bands are reweighted from all of a scan's histograms; thin lines join points.",
                   plates_of("observables", contents))
