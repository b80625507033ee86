"""Figures of what else a temperature scan passes: peaks, coexistence and changes of wave vector."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from annni.report import wording
from annni.report.critical import mark_temperatures
from annni.report.drawing import MARK_COLOUR, Pen, draw_legend, draw_points, graded_pens
from annni.report.plates import Panel, Section, paginate, plates_of
from annni.report.scans import Scan, is_sound
from annni.report.tables import group, values, varies
from annni.report.thermal import draw_observable, draw_wave_vector, wave_vector_changes


def draw_specific_heat(axes: Axes, scan: Scan) -> None:
    draw_observable(axes, "specific_heat", scan.points, scan.reweighted, legend=False)
    if scan.peaks:
        axes.errorbar(values(scan.peaks, scan.peak_column), values(scan.peaks, "specific_heat"),
                      xerr=np.nan_to_num(values(scan.peaks, f"{scan.peak_column}_err")), fmt="x",
                      color=MARK_COLOUR, markersize=5, elinewidth=0.7, zorder=5, label="peaks")
    mark_temperatures(axes, scan)
    draw_legend(axes)


def draw_peak_temperatures(axes: Axes, scan: Scan) -> None:
    draw_points(axes, scan.peaks, "l", scan.peak_column, Pen(MARK_COLOUR),
                doubtful=lambda peak: not is_sound(peak))
    if scan.result.has("tc"):
        axes.axhline(scan.result["tc"], color="black", linestyle="--", linewidth=0.7, label="$T_c$")
    axes.set(xlabel="$L$", ylabel="$T$ of the peak")
    axes.locator_params(axis="x", integer=True)
    draw_legend(axes)


def heat_panels(scan: Scan) -> list[Panel]:
    draws = [draw_specific_heat] + [draw_peak_temperatures] * varies(scan.peaks, "l")
    return [Panel("", partial(draw, scan=scan)) for draw in draws if scan.points]


def hint_of_first_order(scan: Scan) -> str:
    """What speaks for it in a scan that is not flagged so, or nothing."""
    result = scan.result
    # In a floating phase, each wall that enters the lattice makes a valley.
    if {"first-order", "floating"} & {*result.flags}:
        return ""
    if any(size.has("barrier") and size["barrier"] > 2 * size["barrier_err"]
           for size in scan.sizes[-1:]):
        return "The energy histogram of the largest size has two maxima."
    # Most continuous transitions have ν d ≈ 2, and the steep one of the 4-state Potts model 4/3.
    nu, error = (result[name] * result["dimension"] for name in ("nu", "nu_err"))
    return "ν is near 1/d, which a jump would give." if nu < 1.2 and nu + 2 * error < 2 else ""


def draw_histograms(axes: Axes, scan: Scan) -> None:
    by_size = group(scan.histograms, ["l"]).values()
    for rows, pen in zip(by_size, graded_pens(len(by_size))):
        energy, density, error = (np.array(values(rows, name))
                                  for name in ("energy", "density", "density_err"))
        axes.plot(energy, density, color=pen.colour,
                  label=f"L = {rows[0].text('l')}, T = {wording.number(rows[0]['temperature'], 5)}")
        axes.fill_between(energy, density - error, density + error, color=pen.colour, alpha=0.25,
                          linewidth=0)
    axes.set(xlabel="energy per site", ylabel="probability density")
    axes.set_ylim(0, axes.get_ylim()[1] * (1 + 0.08 * len(by_size)))
    axes.locator_params(axis="x", nbins=5)
    draw_legend(axes, loc="upper right")


def draw_barriers(axes: Axes, scan: Scan) -> None:
    draw_points(axes, scan.sizes, "l", "barrier", Pen("black"), joined=True)
    axes.set(xlabel="$L$", ylabel="depth of the valley")
    axes.set_ylim(bottom=0)
    axes.locator_params(axis="x", integer=True)


def histogram_panels(scan: Scan) -> list[Panel]:
    if not (scan.histograms and ("first-order" in scan.result.flags or hint_of_first_order(scan))):
        return []
    barriers = sum(size.has("barrier") for size in scan.sizes)
    draws = [draw_histograms] + [draw_barriers] * (barriers > 1)
    return [Panel("", partial(draw, scan=scan)) for draw in draws]


def draw_wave_vectors(axes: Axes, scan: Scan) -> None:
    draw_wave_vector(axes, scan.points)
    mark_temperatures(axes, scan)
    draw_legend(axes)


def sections(scans: Sequence[Scan]) -> list[Section]:
    waves = [Panel(scan.title, partial(draw_wave_vectors, scan=scan))
             for scan in scans if wave_vector_changes(scan.points)]
    return [
        Section("The specific heat",
                "A peak that grows with L marks a transition. One that does not may lie well away "
                "from any, as it does above a floating phase.",
                plates_of("specific_heat", ((scan.title, heat_panels(scan)) for scan in scans))),
        Section("The energy histogram",
                "At each size's peak of the specific heat. At a first-order transition it "
                "has two maxima, and the valley between them deepens with L.",
                plates_of("histogram", ((scan.title, histogram_panels(scan)) for scan in scans))),
        Section("The wave vector against temperature",
                "Where S(k) is highest; |k|/2π is one over the wavelength. A side of L sites holds "
                "only multiples of 1/L, so a smooth change shows as steps.",
                paginate("wave_vector", waves)),
    ]
