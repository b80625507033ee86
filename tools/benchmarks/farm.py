"""Times and weighs `annni run`, from outside: farm.py BUILD_FOLDER [PART...]

Every figure is a ratio or a difference within one run of this script, or is the program's own
measurement. Times are of whole commands, the start of MPI included.
"""

import argparse
import json
import os
import re
import signal
import subprocess
import tempfile
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

import h5py
import numpy as np

Keys = Mapping[str, object]

# Lets OpenMPI run as root, with more ranks than cores, and on loopback only.
LAUNCHER = ["mpirun", "--allow-run-as-root", "--oversubscribe", "--bind-to", "none", "--mca", "pml",
            "ob1", "--mca", "btl", "self,vader", "--mca", "oob_tcp_if_include", "lo"]
CRITICAL: Keys = {"algorithm": "metropolis", "kappa": 0.1, "temperature": "critical"}
TINY: Keys = {**CRITICAL, "L": 6, "equilibration": 5, "sampling": 16}


@dataclass
class Cost:
    seconds: float
    megabytes: float
    log: str


class Bench:
    def __init__(self, annni: Path, folder: Path) -> None:
        self.annni = annni
        self.input = folder / "bench.yaml"
        self.archive = folder / "bench.h5"

    def call(self, *arguments: object, ranks: int = 1, threads: int = 1) -> Cost:
        launcher = [*LAUNCHER, "-np", str(ranks)] if ranks > 1 else []
        peak = self.input.with_suffix(".peak")
        start = time.perf_counter()
        # A process that Python starts itself would inherit Python's own peak of memory.
        log = subprocess.run(
            ["time", "-f", "%M", "-o", peak, *launcher, self.annni, *map(str, arguments)],
            env={**os.environ, "OMP_NUM_THREADS": str(threads)}, check=True, text=True,
            stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE).stderr
        return Cost(time.perf_counter() - start, int(peak.read_text()) * 1024 / 1e6, log)

    def start_afresh(self, keys: Keys) -> None:
        self.input.write_text(json.dumps({**keys, "archive": str(self.archive)}))
        self.archive.unlink(missing_ok=True)

    def run(self, keys: Keys, ranks: int = 1, threads: int = 1) -> Cost:
        self.start_afresh(keys)
        return self.call("run", self.input, ranks=ranks, threads=threads)

    def total(self, *fields: str) -> float:
        """The product of some fields of the finished records, summed over the latest run's jobs."""
        with h5py.File(self.archive, "r") as archive:
            records = archive["progress"][:]
        finished = records[records["phase"] == 4]
        return float(np.prod([finished[field] for field in fields], axis=0).sum())


def seeds(count: int) -> Keys:
    return {"from": 1, "to": count}


def show(what: str, figure: str) -> None:
    print(f"| {what} | {figure} |", flush=True)


def speed_up(bench: Bench) -> None:
    keys = {**CRITICAL, "algorithm": "ssf", "L": 64, "seed": seeds(16), "equilibration": 100,
            "sampling": 50_000, "measure_every": 100}
    alone = bench.run(keys).seconds
    for name, ranks, threads in ("ranks", 2, 1), ("threads", 1, 2):
        seconds = bench.run(keys, ranks, threads).seconds
        # Unlike the speed-up, this share does not move when the speed of the cores does.
        busy = bench.total("elapsed") / seconds / 2
        show(f"16 equal jobs ({alone:.1f} s) on two {name}: speed-up, share of time in jobs",
             f"{alone / seconds:.2f}, {busy:.1%}")


def whole_run(bench: Bench) -> None:
    for algorithm, sweeps in ("metropolis", 400_000), ("triple", 10_000):
        keys = {**CRITICAL, "algorithm": algorithm, "L": 256, "equilibration": 0,
                "sampling": sweeps}
        ratio = min(bench.run(keys).seconds / (1e-9 * bench.total("ns_per_site", "considered"))
                    for _ in range(2))
        show(f"a whole run of `{algorithm}` at L = 256, measuring every sweep, over its updates",
             f"{ratio:.2f}")


