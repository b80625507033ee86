"""Our updates beside the peers and the textbook, at T_c: kernels.py BUILD_FOLDER [--rounds N]

Each round times every case once, and ratios are taken within a round. A table gives their median
and range.
"""

import argparse
import importlib.metadata
import json
import statistics
import subprocess
import sys
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from campaigns import run_table
from peers import PEERS, Chain, Peer, Point

TC = {-0.1: 2.4652248, 0: 2.2691853, 0.1: 2.0545569, 0.3: 1.5276466}
TC_3D = 4.265  # at κ = 0.1, to the three digits that matter for timing
# Exact, on 8 × 8 at T_c.
ENERGY = {-0.1: -1.516345, 0: -1.491589, 0.1: -1.475490, 0.3: -1.477207}

Times = dict[str, float]


def ours(update: str, side: int, kappa: float = 0.1, who: str = "annni", threads: int = 1) -> str:
    return f"{who}/{update}/{kappa}/{TC[kappa]}/{side}x{side}/{threads}"


def gives_energy(peer: Peer, method: str, point: Point, expected: float) -> bool:
    chain = peer.chain(point, method)
    energies = []
    for _ in range(3000):
        chain.sweep(100)
        energies.append(point.energy(chain.spins()))
    error = np.std(np.reshape(energies, (30, -1)).mean(axis=1)) / np.sqrt(29)
    return bool(abs(np.mean(energies) - expected) < 4 * error < 0.05)


