"""The phases and the transitions between them, against κ or the field."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import matplotlib
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize

from annni.report import wave_vectors, wording
from annni.report.drawing import MARK_COLOUR, Pen, draw_points
from annni.report.percolation import draw_thresholds
from annni.report.plates import Panel, Section, paginate
from annni.report.scans import Scan, is_sound
from annni.report.tables import Row, Tables, group, values

# How far the line of T_c may stray, relatively, beyond its values at two neighbouring scans.
TC_BULGE = 0.05
# Where T_c does not decide. ξ/L is between 0.5 and 1 at the transitions of the usual classes.
ORDERED_XI_OVER_L, DISORDERED_XI_OVER_L = 1, 0.4
# Near the 0.64 of a square wave. A small paramagnet can reach 0.5.
SURE_ORDER = 0.6
# More wave vectors than this get a colour bar instead of a name each.
MOST_NAMED_PHASES = 5
FERROMAGNET_COLOUR = "#CC3311"


@dataclass(frozen=True)
class Stretch:
    """A part of the line T_c(x) along which one kind of order sets in."""

    modulated: bool
    results: list[Row]
    corners: list[tuple[float, float]]


def stretches(scans: Sequence[Scan], lifshitz: Sequence[Row], x: str) -> list[Stretch]:
    """A Lifshitz point joins the ferromagnetic one on its left to the modulated on its right."""
    located = sorted((scan for scan in scans if scan.result.has("tc")),
                     key=lambda scan: scan.result[x])
    found = []
    for modulated, run in itertools.groupby(located, lambda scan: scan.modulated):
        results = [scan.result for scan in run]
        corners = [(row[x], row["tc"]) for row in results]
        for point in lifshitz[:1]:
            beside = [scan.result for scan in located if (scan.result[x] > point[x]) == modulated]
            if beside and beside[0 if modulated else -1] in results:
                corners.append((point[x], point["temperature"]))
        found.append(Stretch(modulated, results, sorted(corners)))
    return found


def range_of_tc(line: Sequence[Stretch], x: str, at: float) -> tuple[float, float]:
    """Within its error where it was measured, and roughly between two such places."""
    for stretch in line:
        for row in stretch.results:
            if row[x] == at:
                return row["tc"] - row["tc_err"], row["tc"] + row["tc_err"]
        for (left, one), (right, other) in itertools.pairwise(stretch.corners):
            if left <= at <= right:
                return (1 - TC_BULGE) * min(one, other), (1 + TC_BULGE) * max(one, other)
    return -math.inf, math.inf


def is_ordered(point: Row, line: Sequence[Stretch], x: str) -> bool | None:
    """None if the data cannot tell."""
    if not is_sound(point):
        return None
    low, high = range_of_tc(line, x, point[x])
    if not low <= point["temperature"] <= high:
        return point["temperature"] < low
    ratios = [point[f"xi_{axis}"] / point[f"l{axis}"] for axis in "xyz" if point.has(f"xi_{axis}")]
    # The geometric mean does not depend on how the lattice's shape suits the model's anisotropy.
    mean = math.prod(ratios) ** (1 / len(ratios)) if ratios else math.nan
    if mean < DISORDERED_XI_OVER_L:
        return False
    return True if mean > ORDERED_XI_OVER_L or point["order"] > SURE_ORDER else None


def draw_ordered(axes: Axes, points: Sequence[Row], x: str) -> None:
    phases: dict[float, list[Row]] = {}
    for point in sorted(points, key=wave_vectors.length):
        phases.setdefault(round(wave_vectors.length(point) / (2 * math.pi), 9), []).append(point)
    turns = [turn for turn in phases if turn > 0]
    shades = ScalarMappable(Normalize(min(turns, default=0), max(turns, default=1)),
                            matplotlib.colormaps["viridis_r"])
    named = len(turns) <= MOST_NAMED_PHASES
    for turn, rows in phases.items():
        colour = FERROMAGNET_COLOUR if turn == 0 else shades.to_rgba(turn)
        if turn > 0 and named:  # evenly apart, however close the wave vectors are
            colour = shades.cmap(1 - 0.8 * (len(turns) - turns.index(turn)) / len(turns))
        name = wave_vectors.symbols(rows[0]) if named else ""
        axes.plot(values(rows, x), values(rows, "temperature"), "s", color=colour, markersize=4,
                  markeredgewidth=0, label=name if turn > 0 else "ferromagnet, k = 0")
    if not named:
        axes.figure.colorbar(shades, cax=axes.inset_axes((1.04, 0, 0.03, 0.4)),
                             label=r"$|k|/2\pi$ of the order")


def draw_phases(axes: Axes, scans: Sequence[Scan], line: Sequence[Stretch], x: str) -> None:
    """Each place by its longest sound lattice, which resolves k best."""
    measured = (point for scan in scans for point in scan.points
                if point.has("kx") and point.has("order")
                and "no-ferromagnet" not in scan.result.flags)
    verdicts: dict[bool | None, list[Row]] = {True: [], False: [], None: []}
    for rivals in group(measured, [x, "temperature"]).values():
        point = max(rivals, key=lambda row: (is_sound(row), row["lx"], row["samples"]))
        verdicts[is_ordered(point, line, x)].append(point)
    for verdict, marker, label in ((False, "o", "paramagnet"), (None, "x", "undecided or unsound")):
        if rows := verdicts[verdict]:
            axes.plot(values(rows, x), values(rows, "temperature"), marker, color="0.65",
                      markersize=2.5, markeredgewidth=0.6, label=label)
    draw_ordered(axes, verdicts[True], x)


def draw_transitions(axes: Axes, scans: Sequence[Scan], line: Sequence[Stretch], x: str) -> None:
    for modulated, kind, dashes, marker in ((False, "ferromagnetic", "-", "o"),
                                            (True, "modulated", "--", "D")):
        parts = [stretch for stretch in line if stretch.modulated == modulated]
        for stretch in parts:
            axes.plot(*zip(*stretch.corners), dashes, color="black", linewidth=0.9)
            draw_points(axes, stretch.results, x, "tc", Pen("black", marker))
        if parts:
            axes.plot([], [], dashes + marker, color="black", label=f"$T_c$, {kind}")
    draw_points(axes, [scan.lock_in for scan in scans], x, "t_lock_in", Pen(MARK_COLOUR, "v"),
                "lock-in")
    label = "peaks of the specific heat"
    for scan in scans:
        if scan.peaks and math.isinf(range_of_tc(line, x, scan.result[x])[1]):
            draw_points(axes, scan.last_peaks, x, scan.peak_column, Pen("0.35", "^"), label)
            label = ""


def draw_phase_diagram(axes: Axes, scans: Sequence[Scan], thresholds: Sequence[Row],
                       lifshitz: Sequence[Row], x: str) -> None:
    line = stretches(scans, lifshitz, x)
    draw_phases(axes, scans, line, x)
    draw_transitions(axes, scans, line, x)
    for index, point in enumerate(lifshitz):
        axes.errorbar(point["kappa"], point["temperature"], point["temperature_err"],
                      point["kappa_err"], fmt="*", color="#0072B2", markersize=9, zorder=6,
                      markerfacecolor="white" if point.flags else "#0072B2", elinewidth=0.7,
                      label="" if index else "Lifshitz point")
    draw_thresholds(axes, thresholds, x)
    axes.legend(loc="upper left", bbox_to_anchor=(1.01, 1))


def phase_panels(tables: Tables, scans: Sequence[Scan], x: str) -> list[Panel]:
    fixed = (*tables.all_but(x), "dimension")
    telling = [scan for scan in scans if scan.result.has("tc") or scan.peaks
               or "no-ferromagnet" not in scan.result.flags
               and any(point.has("kx") for point in scan.points)]
    thresholds = [row for row in tables["percolation"]
                  if row.has("threshold") and row.text("parameter") == "temperature"]
    lifshitz = [row for row in tables["lifshitz"]
                if x == "kappa" and row.has("kappa") and row.has("temperature")]
    panels = []
    for key, rows in group([scan.result for scan in telling] + thresholds, fixed).items():
        if len({row.setting(x) for row in rows}) > 1:
            title = wording.describe(rows[0], fixed[:-1])
            panels.append(Panel(
                ", ".join(filter(None, [title, f"{rows[0]['dimension']:.0f}D"])),
                partial(draw_phase_diagram, x=x,
                        scans=[scan for scan in telling if scan.result.key(fixed) == key],
                        thresholds=group(thresholds, fixed).get(key, []),
                        lifshitz=group(lifshitz, fixed).get(key, []))))
    return panels


def section(tables: Tables, scans: Sequence[Scan]) -> Section:
    panels = phase_panels(tables, scans, "kappa") + phase_panels(tables, scans, "field")
    caption = "Lines guide the eye. Where there is no T_c, the largest size's peaks are shown."
    if any(point.has("kx") for scan in scans for point in scan.points):
        caption += (" Squares are sound, ordered points, in the colour of their wave vector. A "
                    "point counts as ordered if it is clearly below T_c. Where T_c does not "
                    f"decide, it does if ξ > L or the order parameter exceeds {SURE_ORDER}, as may "
                    "happen in a floating phase, and is a paramagnet if "
                    f"ξ < {DISORDERED_XI_OVER_L} L.")
    return Section("Phase diagram", caption,
                   paginate("phase_diagram", panels, columns=1, height_to_width=0.58))