def scale(bench: Bench) -> None:
    costs = []
    for points in 100, 1000:
        run = bench.run({**TINY, "temperature": {"from": 2, "to": 3, "count": points},
                         "seed": seeds(100)})
        overhead = (run.seconds - bench.total("elapsed")) / (100 * points)
        show(f"overhead a job, {100 * points:,} jobs", f"{1e3 * overhead:.3f} ms")
        costs.append({"plan": bench.call("plan", bench.input), "run": run,
                      "analyze": bench.call("analyze", bench.archive, "--out", bench.input.parent)})
    for name, few in costs[0].items():
        many = costs[1][name]
        show(f"`{name}` of 100,000 jobs ({many.seconds:.1f} s, {many.megabytes:.0f} MB) over "
             "10,000: time, memory",
             f"{many.seconds / few.seconds:.1f}, {many.megabytes / few.megabytes:.1f}")


def master(bench: Bench) -> None:
    # With more ranks than cores, the master's time includes waiting for a core.
    for ranks in 2, 32:
        log = bench.run({**TINY, "L": 64, "sampling": 40_000, "measure_every": 1000,
                         "seed": seeds(200)}, ranks=ranks).log
        (milliseconds, messages), = re.findall(r"spent ([\d.]+) ms on (\d+) message", log)
        show(f"the master's time a message, {ranks} ranks ({messages} messages)",
             f"{1e3 * float(milliseconds) / int(messages):.0f} µs")


def stop(bench: Bench) -> None:
    for algorithm, side in ("ssf", 64), ("worm", 4096), ("triple", 8192):
        bench.start_afresh({**CRITICAL, "algorithm": algorithm, "L": side, "seed": seeds(2),
                            "equilibration": 1e9, "sampling": 10})
        with subprocess.Popen([*LAUNCHER, "-np", "2", bench.annni, "run", bench.input], text=True,
                              env={**os.environ, "OMP_NUM_THREADS": "1"},
                              stdin=subprocess.DEVNULL, stderr=subprocess.PIPE) as mpirun:
            lines = iter(mpirun.stderr or [])
            next(line for line in lines if "running" in line)
            time.sleep(1.5)
            worker = Path(f"/proc/{mpirun.pid}/task/{mpirun.pid}/children").read_text().split()[-1]
            start = time.perf_counter()
            os.kill(int(worker), signal.SIGUSR1)
            next(line for line in lines if "everything saved" in line)
            seconds = time.perf_counter() - start
            mpirun.communicate()
        show(f"from a signal to one rank until both have saved, `{algorithm}` at L = {side}",
             f"{seconds:.2f} s")


def memory(bench: Bench) -> None:
    short, long = (bench.run({**TINY, "sampling": samples}).megabytes for samples in (1e5, 1e7))
    show("a rank's peak memory with 10⁵ samples, with 10⁷", f"{short:.0f} MB, {long:.0f} MB")


def lattice(bench: Bench) -> None:
    """The worst of three temperatures, from a start that has the largest clusters."""
    side = 512

    def bytes_a_site(keys: Keys) -> float:
        small, large = (bench.run({**keys, "L": size}).megabytes for size in (side, 2 * side))
        return 1e6 * (large - small) / (3 * side**2)

    for algorithm in "tm", "ph", "swendsen-wang", "ssf", "worm", "metropolis":
        keys = {**CRITICAL, "algorithm": algorithm, "equilibration": 2, "sampling": 3,
                "max_sweeps": 3}
        worst = [max(bytes_a_site({**keys, **extra, "temperature": t}) for t in (1, 2.05, 20))
                 for extra in (dict[str, str](), {"percolation": "ph"})]
        show(f"bytes a site, `{algorithm}`, without and with percolation",
             f"{worst[0]:.1f}, {worst[1]:.1f}")


PARTS: dict[str, Callable[[Bench], None]] = {
    "speed-up": speed_up, "whole-run": whole_run, "scale": scale, "master": master,
    "stop": stop, "memory": memory, "lattice": lattice}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path, help="such as build/release")
    parser.add_argument("parts", nargs="*", help=f"of {', '.join(PARTS)}; by default all")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - PARTS.keys():
        parser.error(f"there is no part {unknown.pop()}")
    print("| what | measured |\n|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for part in arguments.parts or PARTS:
            PARTS[part](Bench(arguments.build.resolve() / "bin" / "annni", Path(folder)))


if __name__ == "__main__":
    main()
