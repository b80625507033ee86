"""S(k) of one job, from its block sums or from its probes. docs/archive.md defines both."""

import itertools
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from annni.jobs import Job, Series

# At the default of 1000 τ, each is far longer than τ.
BLOCKS = 16
# As in waves.csv. Fewer say little about their own error.
LEAST_DRAWS = 8
# A probe holds |A| / N in these steps.
PROBE_STEP = 2.0**-24

# The wave vector 2π (n_x / L_x, n_y / L_y, n_z / L_z), as its n.
Wave = tuple[int, ...]


@dataclass(frozen=True, eq=False)
class StructureFactor:
    """S(k) = ⟨|Σ s exp(ik·r)|²⟩ / N and its error, for one of each ±k in ascending order."""

    # A row for each wave vector and a column for each axis, in radians per site.
    k: NDArray[np.float64]
    s: NDArray[np.float64]
    s_err: NDArray[np.float64]


def from_block_sums(job: Job, rows: NDArray[Any], row_length: int, samples: int) -> StructureFactor:
    """Each row starts with the sums of S(k) along x over `row_length` samples, or those left."""
    modes = job.shape[0] // 2 + 1
    lengths = np.minimum(row_length, samples - row_length * np.arange(len(rows)))
    starts = np.unique(np.arange(BLOCKS) * len(rows) // BLOCKS)
    k = np.zeros((modes, job.dimension))
    k[:, 0] = 2 * np.pi * (np.arange(modes) / job.shape[0])
    return StructureFactor(k, *_jackknife(np.add.reduceat(rows[:, :modes], starts),
                                          np.add.reduceat(lengths, starts)))


def from_probes(series: Series) -> StructureFactor:
    """A probe is already divided by the chance of its draw, so all other samples count as 0."""
    job = series.job
    numbers, which, draws = np.unique(series.columns["probe_wave"], return_inverse=True,
                                      return_counts=True)
    block = np.arange(job.samples) * min(BLOCKS, job.samples) // job.samples
    sums = np.zeros((block[-1] + 1, len(numbers)))
    np.add.at(sums, (block, which), job.sites * (PROBE_STEP * series.columns["probe_amplitude"])**2)
    s, s_err = _jackknife(sums, np.bincount(block))

    matrices = [] if job.is_annni else _symmetries(job)
    source: dict[Wave, int] = {}
    for at in np.flatnonzero((numbers >= 0) & (draws >= LEAST_DRAWS)):
        drawn = np.unravel_index(numbers[at], job.shape, order="F")
        for wave in _images(_standard_form(drawn, job.shape), matrices, job.shape):
            source.setdefault(wave, at)
    waves = sorted(source)
    sources = [source[wave] for wave in waves]
    k = 2 * np.pi * (np.reshape(waves, (-1, job.dimension)) / job.shape)
    return StructureFactor(k, s[sources], s_err[sources])


def _jackknife(sums: NDArray[Any], lengths: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    """The mean of each column of the blocks' sums, and its error."""
    mean = sums.sum(0) / lengths.sum()
    if len(lengths) < 2:
        return mean, np.full_like(mean, np.nan)
    without_one = (sums.sum(0) - sums) / (lengths.sum() - lengths)[:, None]
    return mean, np.sqrt((len(lengths) - 1) * without_one.var(0))


def _standard_form(wave: Any, shape: tuple[int, ...]) -> Wave:
    """Each n lies above −L/2 and up to L/2, and of ±k it is the one with the greater leading n."""
    return max(tuple(side // 2 - (side // 2 - sign * int(n)) % side for n, side in zip(wave, shape))
               for sign in (1, -1))


def _symmetries(job: Job) -> list[NDArray[Any]]:
    """How the rotations, reflections and shears that keep the couplings and lattice act on n."""
    couplings = {tuple(sign * step for step in offset): coupling.j for coupling in job.couplings
                 for offset in coupling.offsets for sign in (1, -1) if coupling.j != 0}
    offsets = np.reshape(list(couplings), (-1, job.dimension))
    sides, edges = np.array(job.shape), np.array(list(job.boundaries))
    # Row a of a matrix is the image of one step along axis a.
    matrices = np.reshape(list(itertools.product((-1, 0, 1), repeat=job.dimension**2)),
                          (-1, job.dimension, job.dimension))
    allowed = (sides[:, None] % sides == 0) & (edges[:, None] == edges)
    keep = (abs(np.linalg.det(matrices)).round() == 1) & ((matrices == 0) | allowed).all((1, 2))
    if "o" in job.boundaries:
        keep &= abs(matrices).sum((1, 2)) == job.dimension  # a shear would move an edge
    return [matrix * (sides[:, None] // sides) for matrix in matrices[keep]
            if all(couplings.get(tuple(moved)) == j
                   for moved, j in zip(offsets @ matrix, couplings.values()))]


def _images(wave: Wave, matrices: list[NDArray[Any]], shape: tuple[int, ...]) -> list[Wave]:
    images = [wave]
    # The list grows, since a product of two of the matrices need not be among them.
    for known in images:
        images += {_standard_form(matrix @ known, shape) for matrix in matrices} - set(images)
    return images
