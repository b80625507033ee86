"""Times per independent sample, from campaigns on one core: campaigns.py BUILD_FOLDER [PART...]"""

import argparse
import csv
import json
import os
import statistics
import subprocess
import tempfile
from collections import defaultdict
from collections.abc import Callable, Mapping
from pathlib import Path

Row = dict[str, str]
PAPER = ["ssf", "ph", "modified-wolff", "tm"]


def run_table(build: Path, campaign: Mapping[str, object], name: str = "tau") -> list[Row]:
    """Runs a campaign on one core, and returns the rows of one of its tables."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "bench.yaml").write_text(json.dumps(campaign))
        for arguments in (["run", "bench.yaml"], ["analyze", "bench.h5", "--out", "."]):
            subprocess.run([str(build.resolve() / "bin" / "annni"), *arguments], cwd=folder,
                           env={**os.environ, "OMP_NUM_THREADS": "1"}, check=True,
                           capture_output=True)
        with open(Path(folder, f"{name}.csv"), newline="") as table:
            return list(csv.DictReader(table))


def cost(row: Row, column: str = "tau_int") -> float:
    """Microseconds per independent sample. Infinite if the run shows no time at all."""
    if not row[column]:
        return float("inf")
    sites = int(row["lx"]) * int(row["ly"]) * int(row["lz"])
    return 2e-3 * float(row[column]) * sites * float(row["ns_per_site"])


def is_lower_bound(row: Row) -> bool:
    return bool({"short", "stuck", "starts-disagree", "seeds-disagree"} &
                set(row["flags"].split(";")))


def against_auto(rows: list[Row]) -> list[tuple[Row, Row]]:
    """For each lattice and model, the row of auto and that of the best other algorithm."""
    points = defaultdict(list)
    for row in rows:
        points[tuple(row[key] for key in ("kappa", "temperature", "lx", "ly", "lz"))].append(row)
    return [(next(row for row in point if row["algorithm"] == "auto"),
             min((row for row in point if row["algorithm"] != "auto"), key=cost))
            for point in points.values()]


def gain(build: Path) -> None:
    """Runs that max_sweeps cuts short underestimate τ, which only favours the paper's side."""
    rows = run_table(build, {
        "algorithm": ["auto", *PAPER], "kappa": [0.1, 0.2, 0.3], "temperature": "critical",
        "L": [16, 32, 64], "sampling": "1000 tau", "max_sweeps": 2e4,
        "scans": [{"algorithm": "auto", "max_sweeps": 1e8}, {"algorithm": PAPER[1:]},
                  {"algorithm": "ssf", "max_sweeps": 1e5}]})
    print("| κ | L | auto chose | the paper's best | auto is sooner by |\n|---|---|---|---|---|")
    for auto, best in against_auto(rows):
        ratio = f"{'≥ ' if is_lower_bound(best) else ''}{cost(best) / cost(auto):.3g}"
        print(f"| {auto['kappa']} | {auto['lx']} | {auto['chosen']} | {best['algorithm']} "
              f"| {ratio} |")


