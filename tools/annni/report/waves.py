"""Figures of S(k) from waves.csv: curves along x, or maps of the whole zone."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import LogNorm
from matplotlib.patches import Polygon

from annni.report import wave_vectors, wording
from annni.report.drawing import Pen, draw_legend, draw_points, graded_pens
from annni.report.plates import Panel, Section, plates_of
from annni.report.scans import Scan, is_sound
from annni.report.structure import DECADES, WAVEVECTOR_TICKS
from annni.report.tables import POINT, TEMPERATURE_SCAN, Key, Row, Tables, group, values, varies
from annni.report.thermal import isotherm

MOST_CURVES = 5
MOST_MAPS = 3
# A map reaches beyond the zone, so that a peak on its edge is seen whole.
ZONE_MARGIN = 1.2

# The corners of the cell around one wave vector, in units of their spacing.
SQUARE_CELL = np.array([(1, 1), (-1, 1), (-1, -1), (1, -1)]) / 2
HEXAGONAL_CELL = np.array([(1, 1), (-1, 2), (-2, 1), (-1, -1), (1, -2), (2, -1)]) / 3


@dataclass(frozen=True)
class Spectrum:
    point: Row
    # Its rows of waves.csv, and of structure.csv, which is more precise but only along x.
    waves: Sequence[Row]
    axial: Sequence[Row]

    @property
    def leaves_x_axis(self) -> bool:
        return any(row.has(name) and row[name] != 0 for row in self.waves for name in ("ky", "kz"))


def label_of(point: Row, parameter: str) -> str:
    return f"{'h' if parameter == 'field' else 'T'} = {wording.number(point[parameter])}"


def draw_curves(axes: Axes, spectra: Sequence[Spectrum], labels: Sequence[str],
                pens: Sequence[Pen]) -> None:
    for spectrum, label, pen in zip(spectra, labels, pens):
        rows, column = (spectrum.axial, "k") if spectrum.axial else (spectrum.waves, "kx")
        draw_points(axes, [row for row in rows if row["s"] > 0], column, "s", pen, label,
                    joined=True, doubtful=lambda _: spectrum.point.flags)
    axes.set(xlabel="$k_x$", ylabel="$S(k)$", yscale="log", xlim=(-0.03 * math.pi, 1.03 * math.pi))
    axes.set_xticks(*WAVEVECTOR_TICKS)
    strengths = [row["s"] for one in spectra for row in one.axial or one.waves if row["s"] > 0]
    axes.set_ylim(max(min(strengths), max(strengths) / 10 ** (DECADES + 2)) / 2, max(strengths) * 2)
    draw_legend(axes)


def zone_cells(spectrum: Spectrum) -> dict[tuple[int, int], float]:
    """S by the numbers (n_x, n_y) of k = 2πn/L, for both of ±k. In 3D, the largest over k_z."""
    lx, ly = (int(spectrum.point[side]) for side in ("lx", "ly"))
    cells: dict[tuple[int, int], float] = {}
    for row in spectrum.waves:
        nx, ny = (round(row[k] * side / (2 * math.pi)) for k, side in (("kx", lx), ("ky", ly)))
        for cell in ((nx % lx, ny % ly), (-nx % lx, -ny % ly)):
            cells[cell] = max(cells.get(cell, 0), row["s"])
    return cells


def draw_zone(axes: Axes, spectrum: Spectrum, norm: LogNorm, colour_bar: bool) -> None:
    point = spectrum.point
    triangular = wave_vectors.is_triangular(point)
    cell = HEXAGONAL_CELL if triangular else SQUARE_CELL
    sides = np.array([point["lx"], point["ly"]])
    to_plane = 2 * math.pi * np.transpose(wave_vectors.in_the_plane(point))
    cells = zone_cells(spectrum)

    # The zone is the cell of the reciprocal lattice, and four copies of the grid cover it.
    centres = np.concatenate([np.array(list(cells)) / sides - shift for shift in np.ndindex(2, 2)])
    strengths = np.tile(np.maximum(list(cells.values()), norm.vmin), 4)
    near = np.all(abs(centres) <= ZONE_MARGIN * cell.max() + 1 / sides, axis=1)
    outline = cell @ to_plane
    view = Polygon(ZONE_MARGIN * outline, color="0.92", linewidth=0, zorder=0)
    axes.add_patch(view)
    tiles = PolyCollection((centres[near, None] + cell / sides) @ to_plane, array=strengths[near],
                           norm=norm, cmap="magma_r", edgecolors="face", linewidths=0.1,
                           rasterized=True)
    axes.add_collection(tiles)
    tiles.set_clip_path(view)
    axes.add_patch(Polygon(outline, fill=False, edgecolor="0.5", linewidth=0.4))

    right, top = ZONE_MARGIN * outline.max(axis=0)
    symbol = "q" if triangular else "k"
    axes.set(xlim=(-right, right), ylim=(-top, top), aspect="equal", frame_on=not triangular,
             xlabel=f"${symbol}_x$", ylabel=f"${symbol}_y$")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_ticks([-math.pi, 0, math.pi], ["−π", "0", "π"])
    axes.tick_params(direction="out", top=False, right=False)
    if colour_bar:
        axes.figure.colorbar(tiles, cax=axes.inset_axes((1.05, 0, 0.06, 1)), label="$S(k)$")


def spread(spectra: Sequence[Spectrum], parameter: str, centre: float, most: int) -> list[Spectrum]:
    """Both ends, the one nearest to the centre, and an even choice of the rest."""
    if len(spectra) <= most:
        return list(spectra)
    chosen: list[int] = [round(at) for at in np.linspace(0, len(spectra) - 1, most)]
    if not math.isnan(centre):
        nearest = int(np.argmin([abs(one.point[parameter] - centre) for one in spectra]))
        if nearest not in chosen:
            chosen[min(range(1, most - 1), key=lambda at: abs(chosen[at] - nearest))] = nearest
    return [spectra[at] for at in sorted(chosen)]


def zone_panels(spectra: Sequence[Spectrum], parameter: str) -> list[Panel]:
    strengths = [strength for one in spectra for strength in values(one.waves, "s") if strength > 0]
    top = max(strengths)
    norm = LogNorm(min(max(min(strengths), top / 10 ** DECADES), top / 10), top)
    return [Panel(f"{label_of(one.point, parameter)}, {wording.shape(one.point)}"
                  + ", flagged" * bool(one.point.flags),
                  partial(draw_zone, spectrum=one, norm=norm, colour_bar=one is spectra[-1]))
            for one in spectra]


def series_panels(points: Sequence[Row], spectra: Mapping[Key, Spectrum], parameter: str,
                  centre: float) -> list[Panel]:
    """The largest lattice along the series, and beside curves every size near its centre."""
    sizes = []
    for rows in group((row for row in points if row.key(POINT) in spectra), ["lx"]).values():
        best = [max(rivals, key=lambda row: (is_sound(row), row["samples"]))
                for rivals in group(rows, [parameter]).values()]
        sizes.append([spectra[row.key(POINT)] for row in best])
    if not sizes:
        return []
    if mapped := [one for one in sizes[-1] if one.leaves_x_axis]:
        return zone_panels(spread(mapped, parameter, centre, MOST_MAPS), parameter)

    along = spread(sizes[-1], parameter, centre, MOST_CURVES)
    panels = [Panel(wording.shape(along[0].point), partial(
        draw_curves, spectra=along, labels=[label_of(one.point, parameter) for one in along],
        pens=graded_pens(len(along), "plasma")[::-1]))]
    middle = along[len(along) // 2].point[parameter] if math.isnan(centre) else centre
    nearest = min(sizes[-1], key=lambda one: abs(one.point[parameter] - middle)).point
    across = [one for size in sizes for one in size if one.point[parameter] == nearest[parameter]]
    if len(across) > 1:
        by_size = Panel(label_of(nearest, parameter), partial(
            draw_curves, spectra=across, labels=[wording.shape(one.point) for one in across],
            pens=graded_pens(len(across))))
        panels = [*panels, by_size] if len(along) > 1 else [by_size]
    return panels


def section(tables: Tables, scans: Sequence[Scan]) -> Section:
    waves, axial = (group(tables[name], POINT) for name in ("waves", "structure"))
    spectra = {key: Spectrum(point, waves.get(key, []), axial.get(key, []))
               for key, (point, *_) in group(tables["observables"], POINT).items()
               if any(row["s"] > 0 for row in axial.get(key, waves.get(key, [])))}
    contents = [(scan.title, series_panels(scan.points, spectra, "temperature", scan.centre))
                for scan in scans]
    scanned = {scan.result.key(TEMPERATURE_SCAN) for scan in scans}
    others = (row for row in tables["observables"] if row.key(TEMPERATURE_SCAN) not in scanned)
    for points in group(others, isotherm(tables)).values():
        by_field = varies(points, "field")
        contents.append((
            wording.describe(points[0], isotherm(tables) if by_field else TEMPERATURE_SCAN),
            series_panels(points, spectra, "field" if by_field else "temperature", math.nan)))

    caption = "S(k) peaks at the wave vector of the order, and in an ordered phase grows like N."
    if any(one.leaves_x_axis for one in spectra.values()):
        caption += (" The thin line on a map bounds the Brillouin zone. In 3D the map has the "
                    "largest S over k_z. Grey waves were too weak to be measured.")
    return Section("Structure factor", caption, plates_of("waves", contents))
