"""Runs campaigns round after round, as the loop in docs/refine.md does."""

import resource
from types import SimpleNamespace

from programs import annni, rows

COARSE = "temperature: [1, 1.6, 2.4, 3]\n"


def child_seconds():
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def start(folder, text, *arguments, status=0):
    """Runs an input into folder/scan.h5, and returns the CPU seconds that it took."""
    folder.mkdir(exist_ok=True)
    (folder / "scan.yaml").write_text(text)
    before = child_seconds()
    annni("run", "scan.yaml", *arguments, cwd=folder, status=status, timeout=None)
    return child_seconds() - before


def refine(folder, *options, status=0):
    result = annni("refine", "scan.h5", *options, "--out", "next.yaml", cwd=folder, status=status)
    if status == 0:
        assert (folder / "next.yaml").exists() == result.stdout.endswith("outcome: run\n")
    return result.stdout if status == 0 else result.stderr


def until_done(folder, text, *options, most_rounds=6):
    """The user's input is the first round. The seconds include those of `annni refine`."""
    before = child_seconds()
    start(folder, text)
    inputs = []
    while (said := refine(folder, *options)).endswith("outcome: run\n"):
        inputs.append((folder / "next.yaml").read_text())
        assert len(inputs) < most_rounds, said
        annni("run", "next.yaml", cwd=folder, timeout=None)
    seconds = child_seconds() - before
    annni("analyze", "scan.h5", "--out", "tables", cwd=folder)
    return SimpleNamespace(said=said, outcome=said.split()[-1], inputs=inputs, seconds=seconds,
                           rounds=len(inputs) + 1,
                           table=lambda name: rows(folder / "tables" / f"{name}.csv"))


def errors_off(row, column, known, known_error=0):
    return abs(float(row[column]) - known) / (float(row[column + "_err"])**2 + known_error**2)**0.5
