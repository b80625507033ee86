"""Holds `annni plan --time` against the CPU time of the run: plan.py BUILD_FOLDER [NAME...]

A run that is expected to take over five minutes is made with a small share of its sampling, which
includes its pilots, and then raised to a larger share. The whole follows from those two times.
"""

import argparse
import json
import os
import re
import resource
import subprocess
import tempfile
from pathlib import Path

INPUTS = Path(__file__).resolve().parents[2] / "inputs"
LONGEST_WHOLE_RUN = 300
SHARES = (0.01, 0.05)

TINY = {"algorithm": "metropolis", "L": 6, "equilibration": 5, "sampling": 16}
FAR_FROM_THE_INPUTS: dict[str, dict[str, object]] = {
    "3d-in-a-field": {"dimension": 3, "kappa": 0.4, "field": [0.05, 0.4],
                      "temperature": [3, 3.7, 5], "L": [20, 64]},
    "cold-ssf": {"algorithm": "ssf", "kappa": 0.1, "temperature": [0.6, 1.0, 1.6],
                 "L": [32, 256, 640]},
    "off-critical": {"kappa": 0.1, "temperature": [1.5, 3], "L": 1024},
    "auto-ladder": {"model": "j1-j2", "kappa": 0.6, "tempering": True, "L": [16, 32],
                    "temperature": {"from": 0.9, "to": 1.3, "count": 8}},
    "huge-lattices": {"kappa": 0.1, "temperature": 2.1, "equilibration": 2, "scans": [
        {"algorithm": "metropolis", "L": 8192, "sampling": 300, "measure_every": 10},
        {"algorithm": "ssf", "L": 6000, "sampling": 10, "measure_every": 1},
        {"algorithm": "triple", "L": 4096, "sampling": 40, "measure_every": 1}]},
    "many-seeds": {**TINY, "kappa": 0.1, "temperature": "critical",
                   "seed": {"from": 1, "to": 100_000}},
    "many-points": {**TINY, "kappa": {"from": 0, "to": 0.2, "count": 20},
                    "temperature": {"from": 2, "to": 4, "count": 100}},
}


def campaigns() -> dict[str, str]:
    files = sorted(INPUTS.glob("*.yaml")) + sorted(INPUTS.glob("paper/local/*.yaml"))
    return {**{str(file.relative_to(INPUTS).with_suffix("")): file.read_text() for file in files},
            **{name: json.dumps(keys) for name, keys in FAR_FROM_THE_INPUTS.items()}}


def call(annni: Path, folder: Path, text: str, *command: str) -> tuple[float, str]:
    """The CPU time and the output of a command on one thread, with `text` as its input."""
    (folder / "bench.yaml").write_text(text)
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    output = subprocess.run([str(annni), *command, "bench.yaml", "--archive", "bench.h5"],
                            cwd=folder, env={**os.environ, "OMP_NUM_THREADS": "1"}, check=True,
                            capture_output=True, text=True).stdout
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime, output


def with_share_of_sampling(text: str, share: float) -> str:
    return re.sub(r"\bsampling: ([0-9.e]+)",
                  lambda found: f"sampling: {round(share * float(found[1]))}", text)


def compare(annni: Path, name: str, text: str) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        planning, output = call(annni, folder, text, "plan", "--time")
        planned = float(re.findall(r"^core_seconds: (.*)$", output, re.MULTILINE)[0])
        # Without the key at the top, some scans may have the default, which would not be scaled.
        whole = planned <= LONGEST_WHOLE_RUN or not re.search("^sampling:", text, re.MULTILINE)
        if whole:
            taken = call(annni, folder, text, "run")[0]
        else:
            first, second = (call(annni, folder, with_share_of_sampling(text, share), "run")[0]
                             for share in SHARES)
            taken = first + second * (1 - SHARES[0]) / (SHARES[1] - SHARES[0])
    print(f"| {name} | {planned:.0f} | {taken:.0f}{'' if whole else ', from a part'} "
          f"| {planned / taken:.2f} | {planning:.0f} |", flush=True)


def main() -> None:
    known = campaigns()
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path, help="such as build/release")
    parser.add_argument("names", nargs="*", help=f"of {', '.join(known)}; by default all")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(known):
        parser.error(f"there is no campaign {min(unknown)}")
    print("| campaign | core_seconds | the run, in s | ratio | planning, in s |")
    print("|---|---|---|---|---|")
    for name in arguments.names or known:
        compare(arguments.build.resolve() / "bin" / "annni", name, known[name])


if __name__ == "__main__":
    main()
