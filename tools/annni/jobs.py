"""A job, its samples, and the choice of jobs by their parameters."""

import dataclasses
import math
import numbers
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from annni.selection import SelectionError, alternatives, check_name, matches

KEYS = ("model", "kappa", "field", "temperature", "L", "shape", "dimension", "boundaries",
        "algorithm", "chosen", "alpha", "tempering", "start", "seed", "structure_factor",
        "percolation", "finished", "samples")


@dataclass(frozen=True)
class CouplingClass:
    """Offsets that share one J, which has the job's κ in it. Each offset counts a pair once."""

    j: float
    offsets: tuple[tuple[int, ...], ...]


@dataclass(frozen=True)
class Job:
    """One Markov chain, as far as it had run when the archive was opened."""

    index: int
    algorithm: str
    chosen: str
    kappa: float
    temperature: float
    shape: tuple[int, ...]
    alpha: float | None
    alpha_used: float | None
    ladder: tuple[float, ...]
    start: str
    seed: int
    samples: int
    finished: bool
    sweeps_per_sample: float | None
    # By key, those that format 1 has no field for, unless they are at their defaults.
    parameters: dict[str, Any] = dataclasses.field(default_factory=dict, hash=False)
    # The names in its `Series.columns`.
    columns: tuple[str, ...] = ()
    model: str = "annni"
    couplings: tuple[CouplingClass, ...] = ()
    field: float = 0.0
    boundaries: str = ""
    # Whether the input gave the temperature as `critical`.
    critical: bool = False
    structure_factor: bool = False
    percolation: str | None = None

    def __post_init__(self) -> None:
        """Without couplings and boundaries, as in format 1, it is ANNNI on a torus."""
        object.__setattr__(self, "couplings", self.couplings or self._couplings_of_annni())
        object.__setattr__(self, "boundaries", self.boundaries or "p" * self.dimension)

    @property
    def sites(self) -> int:
        return math.prod(self.shape)

    @property
    def dimension(self) -> int:
        return len(self.shape)

    @property
    def is_annni(self) -> bool:
        """By its couplings, whatever its name."""
        return self.couplings == self._couplings_of_annni()

    def _couplings_of_annni(self) -> tuple[CouplingClass, ...]:
        axes = range(self.dimension)
        steps = tuple(tuple(int(axis == along) for axis in axes) for along in axes)
        axial = tuple(2 * step for step in steps[0])
        return CouplingClass(1.0, steps), CouplingClass(0.0 - self.kappa, (axial,))


@dataclass(frozen=True, eq=False)
class Series:
    """One job's samples. The fields are exact integer sums; the properties are per site."""

    job: Job
    nearest: NDArray[np.int64]
    axial: NDArray[np.int64]
    magnetisation: NDArray[np.int64]
    modulations: NDArray[np.void] | None
    columns: dict[str, NDArray[np.int64]] = dataclasses.field(default_factory=dict)

    @property
    def sums(self) -> NDArray[np.int64]:
        """Σ s s over the pairs of each of the job's `couplings`: a row for each class."""
        classes = len(self.job.couplings)
        further = [self.columns[f"sum_{index}"] for index in range(2, classes)]
        return np.stack([self.nearest, self.axial, *further][:classes])

    @property
    def energy(self) -> NDArray[np.float64]:
        total = 0.0 - self.job.field * self.magnetisation.astype(np.float64)
        for coupling, pairs in zip(self.job.couplings, self.sums):
            total -= coupling.j * pairs
        return np.asarray(total / self.job.sites)

    @property
    def m(self) -> NDArray[np.float64]:
        return self.magnetisation.astype(np.float64) / self.job.sites

    @property
    def order(self) -> NDArray[np.float64] | None:
        """The largest amplitude over the wave vectors that can order, such as |m| or that of the
        stripes. It is None where nothing can order, or an old archive lacks it."""
        job = self.job
        if job.is_annni:
            only_uniform = job.kappa <= (0.25 if job.dimension > 1 else 0.5)
        else:
            only_uniform = all(coupling.j >= 0 for coupling in job.couplings)
        amplitude: NDArray[Any]
        if "order_amplitude" in self.columns:
            amplitude = self.columns["order_amplitude"]
            if amplitude.size and not amplitude.any():
                return None
        elif job.field == 0 and only_uniform:
            amplitude = np.abs(self.magnetisation)
        elif job.field == 0 and job.is_annni and self.modulations is not None:
            amplitude = self.modulations["peak_amplitude"]
        else:
            return None
        return amplitude.astype(np.float64) / job.sites


def select_jobs(jobs: Sequence[Job], wanted: dict[str, Any], place: str) -> tuple[Job, ...]:
    known = _keys_of(jobs)
    for key, choice in wanted.items():
        check_name(key, known, "key", place)
        choices = alternatives(choice)
        if key == "shape" and all(isinstance(side, numbers.Real) for side in choices):
            choices = [choices]
        jobs = [job for job in jobs
                if matches(key, _value(job, key), [_as_stored(job, key, one) for one in choices])]
    return tuple(jobs)


def only_job(jobs: Sequence[Job], wanted: dict[str, Any], place: str) -> Job:
    found = select_jobs(jobs, wanted, place)
    if len(found) == 1:
        return found[0]
    if found:
        differing = [key for key in _keys_of(found) if len(_values(found, key)) > 1]
        raise SelectionError(f"{place}: {len(found)} jobs match {wanted}; "
                             f"they differ in {', '.join(differing) or 'their ladders'}")
    offered = "; ".join(f"{key}: {', '.join(_values(jobs, key))}" for key in wanted)
    raise SelectionError(f"{place}: no job matches {wanted}; it has {offered or 'none'}")


def _keys_of(jobs: Sequence[Job]) -> list[str]:
    return list(dict.fromkeys([*KEYS, *(key for job in jobs for key in job.parameters)]))


def _value(job: Job, key: str) -> Any:
    if key == "L":
        return job.shape[0]
    if key == "tempering":
        return bool(job.ladder)
    return getattr(job, key) if key in KEYS else job.parameters.get(key)


def _values(jobs: Sequence[Job], key: str) -> list[str]:
    return list(dict.fromkeys(repr(_value(job, key)) for job in jobs))


def _as_stored(job: Job, key: str, wanted: Any) -> Any:
    """Translates the spellings of an input."""
    if not isinstance(wanted, str):
        return tuple(wanted) if isinstance(wanted, list) else wanted
    if key == "shape" and all(side.strip().isdecimal() for side in wanted.split("x")):
        return tuple(map(int, wanted.split("x")))
    if key == "boundaries" and wanted in ("periodic", "open"):
        return wanted[0] * job.dimension
    if (key, wanted) == ("temperature", "critical"):
        return job.temperature if job.critical else math.nan
    return None if (key, wanted) == ("alpha", "auto") else wanted