def grid(build: Path) -> None:
    everything = ["metropolis", "swendsen-wang", "triple", *PAPER]
    scans: list[dict[str, object]] = [
        {"algorithm": [*everything, "worm"], "kappa": kappa, "L": side, "max_sweeps": sweeps,
         "temperature": [round(tc * factor, 4) for factor in (0.6, 0.93, 1, 1.1, 2)]}
        for kappa, tc in ((-0.2, 2.648), (0.1, 2.0546), (0.3, 1.5276))
        for side, sweeps in ((8, 50_000), (24, 10_000), (64, 3000))]
    scans.append({"algorithm": everything, "kappa": 0.1, "shape": "16x16x16",
                  "temperature": [3, 4.265, 6]})
    # A low max_sweeps would have a say in the choice.
    scans += [{**scan, "algorithm": "auto", "max_sweeps": 1e8, "sampling": "2000 tau"}
              for scan in scans]
    # max_sweeps cuts the slow algorithms short, and those that then last under 100 τ are left out.
    rows = run_table(build, {"scans": scans, "sampling": "8000 tau", "measure_every": "0.25 tau",
                             "max_sweeps": 3000})
    # auto's own row is a second measurement of the update that it chose.
    costs: dict[tuple[str, ...], dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    choices = {}
    for row in rows:
        point = row["kappa"], row["temperature"], row["lx"]
        if row["algorithm"] == "auto":
            choices[point] = row["chosen"]
        if row["algorithm"] == "auto" or not is_lower_bound(row):
            costs[point][row["chosen"]].append(cost(row))
    lines = []
    for point, chosen in choices.items():
        means = {update: statistics.mean(times) for update, times in costs[point].items()}
        best = min(means, key=means.__getitem__)
        lines.append((means[chosen] / means[best], " | ".join([*point, chosen, best])))
    print(f"The 5 worst of {len(lines)} points:\n")
    print("| κ | T | L | auto chose | the best | auto is slower by |\n|---|---|---|---|---|---|")
    for ratio, line in sorted(lines, reverse=True)[:5]:
        print(f"| {line} | {ratio:.2f} |")


def modulated(build: Path) -> None:
    """A rung's time is charged with its whole ladder's, as if only that temperature mattered."""
    shown = [0.9, 1.0, 1.1, 1.2, 1.4]
    ladder = {"tempering": True, "temperature": {"from": 0.8, "to": 1.4, "step": 0.025}}
    rows = run_table(build, {
        "kappa": 0.6, "L": 32, "temperature": shown, "start": ["ordered", "random"], "scans": [
            {**method, "algorithm": algorithm, "equilibration": length // 4, "sampling": length,
             "measure_every": length // 20000}
            for algorithm, alone, coupled in (("worm", 100_000, 20_000),
                                              ("metropolis", 2_000_000, 400_000))
            for method, length in ((dict[str, object](), alone), (ladder, coupled))]})
    print("Milliseconds per independent wave vector:\n")
    print("| T |", " | ".join(map(str, shown)), "|\n|---" + "|---" * len(shown) + "|")
    methods = defaultdict(list)
    for row in rows:
        methods[row["algorithm"] + (" with tempering" if row["ladder"] else "")].append(row)
    for name, method in methods.items():
        rungs = len(method) if "tempering" in name else 1
        cells = [f"{'≥ ' if is_lower_bound(row) else ''}"
                 f"{1e-3 * rungs * cost(row, 'tau_int_wavevector'):.3g}".replace("≥ inf", "stuck")
                 for row in method if float(row["temperature"]) in shown]
        print(f"| {name} |", " | ".join(cells), "|")


def order(build: Path) -> None:
    """The same chain, measured ten times a τ and hardly at all. It counts processor time."""
    def seconds(campaign: Mapping[str, object]) -> float:
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "bench.yaml").write_text(json.dumps(campaign))
            before = os.times().children_user
            subprocess.run([str(build.resolve() / "bin" / "annni"), "run", "bench.yaml"],
                           cwd=folder, env={**os.environ, "OMP_NUM_THREADS": "1"}, check=True,
                           capture_output=True)
            return os.times().children_user - before

    print("| model | κ | T | update | τ_int | measuring adds |\n|---|---|---|---|---|---|")
    for model, kappa, temperature, update, sweeps in [
            ("annni", 0.1, "critical", "triple", 10_000), ("annni", 0.3, "critical", "worm", 5000),
            ("j1-j2", 0.3, "critical", "worm", 9000), ("j1-j2", 1, 2.083, "metropolis", 150_000),
            ("annni", 0.6, 1.3, "metropolis", 300_000), ("bnnni", 0.8, 1.8, "metropolis", 10_000),
            ("annni", 0.6, 3, "metropolis", 100_000), ("bnnni", 0.8, 4, "metropolis", 5000)]:
        campaign = {"model": model, "kappa": kappa, "temperature": temperature, "L": 128,
                    "algorithm": update, "equilibration": sweeps / 10, "sampling": sweeps}
        [row] = run_table(build, {**campaign, "measure_every": max(1, sweeps / 10_000)})
        tau = float(row["tau_int"] or sweeps / 50)
        # Only the worm can be measured within a sweep.
        spacing = tau / 10 if update == "worm" else max(1, round(tau / 10))
        rounds = [[seconds({**campaign, "measure_every": every}) for every in (spacing, sweeps / 2)]
                  for _ in range(2)]
        often, seldom = (min(one[i] for one in rounds) for i in (0, 1))
        print(f"| `{model}` | {kappa} | {temperature} | `{update}` | {tau:.3g} | "
              f"{often / seldom - 1:.0%} |")


PARTS: dict[str, Callable[[Path], None]] = {"gain": gain, "grid": grid, "modulated": modulated,
                                            "order": order}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path, help="such as build/release")
    parser.add_argument("parts", nargs="*", help=f"of {', '.join(PARTS)}; by default all")
    arguments = parser.parse_args()
    for part in arguments.parts or PARTS:
        if part not in PARTS:
            parser.error(f"there is no part {part}")
        PARTS[part](arguments.build)
        print()


if __name__ == "__main__":
    main()
