"""Figures of the structure factor and of the spins."""

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm

from annni.report import wording
from annni.report.drawing import draw_points, pen_of
from annni.report.plates import Panel, Section, paginate
from annni.report.tables import (HAMILTONIAN, METHOD, MODEL, POINT, SHAPE, Row, Tables, group,
                                 values, varies)
from annni.report.wave_vectors import is_triangular

WAVEVECTOR_TICKS = ([math.pi * quarter / 4 for quarter in range(5)],
                    ["0", "π/4", "π/2", "3π/4", "π"])
# Of the map's colours, so that the empty modes of an ordered state do not use them all up.
DECADES = 5


def draw_structure(axes: Axes, modes: Sequence[Row], doubtful: Callable[[Row], bool]) -> None:
    if not varies(modes, "temperature"):
        draw_points(axes, modes, "k", "s", pen_of(modes[0], "algorithm"), joined=True,
                    doubtful=doubtful)
        axes.set(xlabel="$k$", ylabel="$S(k)$", yscale="log")
        axes.set_xticks(*WAVEVECTOR_TICKS)
        return
    temperatures, columns = np.unique(values(modes, "temperature"), return_inverse=True)
    wavevectors, rows = np.unique(values(modes, "k"), return_inverse=True)
    image = np.full((len(wavevectors), len(temperatures)), np.nan)
    image[rows, columns] = values(modes, "s")
    floor = max(np.nanmin(image), np.nanmax(image) / 10 ** DECADES)
    mesh = axes.pcolormesh(temperatures, wavevectors, np.maximum(image, floor), norm=LogNorm(),
                           shading="nearest", rasterized=True)
    axes.figure.colorbar(mesh, cax=axes.inset_axes((1.03, 0, 0.05, 1)), label="$S(k)$")
    edges = np.asarray(mesh.get_coordinates())[0, :, 0]
    for column in {column for column, row in zip(columns, modes) if doubtful(row)}:
        axes.axvspan(edges[column], edges[column + 1], fill=False, hatch="///", color="white",
                     linewidth=0)
    axes.set(xlabel="$T$", ylabel="$k$")
    axes.set_yticks(*WAVEVECTOR_TICKS)
    axes.tick_params(direction="out", top=False, right=False)


def draw_spins(axes: Axes, state: Row) -> None:
    letters, width, height = state.text("spins"), state["width"], state["height"]
    if len(letters) != width * height or set(letters) - set("ud"):
        raise state.error("spins is not width × height letters u and d")
    up = np.array([letter == "u" for letter in letters]).reshape(int(height), int(width))
    aspect = "equal" if 1 / 8 <= height / width <= 8 else "auto"
    axes.set(xticks=[0, width - 1], yticks=[0, height - 1])
    axes.set_xlabel("$x$", labelpad=-6)
    axes.set_ylabel("$y$", labelpad=-6)
    axes.tick_params(length=0, labelsize="x-small")
    axes.yaxis.set_visible(height > 1)
    if not is_triangular(state):
        axes.imshow(up, cmap="gray_r", vmin=-0.1, vmax=1.2, origin="lower", interpolation="none",
                    aspect=aspect)
        return
    # The rows lean left, which puts (1, 0), (1, 1) and (0, 1) at one distance and 60° apart.
    x, y = np.meshgrid(np.arange(width + 1), np.arange(height + 1))
    axes.pcolormesh(x - y / 2, y * math.sqrt(3) / 2, up, cmap="gray_r", vmin=-0.1, vmax=1.2,
                    rasterized=True)
    axes.set_yticks([0, (height - 1) * math.sqrt(3) / 2], ["0", f"{height - 1:.0f}"])
    axes.set(aspect=aspect, frame_on=False)


def structure_section(tables: Tables) -> Section:
    scan = HAMILTONIAN + METHOD + SHAPE
    scans = group(tables["structure"], scan).values()
    flagged = {row.key(POINT) for row in tables["observables"] if row.flags}
    maps = [Panel(wording.describe(rows[0], scan if varies(rows, "temperature") else POINT),
                  partial(draw_structure, modes=rows,
                          doubtful=lambda row: row.key(POINT) in flagged))
            for rows in scans if any(row["s"] > 0 for row in rows)]
    return Section("Structure factor along x",
                   "From structure.csv, which shows no order along the other axes. A period of 4 "
                   "peaks at k = π/2. Flagged points are hatched.", paginate("structure", maps))


def spins_section(tables: Tables) -> Section:
    # The largest lattices come first, since they show the most.
    states = sorted(tables["spins"],
                    key=lambda row: (-row["width"] * row["height"], row.key(MODEL)))
    pictures = [Panel(f"{wording.describe(row, POINT)}, {row.text('start')} start",
                      partial(draw_spins, state=row)) for row in states]
    return Section("Spins",
                   "Each point's latest state, with up spins dark. Of a large lattice a corner is "
                   "shown, and of a 3D one a plane.",
                   paginate("spins", pictures, columns=4, rows=3, height_to_width=1.3))
