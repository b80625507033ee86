"""Other Ising codes, each behind one small interface and at its best settings."""

import importlib
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

Spins = NDArray[np.int8]


@dataclass(frozen=True)
class Point:
    kappa: float
    temperature: float
    side: int

    def energy(self, spins: Spins) -> float:
        """Per site. Axis 0 is the axial one."""
        s = spins.reshape(self.side, self.side).astype(np.float64)
        field = self.kappa * np.roll(s, 2, 0) - np.roll(s, 1, 0) - np.roll(s, 1, 1)
        return float(np.mean(s * field))


class Chain(Protocol):
    def sweep(self, count: int) -> tuple[float, float]:
        """Returns the seconds without set-up, and the spins considered."""

    def spins(self) -> Spins:
        """The current state."""


def timed(action: Callable[[], Any]) -> tuple[float, Any]:
    start = time.perf_counter()
    result = action()
    return time.perf_counter() - start, result


class Peapods:
    """Each of its sweeps is a Metropolis pass, followed by the cluster move if there is one."""

    def __init__(self, point: Point, method: str) -> None:
        offsets = [[1, 0], [0, 1], [2, 0]] if point.kappa else None
        couplings = np.ones((point.side, point.side, 3 if offsets else 2))
        couplings[..., 2:] = -point.kappa
        self.model = importlib.import_module("peapods").Ising(
            (point.side,) * 2, couplings, np.array([point.temperature]), neighbor_offsets=offsets)
        self.sites = point.side**2
        self.clusters = {} if method == "metropolis" else {
            "cluster_update_interval": 1, "cluster_mode": "sw" if method != "wolff" else method}

    def sweep(self, count: int) -> tuple[float, float]:
        # Warm-up sweeps are not measured, which makes them its fastest.
        with np.errstate(invalid="ignore"):
            seconds, _ = timed(lambda: self.model.sample(count, warmup_ratio=1, sequential=True,
                                                         **self.clusters))
        return seconds, count * self.sites

    def spins(self) -> Spins:
        return np.asarray(self.model._sim.get_spins(), dtype=np.int8)


class Mcising:
    """Only the Ising model."""

    def __init__(self, point: Point, method: str) -> None:
        core = importlib.import_module("mcising._core")
        self.model = core.IsingSimulation(point.side, 1., 0., 0., 0., 1, method.replace("-", "_"))
        self.model.set_spins(np.ones((point.side,) * 2, dtype=np.int8))
        self.temperature = point.temperature

    def sweep(self, count: int) -> tuple[float, float]:
        seconds, counts = timed(lambda: self.model.sweep(count, temperature=self.temperature))
        return seconds, counts[1]

    def spins(self) -> Spins:
        return np.asarray(self.model.get_spins(), dtype=np.int8)


class Dwave:
    """Annealing at one temperature, called below its Python layer."""

    def __init__(self, point: Point, method: str) -> None:
        module = importlib.import_module("dwave.samplers.sa.simulated_annealing")
        self.anneal = module.simulated_annealing
        sites = np.arange(point.side**2).reshape(point.side, point.side)
        pairs = [(1, 0, -1.), (1, 1, -1.)] + ([(2, 0, point.kappa)] if point.kappa else [])
        self.graph = ([0.] * sites.size, sites.ravel().tolist() * len(pairs),
                      [end for by, axis, _ in pairs for end in np.roll(sites, by, axis).flat],
                      [coupling for _, _, coupling in pairs for _ in range(sites.size)])
        self.beta = 1 / point.temperature
        self.state = np.ones((1, sites.size), dtype=np.int8)
        self.seeds = np.random.default_rng(1)
        self.set_up = min(self.call(0) for _ in range(2))

    def call(self, count: int) -> float:
        seed = int(self.seeds.integers(1, 2**31))
        seconds, (self.state, _) = timed(
            lambda: self.anneal(1, *self.graph, count, [self.beta], seed, self.state))
        return seconds

    def sweep(self, count: int) -> tuple[float, float]:
        return self.call(count) - self.set_up, count * self.state.size

    def spins(self) -> Spins:
        return self.state


@dataclass(frozen=True)
class Peer:
    package: str
    chain: Callable[[Point, str], Chain]
    methods: tuple[str, ...]
    frustrated: bool


PEERS = (Peer("peapods", Peapods, ("metropolis", "swendsen-wang", "wolff"), True),
         Peer("dwave-samplers", Dwave, ("metropolis",), True),
         Peer("mcising", Mcising, ("metropolis", "swendsen-wang", "wolff"), False))
