"""This build beside an earlier release: release.py BUILD_FOLDER RELEASE_BUILD_FOLDER

The two programs run at the same time on one core, so that the machine's drift slows both alike, and
each is charged with its own processor time.
"""

import argparse
import csv
import json
import math
import os
import statistics
import subprocess
import tempfile
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from kernels import TC, TC_3D

ON_ONE_CORE = ["taskset", "--cpu-list", str(max(os.sched_getaffinity(0)))]
SEEDS = 8
CAMPAIGNS: list[tuple[str, Mapping[str, object], float]] = [
    ("L = 128, κ = 0.3", {"kappa": 0.3, "temperature": "critical", "L": 128}, 2),
    ("L = 128, κ = 0.1", {"kappa": 0.1, "temperature": "critical", "L": 128}, 1.5),
    ("32³, κ = 0.2, T = 3.987", {"kappa": 0.2, "temperature": 3.987, "shape": "32x32x32"}, 1.3)]
#: The update or `percolation`, κ, the sides and the target.
KERNELS: list[tuple[str, float, list[int], float]] = [
    *((update, 0.1, sides, 1.5) for update in ("swendsen-wang", "triple")
      for sides in ([1024] * 2, [100] * 3)),
    ("metropolis", 0.1, [16] * 2, 2), ("metropolis", 0.1, [8] * 3, 2),
    *(("metropolis", 0.1, sides, 1) for sides in ([64] * 2, [1024] * 2, [100] * 3)),
    ("triple", 0.1, [16] * 2, 1), ("worm", 0.3, [16] * 2, 1), ("worm", 0.3, [128] * 2, 1),
    *((update, -0.1 if update == "jcs" else 0.1, sides, 1)
      for update in ("ssf", "jcs", "ph", "modified-wolff", "tm")
      for sides in ([256] * 2, [40] * 3)),
    ("percolation", 0.1, [1024] * 2, 1)]


def run_campaign(build: Path, campaign: Mapping[str, object], folder: Path) -> float:
    """Returns its processor time, from the program's start to its end."""
    folder.mkdir()
    (folder / "bench.yaml").write_text(json.dumps(campaign))
    process = subprocess.Popen([*ON_ONE_CORE, str(build / "bin" / "annni"), "run", "bench.yaml"],
                               cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode != 0:
        raise subprocess.CalledProcessError(process.returncode, process.args)
    return float(usage.ru_utime + usage.ru_stime)


def analysis_of(build: Path, folder: Path) -> dict[str, str]:
    """The one point's columns, of both tables."""
    subprocess.run([str(build / "bin" / "annni"), "analyze", "bench.h5", "--out", "."], cwd=folder,
                   check=True, capture_output=True)
    columns: dict[str, str] = {}
    for name in ("observables.csv", "tau.csv"):
        with open(folder / name, newline="") as table:
            columns |= next(csv.DictReader(table))
    return columns


@dataclass(frozen=True)
class CampaignCost:
    """Per independent sample. Its relative error is that of τ_int."""

    milliseconds: float
    relative_error: float
    update: str
    tau_int: float

    def __str__(self) -> str:
        return f"{self.milliseconds:.3g} ms (`{self.update}`, τ_int = {self.tau_int:.3g})"


def pooled_cost(seconds: Sequence[float], rows: Sequence[Mapping[str, str]]) -> CampaignCost:
    """No seed has a say in the pilot, so all the campaigns ran the same update."""
    tau = statistics.mean(float(row["tau_int"]) for row in rows)
    error = math.hypot(*(float(row["tau_int_err"]) for row in rows)) / len(rows)
    sweeps = sum(int(row["samples"]) * float(row["sweeps_per_sample"]) for row in rows)
    return CampaignCost(1e3 * sum(seconds) * 2 * tau / sweeps, error / tau, rows[0]["chosen"], tau)


def campaign_costs(builds: Sequence[Path], campaign: Mapping[str, object],
                   rounds: int) -> list[CampaignCost]:
    """One campaign gives τ_int to about 5%, so each build repeats it with further seeds. The faster
    one goes on for as long as the other does."""
    waiting = set(builds)

    def repeat(build: Path, folder: Path) -> list[float]:
        seconds: list[float] = []
        try:
            while waiting:
                seeds = [SEEDS * len(seconds) + seed for seed in range(1, SEEDS + 1)]
                seconds.append(run_campaign(build, {**campaign, "seed": seeds},
                                            folder / str(len(seconds))))
                if len(seconds) >= rounds:
                    waiting.discard(build)
        finally:
            waiting.discard(build)
        return seconds

    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor(len(builds)) as pool:
        folders = [Path(tempfile.mkdtemp(dir=scratch)) for _ in builds]
        times = list(pool.map(repeat, builds, folders))
        return [pooled_cost(seconds, [analysis_of(build, run) for run in folder.iterdir()])
                for build, folder, seconds in zip(builds, folders, times)]


def site_costs(builds: Sequence[Path], case: str) -> list[float]:
    """For each build, nanoseconds a site."""
    def measure(build: Path) -> float:
        output = subprocess.run(
            [*ON_ONE_CORE, str(build / "bin" / "bench_updates"), "--benchmark_format=json",
             "--benchmark_min_time=0.1", "--benchmark_repetitions=9", case],
            check=True, capture_output=True).stdout
        return float(statistics.median(
            1e9 / run["items_per_second"] * run["cpu_time"] / run["real_time"]
            for run in json.loads(output)["benchmarks"] if run["run_type"] == "iteration"))

    with ThreadPoolExecutor(len(builds)) as pool:
        return list(pool.map(measure, builds))


def compare_campaigns(builds: Sequence[Path], rounds: int) -> None:
    print("| a whole campaign, per independent sample | the release | now | ratio | target |")
    print("|---|---|---|---|---|")
    for what, campaign, target in CAMPAIGNS:
        old, new = campaign_costs(builds, campaign, rounds)
        ratio = old.milliseconds / new.milliseconds
        error = ratio * math.hypot(old.relative_error, new.relative_error)
        print(f"| {what} | {old} | {new} | {ratio:.2f} ± {error:.2f} | ≥ {target} |", flush=True)


def compare_kernels(builds: Sequence[Path], rounds: int) -> None:
    print("| ns a site | the release | now | ratio | range | target |\n|---|---|---|---|---|---|")
    for name, kappa, sides, target in KERNELS:
        shape = "x".join(map(str, sides))
        temperature = TC[kappa] if len(sides) == 2 else TC_3D if kappa > 0 else 4.75
        who = "percolation/ph" if name == "percolation" else f"annni/{name}"
        case = f"{who}/{kappa}/{temperature}/{shape}/1"
        costs = [site_costs(builds, case) for _ in range(rounds)]
        before, after = (statistics.median(column) for column in zip(*costs))
        ratios = [old / new for old, new in costs]
        print(f"| `{name}`, {shape} | {before:.3g} | {after:.3g} | {statistics.median(ratios):.2f} "
              f"| {min(ratios):.2f}–{max(ratios):.2f} | ≥ {target} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path, help="such as build/release")
    parser.add_argument("release", type=Path, help="the release's build folder")
    parser.add_argument("--rounds", type=int, default=5)
    arguments = parser.parse_args()
    builds = [arguments.release.resolve(), arguments.build.resolve()]
    compare_campaigns(builds, arguments.rounds)
    print()
    compare_kernels(builds, arguments.rounds)


if __name__ == "__main__":
    main()
