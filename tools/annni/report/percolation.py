"""Figures of wrapping curves, their collapse, and their thresholds."""

from collections.abc import Sequence
from functools import partial

from matplotlib.axes import Axes

from annni.report import wording
from annni.report.drawing import (MARK_COLOUR, PARAMETER_LABELS, draw_legend, draw_note,
                                  draw_points, graded_pens, literal, mark_estimate, pen_of)
from annni.report.plates import Panel, Section, paginate
from annni.report.tables import PERCOLATION_SCAN, Row, Tables, group, values


def symbols(scan: Row) -> tuple[str, str]:
    """Of the scanned parameter, and of its threshold."""
    return (r"\alpha", r"\alpha^*") if scan.text("parameter") == "bond_alpha" else ("T", "T_p")


def criterion_label(scan: Row) -> str:
    if not scan.has("q"):
        return "wrapping probability per axis"
    factor = "" if scan["q"] == 1 else wording.number(scan["q"])
    return rf"$P_\mathrm{{2D}} - {factor}P_\mathrm{{none}}$"


def draw_wrapping(axes: Axes, scan: Row, curves: Sequence[Row], sizes: Sequence[Row]) -> None:
    by_size = group(curves, ["l"]).values()
    for rows, pen in zip(by_size, graded_pens(len(by_size))):
        draw_points(axes, rows, "value", "criterion", pen, wording.describe(rows[0], ["l"]),
                    joined=True)
    if crossings := [row["crossing"] for row in sizes if row.has("crossing")]:
        axes.plot(crossings, [0.04] * len(crossings), "|", color=MARK_COLOUR, markersize=9,
                  transform=axes.get_xaxis_transform(), label="crossings")
    parameter, threshold = symbols(scan)
    mark_estimate(axes, scan, "threshold", f"${threshold}$ = {wording.estimate(scan, 'threshold')}")
    axes.set(xlabel=f"${parameter}$", ylabel=criterion_label(scan))
    axes.locator_params(axis="x", nbins=5)
    draw_legend(axes, loc="upper right")


def draw_collapse(axes: Axes, scan: Row, curves: Sequence[Row]) -> None:
    fitted = sorted((row for row in curves if row.has("scaled")), key=lambda row: row["scaled"])
    if not fitted:
        draw_note(axes, "no threshold was found")
        return
    by_size = group(curves, ["l"]).values()
    for rows, pen in zip(by_size, graded_pens(len(by_size))):
        draw_points(axes, rows, "scaled", "corrected", pen, wording.describe(rows[0], ["l"]),
                    error="criterion_err")
    axes.plot(values(fitted, "scaled"), values(fitted, "fit"), color="black", linewidth=0.7,
              label=f"fit, ν = {wording.estimate(scan, 'nu')}")
    parameter, threshold = symbols(scan)
    axes.set(xlabel=rf"$({parameter} - {threshold})\,L^{{1/\nu}}$",
             ylabel=f"{criterion_label(scan)}, corrected")
    draw_legend(axes, loc="upper right")


def threshold_panels(tables: Tables) -> list[Panel]:
    curves = group(tables["percolation_collapse"], PERCOLATION_SCAN)
    sizes = group(tables["percolation_by_size"], PERCOLATION_SCAN)
    panels = []
    for scan in tables["percolation"]:
        key = scan.key(PERCOLATION_SCAN)
        if key in curves:
            panels += [
                Panel(wording.describe(scan, PERCOLATION_SCAN),
                      partial(draw_wrapping, scan=scan, curves=curves[key],
                              sizes=sizes.get(key, []))),
                Panel("collapse", partial(draw_collapse, scan=scan, curves=curves[key])),
            ]
    return panels


def draw_thresholds(axes: Axes, scans: Sequence[Row], x: str = "kappa") -> None:
    """T_p against κ or the field, for each rule."""
    for rows in group(scans, ["bonds", "bond_alpha"]).values():
        label = "$T_p$, " + literal(wording.describe(rows[0], ["bonds", "bond_alpha"]))
        draw_points(axes, rows, x, "threshold", pen_of(rows[0], "bonds"), label, joined=True)
    axes.set(xlabel=PARAMETER_LABELS[x], ylabel="$T$")


def sections(tables: Tables) -> list[Section]:
    return [
        Section("Percolation",
                "Left: the wrapping curves of each size, the crossings of neighbouring sizes and "
                "the threshold. In 2D the curve is the probability that a cluster wraps in two "
                "directions, less q times the probability that none wraps. Right: the fitted "
                "points, less their corrections to scaling, on one curve.",
                paginate("percolation", threshold_panels(tables), rows=3)),
    ]
