"""Figures of autocorrelation times and functions."""

from collections.abc import Sequence
from functools import partial

from matplotlib.axes import Axes

from annni.report import wording
from annni.report.drawing import (Pen, draw_legend, draw_points, graded_pens, literal, pen_of,
                                  use_size_axis)
from annni.report.plates import Panel, Section, paginate
from annni.report.tables import (ADDED_PHYSICS, GEOMETRY, HAMILTONIAN, METHOD, MODEL, SHAPE,
                                 SIZE_SCAN, TEMPERATURE_SCAN, UPDATE, Key, Row, Tables, group,
                                 values, varies)

TIME_LABELS = {"tau": r"$\tau$ (sweeps)", "tau_int": r"$\tau_\mathrm{int}$ (sweeps)",
               "seconds_per_sample": "seconds per independent sample"}


def doubtful_time(row: Row, column: str) -> bool:
    """A poor fit of C(t) spoils τ alone."""
    return any(flag != "poor-fit" or column == "tau" for flag in row.flags)


def is_critical_exponent(fit: Row) -> bool:
    return fit.has("z") and "off-critical" not in fit.flags


def is_power_law(fit: Row) -> bool:
    """Of one update, at the critical point."""
    return is_critical_exponent(fit) and not {"faster-than-power", "mixed-updates"} & {*fit.flags}


def update_pen(row: Row) -> Pen:
    """The curves of auto share its colour, and have the symbols of its choices."""
    return Pen(pen_of(row, "algorithm").colour, pen_of(row, "chosen").marker)


def widen_range(axes: Axes, curves: int) -> None:
    """To over a decade, so that a flat curve looks flat, with room for the legend at the top."""
    low, high = axes.get_ylim()
    widening = max(1, 12 * low / high) ** 0.5
    axes.set_ylim(low / widening, high * widening * (high / low) ** min(0.07 * curves, 0.6))


def draw_times(axes: Axes, points: Sequence[Row], column: str, fits: dict[Key, list[Row]]) -> None:
    """One column of tau.csv against the size, with a curve for each update."""
    curves = group(points, UPDATE).values()
    for rows in curves:
        pen = update_pen(rows[0])
        label = literal(wording.method(rows[0]))
        fit = next(filter(is_power_law, fits.get(rows[0].key(SIZE_SCAN), [])), None)
        if fit:
            ends = [fit["l_min"], fit["l_max"]]
            axes.plot(ends, [fit["tau0"] * size ** fit["z"] for size in ends], color=pen.colour,
                      linestyle="--" if fit.flags else "-")
            label += f", z = {wording.estimate(fit, 'z')}"
        draw_points(axes, rows, "lx", column, pen, label, joined=not fit,
                    doubtful=partial(doubtful_time, column=column))
    use_size_axis(axes, values(points, "lx"))
    axes.set_ylabel(TIME_LABELS[column])
    widen_range(axes, len(curves))
    draw_legend(axes, loc="upper left")


def time_panels(tables: Tables, column: str) -> list[Panel]:
    fits = group((row for row in tables["scaling"] if row.text("estimator") == column), SIZE_SCAN)
    points = (row for row in tables["tau"] if row[column] > 0)
    scans = [rows for rows in group(points, MODEL + GEOMETRY).values() if varies(rows, "lx")]
    scans.sort(key=lambda rows: not varies(rows, "algorithm"))  # comparisons first
    return [Panel(wording.describe(rows[0], MODEL + GEOMETRY),
                  partial(draw_times, points=rows, column=column, fits=fits)) for rows in scans]


def draw_prefactors(axes: Axes, fits: Sequence[Row]) -> None:
    curves = group(fits, UPDATE).values()
    for rows in curves:
        draw_points(axes, rows, "kappa", "tau0", update_pen(rows[0]),
                    literal(wording.method(rows[0])), joined=True)
    axes.set(yscale="log", xlabel=r"$\kappa$", ylabel=r"$\tau_0$ (sweeps)")
    widen_range(axes, len(curves))
    draw_legend(axes)


def prefactor_panels(tables: Tables) -> list[Panel]:
    fits = (row for row in tables["scaling"]
            if row.text("estimator") == "tau" and is_power_law(row))
    lattice = (ADDED_PHYSICS, *GEOMETRY)
    curves = [row for rows in group(fits, lattice + UPDATE).values()
              if 1 < len(rows) == len(group(rows, ["kappa"])) for row in rows]
    return [Panel(wording.describe(rows[0], lattice), partial(draw_prefactors, fits=rows))
            for rows in group(curves, lattice).values()]