def least_tau(chain: Chain, method: str, samples: int = 1200) -> float:
    """τ_int of |m| in sweeps. A run of few τ underestimates it, which favours the peer."""
    spacing = 100 if method == "metropolis" else 10
    series = []
    for _ in range(samples):
        chain.sweep(spacing)
        series.append(abs(float(np.mean(chain.spins()))))
    settled = np.array(series[len(series) // 5:])
    settled -= settled.mean()
    correlation = np.correlate(settled, settled, "full")[len(settled) - 1:] / (settled @ settled)
    return spacing * float(correlation[:int(np.argmax(correlation < 0))].sum() - 0.5)


@dataclass
class Bench:
    build: Path
    peers: list[tuple[Peer, str, float]]
    cases: set[str] = field(default_factory=set)
    chains: dict[str, tuple[Chain, int]] = field(default_factory=dict)
    #: τ_int of the cases that are compared by time per independent sample.
    taus: Times = field(default_factory=dict)
    lines: list[tuple[str, str, list[str], str]] = field(default_factory=list)

    def add_chain(self, name: str, peer: Peer, method: str, point: Point) -> None:
        chain = peer.chain(point, method)
        sweeps = max(3, 10**7 // point.side**2 // (1 if method == "metropolis" else 4))
        chain.sweep(3 * sweeps)
        self.chains[name] = chain, sweeps

    def peer_cases(self, side: int, wanted: Callable[[Peer, str, float], bool]) -> list[str]:
        names = []
        for peer, method, kappa in filter(lambda entry: wanted(*entry), self.peers):
            names.append(f"{peer.package}/{method}/{kappa}/{side}")
            if names[-1] not in self.chains:
                self.add_chain(names[-1], peer, method, Point(kappa, TC[kappa], side))
        return names

    def compare(self, what: str, case: str, others: list[str], target: str) -> None:
        """The least time among `others` over the time of `case`."""
        self.cases |= {name for name in [case, *others] if name not in self.chains}
        self.lines.append((what, case, others, target))

    def time_round(self) -> Times:
        # Many short repetitions in random order, so that the machine's drift cancels in a ratio.
        output = subprocess.run(
            [str(self.build / "bin" / "bench_updates"), "--benchmark_format=json",
             "--benchmark_min_time=0.04", "--benchmark_repetitions=11",
             "--benchmark_enable_random_interleaving=true", *self.cases],
            check=True, capture_output=True).stdout
        times = {run["run_name"].removesuffix("/real_time"): 1e9 / run["items_per_second"]
                 for run in json.loads(output)["benchmarks"]
                 if run.get("aggregate_name") == "median"}
        for name, (chain, sweeps) in self.chains.items():
            seconds, sites = chain.sweep(sweeps)
            times[name] = 1e9 * seconds / sites
        return times

    def run(self, count: int) -> list[Times]:
        """Times so many rounds, prints the table, and returns them."""
        rounds = []
        for number in range(count):
            print(f"round {number + 1} of {count}", file=sys.stderr)
            rounds.append(self.time_round())
        print()
        self.report(rounds)
        print("\nτ_int in sweeps, for the peers at least:",
              ", ".join(f"{name} {tau:.3g}" for name, tau in self.taus.items()))
        return rounds

    def report(self, rounds: list[Times]) -> None:
        def typical(name: str) -> float:
            return statistics.median(times[name] for times in rounds)

        print("| what | ns a site | against | ns a site | ratio | range | target |")
        print("|---|---|---|---|---|---|---|")
        for what, case, others, target in self.lines:
            if not others:
                print(f"| {what} | {typical(case):.3g} | no peer | | | | {target} |")
                continue
            other = min(others, key=lambda name: typical(name) * self.taus.get(name, 1))
            factor = self.taus[other] / self.taus[case] if other in self.taus else 1
            ratios = [factor * times[other] / times[case] for times in rounds]
            if target.startswith("≤"):
                ratios = [1 / ratio for ratio in ratios]
            print(f"| {what} | {typical(case):.3g} | {' '.join(other.split('/')[:2])} "
                  f"| {typical(other):.3g} | {statistics.median(ratios):.3g} "
                  f"| {min(ratios):.3g}–{max(ratios):.3g} | {target} |")


def is_installed(peer: Peer) -> bool:
    """Also prints its version."""
    try:
        print(f"- {peer.package} {importlib.metadata.version(peer.package)}")
    except importlib.metadata.PackageNotFoundError:
        print(f"- {peer.package} did not install")
        return False
    return True


def checked_peers(kappas: list[float]) -> list[tuple[Peer, str, float]]:
    usable = []
    for peer in filter(is_installed, PEERS):
        for method in peer.methods:
            for kappa in (kappa for kappa in kappas if peer.frustrated or kappa == 0):
                if gives_energy(peer, method, Point(kappa, TC[kappa], 8), ENERGY[kappa]):
                    usable.append((peer, method, kappa))
                else:
                    print(f"  - left out: {method} at κ = {kappa} misses the exact energy")
    return usable


def add_independent_sample(bench: Bench, kappa: float = 0.1) -> None:
    row, = run_table(bench.build, {"kappa": kappa, "temperature": "critical", "L": 128,
                                   "sampling": "4000 tau"})
    case = ours(row["chosen"], 128, kappa)
    others = bench.peer_cases(128, lambda _, __, at: at == kappa)
    bench.taus[case] = float(row["tau_int"])
    bench.taus |= {name: least_tau(bench.chains[name][0], name.split("/")[1]) for name in others}
    bench.compare(f"an independent sample, `auto`, L = 128, κ = {kappa}", case, others, "≥ 250")


def add_peers(bench: Bench) -> None:
    """The peers run at κ = 0, where they are fastest, and we at κ ≠ 0."""
    for update, kappa, side, method, target in (
            ("metropolis", 0.1, 1024, "metropolis", 25), ("metropolis", 0.1, 64, "metropolis", 8),
            ("swendsen-wang", 0.1, 1024, "swendsen-wang", 4),
            ("triple", 0.1, 1024, "swendsen-wang", 4), ("jcs", -0.1, 256, "wolff", 1.5)):
        # peapods does not tell the size of its Wolff clusters, so a site of one cannot be timed.
        others = bench.peer_cases(side, lambda peer, its, at: its == method and at == 0
                                  and (peer.package, method) != ("peapods", "wolff"))
        bench.compare(f"`{update}`, L = {side}", ours(update, side, kappa), others, f"≥ {target}")


def add_own(bench: Bench) -> None:
    for update, kappa, side, target in (("metropolis", 0.1, 1024, 60), ("triple", 0.1, 1024, 6),
                                        ("swendsen-wang", 0.1, 1024, 4), ("jcs", -0.1, 256, 2.5),
                                        ("ssf", 0.1, 128, 3)):
        bench.compare(f"`{update}`, L = {side}", ours(update, side, kappa),
                      [ours(update, side, kappa, "textbook")], f"≥ {target}")
    for update, limit in (("modified-wolff", 1.5), ("tm", 3)):
        bench.compare(f"`{update}`, L = 256", ours(update, 256, -0.1), [ours("jcs", 256, -0.1)],
                      f"≤ {limit}")
    bench.compare("a percolation measurement, L = 1024", ours("ph", 1024, who="percolation"),
                  [ours("swendsen-wang", 1024)], "≤ 2")
    for update in ("metropolis", "swendsen-wang", "triple"):
        bench.compare(f"`{update}`, L = 2048, two threads against one",
                      ours(update, 2048, threads=2), [ours(update, 2048)], "≥ 1.7")
        bench.compare("the same with a lattice for each thread",
                      ours(update, 2048, who="copies", threads=2), [ours(update, 2048)], "")
        bench.compare(f"`{update}`, L = 8192 against 1024", ours(update, 8192),
                      [ours(update, 1024)], "≤ 1.5")
        bench.compare(f"`{update}`, 100³ against 1024²",
                      f"annni/{update}/0.1/{TC_3D}/100x100x100/1", [ours(update, 1024)], "≤ 2")
    for update in ("ssf", "ph", "modified-wolff", "tm"):
        bench.compare(f"`{update}`, 40³ against 256²", f"annni/{update}/0.1/{TC_3D}/40x40x40/1",
                      [ours(update, 256)], "≤ 2")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path, help="such as build/release")
    parser.add_argument("--rounds", type=int, default=5)
    arguments = parser.parse_args()

    bench = Bench(arguments.build, checked_peers([0, 0.1]))
    add_independent_sample(bench)
    add_peers(bench)
    add_own(bench)
    bench.run(arguments.rounds)


if __name__ == "__main__":
    main()
