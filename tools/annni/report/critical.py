"""The figures behind a T_c: the crossings, the collapse and the order."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from annni.report import wording
from annni.report.drawing import (MARK_COLOUR, Rescaling, close_up, draw_legend, draw_note,
                                  mark_estimate)
from annni.report.plates import Panel, Section, paginate, plates_of
from annni.report.scans import Scan
from annni.report.tables import Row, values, varies, with_estimate
from annni.report.thermal import draw_observable

# A close-up ends where the largest size's cumulant has changed by this much.
CUMULANT_RANGE = 0.07
# The collapse shows so many times the range of the close-up.
COLLAPSE_RANGE = 3


def critical_width(scan: Scan, size: float) -> float:
    """The distance from the scan's centre at which that size's cumulant has clearly changed."""
    column = scan.order.cumulant
    curve = [row for row in scan.reweighted if row["l"] == size and row.has(column)]
    if not curve:
        return math.inf
    temperature, cumulant = (np.array(values(curve, name)) for name in ("temperature", column))
    fine = np.linspace(temperature[0], temperature[-1], 2000)
    change = np.interp(fine, temperature, cumulant) - np.interp(scan.centre, temperature, cumulant)
    return float(min(abs(fine - scan.centre)[abs(change) > CUMULANT_RANGE], default=math.inf))


def zoom_to_crossings(axes: Axes, scan: Scan) -> None:
    if not scan.crossings:
        return
    marks = [(row, "crossing") for row in scan.crossings] + [(scan.result, "tc")]
    width = max(critical_width(scan, scan.crossings[-1]["l"]),
                *(1.3 * abs(row[column] - scan.centre) + 2 * np.nan_to_num(row[f"{column}_err"])
                  for row, column in marks if row.has(column)))
    scanned = values(scan.points, "temperature")
    margin = 0.02 * (max(scanned) - min(scanned))
    close_up(axes, max(scan.centre - width, min(scanned) - margin),
             min(scan.centre + width, max(scanned) + margin))


def mark_temperatures(axes: Axes, scan: Scan) -> None:
    mark_estimate(axes, scan.result, "tc", f"$T_c$ = {wording.estimate(scan.result, 'tc')}")
    mark_estimate(axes, scan.lock_in, "t_lock_in",
                  f"lock-in, {wording.estimate(scan.lock_in, 't_lock_in')}", ":")


def draw_crossings(axes: Axes, scan: Scan) -> None:
    draw_observable(axes, scan.order.cumulant, scan.points, scan.reweighted, legend=False,
                    sizes=scan.comparable_sizes)
    zoom_to_crossings(axes, scan)
    if crossings := scan.crossings:
        axes.errorbar(values(crossings, "crossing"), values(crossings, "binder"),
                      xerr=np.nan_to_num(values(crossings, "crossing_err")), fmt="x",
                      color=MARK_COLOUR, markersize=5, elinewidth=0.7, zorder=5, label="crossings")
    mark_estimate(axes, scan.result, "tc", f"$T_c$ = {wording.estimate(scan.result, 'tc')}")
    draw_legend(axes, loc="lower left")


def length_over_size(row: Row) -> tuple[float, float]:
    """ξ/L as in transitions.csv, the mean over the periodic axes or else all, and its error.

    The axes share their noise, so their errors add up linearly.
    """
    edges = row.text("boundaries")
    axes = [at for at, edge in enumerate(edges) if edge == "p" or "p" not in edges]
    size = row["l"] if row.has("l") else row["lx"]
    sides = [size, size * row["aspect"], size * row["aspect_z"]]
    mean, error = (sum(row[f"xi_{'xyz'[at]}{suffix}"] / sides[at] for at in axes) / len(axes)
                   for suffix in ("", "_err"))
    return mean, error


def has_lengths(scan: Scan) -> bool:
    return any(point.has("xi_x") and length_over_size(point)[0] > 0 for point in scan.points)


def draw_length_crossings(axes: Axes, scan: Scan) -> None:
    if not has_lengths(scan):
        draw_note(axes, "ξ was not measured")
        return
    points, curves = (with_estimate(rows, "xi_over_l", length_over_size)
                      for rows in (scan.points, scan.reweighted))
    draw_observable(axes, "xi_over_l", points, curves, legend=False, sizes=scan.comparable_sizes)
    zoom_to_crossings(axes, scan)
    if not scan.crossings:
        axes.set_yscale("log")  # ξ grows far beyond L in an ordered phase
    mark_estimate(axes, scan.result, "tc_xi", "")


def crossing_section(scans: Sequence[Scan]) -> Section:
    shown = [scan for scan in scans
             if varies(scan.points, "lx") and (scan.crossings or not scan.withholds_tc)]
    with_lengths = any(map(has_lengths, shown))
    panels = []
    for scan in shown:
        panels.append(Panel(scan.title, partial(draw_crossings, scan=scan)))
        if with_lengths:
            title = wording.estimates(scan.result, {"tc_xi": "ξ/L crosses at T"})
            panels.append(Panel(title, partial(draw_length_crossings, scan=scan)))
    return Section(
        "The crossing",
        "At T_c the cumulant of the order does not depend on the size" +
        (", and neither does ξ/L, here averaged over the axes. " if with_lengths else ". ") +
        "Bands are reweighted from all of a scan's histograms.",
        paginate("binder", panels, rows=3 if with_lengths else 2))


def draw_collapse(axes: Axes, scan: Scan, column: str, power: float, label: str,
                  legend: bool) -> None:
    """The column times L^power."""
    fit = scan.result

    def rescaling(point: Row) -> Rescaling:
        return Rescaling(fit["tc"], point["lx"] ** (1 / fit["nu"]), point["lx"] ** power)

    fitted = {size for size in scan.comparable_sizes if fit["l_min"] <= size <= fit["l_max"]}
    draw_observable(axes, column, scan.points, scan.reweighted, legend=False, rescaling=rescaling,
                    sizes=fitted)
    reach = COLLAPSE_RANGE * critical_width(scan, fit["l_max"]) * fit["l_max"] ** (1 / fit["nu"])
    low, high = axes.get_xlim()
    close_up(axes, max(low, -reach), min(high, reach))
    axes.set(xlabel=r"$(T - T_c)\,L^{1/\nu}$", ylabel=label)
    axes.locator_params(axis="x", nbins=4)
    if legend:
        draw_legend(axes, loc="lower left")


def collapse_panels(scan: Scan) -> list[Panel]:
    fit, order = scan.result, scan.order
    if not (fit.has("tc") and fit["nu"] > 0.1):  # any less would be noise, and L^(1/ν) overflow
        return []
    forms = [("nu", "ν", order.cumulant, 0, "cumulant"),
             ("beta_over_nu", "β/ν", order.mean, 1, r"order $\times\ L^{\beta/\nu}$"),
             ("gamma_over_nu", "γ/ν", order.susceptibility, -1, r"$\chi\,L^{-\gamma/\nu}$")]
    return [Panel(wording.estimates(fit, {exponent: symbol}),
                  partial(draw_collapse, scan=scan, column=column, power=sign * fit[exponent],
                          label=label, legend=exponent == "nu"))
            for exponent, symbol, column, sign, label in forms if fit.has(exponent)]


def draw_order(axes: Axes, scan: Scan, column: str, legend: bool) -> None:
    draw_observable(axes, column, scan.points, scan.reweighted, legend=False)
    mark_temperatures(axes, scan)
    axes.set_ylim(bottom=0)
    if legend:
        draw_legend(axes)


def order_panels(scan: Scan) -> list[Panel]:
    if "no-ferromagnet" in scan.result.flags:
        return []
    columns = [scan.order.mean, scan.order.susceptibility]
    return [Panel("", partial(draw_order, scan=scan, column=column, legend=column == columns[0]))
            for column in columns if any(row.has(column) for row in scan.points)]


def sections(scans: Sequence[Scan]) -> list[Section]:
    return [
        crossing_section(scans),
        Section("The collapse",
                "If T_c and the exponents are right, the sizes of the fit fall on one curve near "
                "T_c. No correction to scaling is taken out, so small sizes may stand off.",
                plates_of("collapse", ((scan.title, collapse_panels(scan)) for scan in scans))),
        Section("The order against temperature",
                "The order parameter is ⟨|m|⟩ for a ferromagnet, and otherwise the amplitude per "
                "site of each sample's strongest wave.",
                plates_of("order", ((scan.title, order_panels(scan)) for scan in scans))),
    ]