def draw_autocorrelation(axes: Axes, lags: Sequence[Row]) -> None:
    curves = group(lags, SHAPE).values()
    for rows, pen in zip(curves, graded_pens(len(curves))):
        draw_points(axes, rows, "t", "c", pen, wording.shape(rows[0]))
        axes.plot(values(rows, "t"), values(rows, "fit"), color=pen.colour)
    axes.axhline(0, color="0.6", linewidth=0.5, zorder=0)
    axes.set(xscale="log", xlabel="$t$ (sweeps)", ylabel="$C(t)$")
    draw_legend(axes, loc="upper right")


def draw_slowing_down(axes: Axes, points: Sequence[Row]) -> None:
    by_size = group(points, SHAPE).values()
    for rows, pen in zip(by_size, graded_pens(len(by_size))):
        draw_points(axes, rows, "temperature", "tau_int", pen, wording.shape(rows[0]), joined=True,
                    doubtful=partial(doubtful_time, column="tau_int"))
    axes.set(xlabel="$T$", ylabel=TIME_LABELS["tau_int"], yscale="log")
    axes.locator_params(axis="x", nbins=5)
    widen_range(axes, len(by_size))
    draw_legend(axes, loc="upper left")


def draw_swaps(axes: Axes, rungs: Sequence[Row]) -> None:
    ladders = group(rungs, SHAPE).values()
    for rows, pen in zip(ladders, graded_pens(len(ladders))):
        draw_points(axes, rows, "temperature", "swap_rate", pen, wording.shape(rows[0]),
                    joined=True)
    axes.set(xlabel="$T$", ylabel="swap rate", ylim=(0, 1))
    draw_legend(axes)


def is_asked_for(tables: Tables) -> bool:
    """Whether some z is more than a by-product of one algorithm's temperature scan."""
    points = group(tables["tau"], TEMPERATURE_SCAN)
    fits = group(filter(is_critical_exponent, tables["scaling"]), TEMPERATURE_SCAN)
    return any(varies(rows, "algorithm") or len(group(points.get(key, []), ["temperature"])) < 3
               for key, rows in fits.items())


def scan_sections(tables: Tables) -> list[Section]:
    """How well the temperature scans were sampled."""
    scan, ladder = METHOD + TEMPERATURE_SCAN, HAMILTONIAN + METHOD
    times = [Panel(wording.describe(rows[0], scan), partial(draw_slowing_down, points=rows))
             for rows in group((row for row in tables["tau"] if row["tau_int"] > 0), scan).values()
             if varies(rows, "temperature")]
    swaps = [Panel(wording.describe(rows[0], ladder), partial(draw_swaps, rungs=rows))
             for rows in group(tables["tempering"], ladder).values()]
    return [
        Section("Autocorrelation time against temperature",
                "Independent samples lie twice this far apart.", paginate("slowing_down", times)),
        Section("Tempering", "The share of swaps with the next hotter rung that were accepted.",
                paginate("tempering", swaps)),
    ]


def sections(tables: Tables) -> list[Section]:
    scans = group((row for row in tables["autocorrelation"] if row["t"] > 0), MODEL + UPDATE)
    autocorrelations = [Panel(wording.describe(rows[0], UPDATE + MODEL),
                              partial(draw_autocorrelation, lags=rows)) for rows in scans.values()]
    return [
        Section("Autocorrelation time against size",
                "τ from the fit of C(t). Thick lines are τ₀ Lᶻ over the sizes that were fitted, "
                "dashed if the fit is flagged. Thin lines join points that have no such fit, "
                "or are not at the critical temperature.",
                paginate("tau", time_panels(tables, "tau"))),
        Section("Integrated autocorrelation time against size",
                "The same for the integral of C(t). Independent samples lie twice this far apart.",
                paginate("tau_int", time_panels(tables, "tau_int"))),
        Section("Prefactor against κ", "τ₀ of the fits τ = τ₀ Lᶻ, each with its own z.",
                paginate("tau0", prefactor_panels(tables))),
        Section("Cost of an independent sample",
                "Wall time of the updates alone, on the machine that ran the campaign.",
                paginate("cost", time_panels(tables, "seconds_per_sample"))),
        Section("Autocorrelation functions", "Lines are the fits A exp(−(t/τ)ᵞ).",
                paginate("autocorrelation", autocorrelations, rows=3)),
    ]
