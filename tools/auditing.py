"""Holds the rows of `annni analyze` against the exact torus. tools/audit tells how to use it."""

import argparse
import collections
import csv
import io
import math
import os
import random
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path

QUANTITIES = ("energy", "specific_heat", "m2", "binder")
WRONG = 5  # errors off
MOST_WRONG = 1 / 500
FROZEN_SPECIFIC_HEAT = 0.02
POINTS_PER_INPUT = 1000  # an input's size is limited

Row = dict[str, str]


@dataclass(frozen=True)
class Point:
    kappa: float
    temperature: float
    shape: str

    def __str__(self) -> str:
        return f"kappa {self.kappa}, T {self.temperature}, {self.shape}"


@dataclass(frozen=True)
class Verdict:
    point: Point
    row: Row
    exact: Row

    @property
    def flags(self) -> list[str]:
        return [flag for flag in self.row["flags"].split(";") if flag]

    def errors_off(self, name: str) -> float:
        """Infinite for a blank, and for an error of 0 on a value that is not exact."""
        if not self.row[name] or not self.row[f"{name}_err"]:
            return math.inf
        miss = abs(float(self.row[name]) - float(self.exact[name]))
        error = float(self.row[f"{name}_err"])
        return miss / error if error > 0 else math.inf if miss > 0 else 0

    @property
    def worst(self) -> str:
        return max(QUANTITIES, key=self.errors_off)

    def misleads(self, errors: float) -> bool:
        return not self.flags and self.errors_off(self.worst) > errors


def draw(count: int, seed: int) -> list[Point]:
    """Squares, odd shapes and long strips in turn. The exact solution limits the side along x."""
    generator = random.Random(seed)

    def between(low: float, high: float) -> float:
        return low + (high - low) * generator.random()  # the one method that Python never changes

    points = []
    for index in range(count):
        lx = int(between(5, 9 if index % 3 == 2 else 10))
        ly = (lx, int(between(3, 17)), round(2 ** between(5, 11)))[index % 3]
        points.append(Point(round(between(-0.5, 1), 5), round(between(0.35, 3.5), 5), f"{lx}x{ly}"))
    return points


def parse_point(text: str) -> Point:
    kappa, temperature, shape = text.split(",")
    return Point(float(kappa), float(temperature), shape)


def output_of(*command: object) -> str:
    result = subprocess.run([str(word) for word in command], capture_output=True, text=True)
    if result.returncode != 0:
        sys.exit(result.stderr)
    return result.stdout


def solve(annni: Path, point: Point, folder: Path) -> Row:
    table = folder / "exact" / f"{point.kappa}_{point.temperature}_{point.shape}.csv"
    if not table.exists():
        table.parent.mkdir(exist_ok=True)
        table.write_text(output_of(annni, "exact", "torus", f"--kappa={point.kappa}",
                                   "--temperature", point.temperature, "--shape", point.shape))
    return next(csv.DictReader(io.StringIO(table.read_text())))


def simulate(annni: Path, points: list[Point], keys: Row, folder: Path) -> dict[Point, Row]:
    archives = []
    for first in range(0, len(points), POINTS_PER_INPUT):
        source = folder / f"points-{first}.yaml"
        archives.append(source.with_suffix(".h5"))
        source.write_text(
            "".join(f"{key}: {value}\n" for key, value in keys.items()) + "scans:\n" + "".join(
                f"  - {{kappa: {point.kappa}, temperature: {point.temperature}, "
                f"shape: {point.shape}}}\n" for point in points[first:first + POINTS_PER_INPUT]))
        output_of(annni, "run", source, "--archive", archives[-1])
    output_of(annni, "analyze", *archives, "--out", folder / "tables")
    with open(folder / "tables" / "observables.csv", newline="") as table:
        return {Point(float(row["kappa"]), float(row["temperature"]), f"{row['lx']}x{row['ly']}"):
                row for row in csv.DictReader(table)}


def audit(annni: Path, points: list[Point], repeats: int, keys: Row, folder: Path) -> list[Verdict]:
    # A temperature that differs in its tenth digit gives another pilot, chain and row.
    copies = {replace(point, temperature=round(point.temperature + 1e-10 * repeat, 10)): point
              for point in points for repeat in range(repeats)}
    rows = simulate(annni, list(copies), keys, folder)
    with ThreadPoolExecutor(int(os.environ.get("OMP_NUM_THREADS") or os.cpu_count() or 1)) as pool:
        exact = dict(zip(points, pool.map(lambda point: solve(annni, point, folder), points)))
    return [Verdict(copy, rows[copy], exact[point]) for copy, point in copies.items()]


def share(part: int, whole: int) -> str:
    return f"{part} of {whole} ({100 * part / max(whole, 1):.1f}%)"


def report(verdicts: list[Verdict]) -> None:
    for verdict in verdicts:
        if verdict.misleads(WRONG):
            name, row = verdict.worst, verdict.row
            print(f"wrong: {verdict.point}, {row['chosen']}: {name} is {row[name]} "
                  f"± {row[name + '_err']}, and not {verdict.exact[name]}")
    sound = [verdict for verdict in verdicts if not verdict.flags]
    lively = [verdict for verdict in verdicts
              if float(verdict.exact["specific_heat"]) > FROZEN_SPECIFIC_HEAT]
    right = sum(not verdict.flags and not verdict.misleads(WRONG) for verdict in lively)
    print(f"unflagged: {share(len(sound), len(verdicts))}")
    for errors in (WRONG, 4):
        wrong = sum(verdict.misleads(errors) for verdict in verdicts)
        print(f"unflagged and over {errors} errors off: {share(wrong, len(verdicts))}")
    print(f"right and unflagged where c > {FROZEN_SPECIFIC_HEAT}: {share(right, len(lively))}")
    for name in QUANTITIES:
        within = sum(verdict.errors_off(name) <= 1 for verdict in sound)
        print(f"unflagged {name} within one error: {share(within, len(sound))}")
    for title, words in (("flags", [flag for verdict in verdicts for flag in verdict.flags]),
                         ("updates", [verdict.row["chosen"] for verdict in verdicts])):
        counts = collections.Counter(words).most_common()
        print(f"{title}: {', '.join(f'{word} {count}' for word, count in counts) or 'none'}")


def main() -> int:
    parser = argparse.ArgumentParser(prog="tools/audit", add_help=False)
    parser.add_argument("annni", type=Path)
    parser.add_argument("--points", type=int, default=2000)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")
    parser.add_argument("--at", action="append", type=parse_point, metavar="KAPPA,T,LXxLY")
    parser.add_argument("--out", type=Path)
    options = parser.parse_args()
    if options.points < 1 or not all("=" in pair for pair in options.set):
        parser.error("--points takes a number above 0, and --set a KEY=VALUE")
    keys = {"max_sweeps": "3e5", **dict(pair.split("=", 1) for pair in options.set)}

    with tempfile.TemporaryDirectory() as scratch:
        folder = options.out or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        verdicts = audit(options.annni, options.at or draw(options.points, options.seed),
                         options.points if options.at else 1, keys, folder)
    report(verdicts)
    return int(sum(verdict.misleads(WRONG) for verdict in verdicts) > MOST_WRONG * len(verdicts))


if __name__ == "__main__":
    sys.exit(main())
