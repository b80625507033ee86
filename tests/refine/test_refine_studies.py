"""From a coarse scan to a precise result: in few rounds, at a fair cost and with honest errors."""

import math

import pytest

from programs import annni, rows
from refining import COARSE, errors_off, start, until_done

pytestmark = pytest.mark.long

ISING_TC = 2 / math.log(1 + math.sqrt(2))
SIZES = "L: [12, 16, 32, 48]\n"


def planned_seconds(folder, text, table, column, target):
    """What a scan at the right temperatures takes to reach the target. It is run shorter, and its
    time is scaled by the square of the error."""
    seconds = start(folder, text + "sampling: 10000 tau\nmeasure_every: 0.5 tau\n")
    annni("analyze", "scan.h5", "--out", "tables", cwd=folder)
    [row] = rows(folder / "tables" / f"{table}.csv")
    return seconds * (float(row[column + "_err"]) / target)**2


def window(centre, step, count=3):
    values = [round(centre + step * (i - count // 2), 4) for i in range(count)]
    return f"temperature: {values}\n"


# The known values are those of strips, and in 3D of Monte Carlo at larger sizes.
@pytest.mark.parametrize("keys, coarse, planned, table, column, target, known", [
    ("kappa: -0.1\n" + SIZES, COARSE, window(2.465, 0.015), "transitions", "tc", 5e-4, (2.46522,)),
    ("kappa: 0\n" + SIZES, COARSE, window(2.269, 0.015), "transitions", "tc", 5e-4, (ISING_TC,)),
    ("kappa: 0.1\n" + SIZES, COARSE, window(2.055, 0.015), "transitions", "tc", 5e-4, (2.05456,)),
    ("kappa: 0\npercolation: jcs\n" + SIZES, COARSE, window(2.269, 0.015, 5), "percolation",
     "threshold", 5e-4, (ISING_TC,)),
    ("algorithm: metropolis\nkappa: 0.8\ndimension: 3\nL: [10, 15, 20, 30]\n",
     "temperature: [2, 3.2, 4.8, 6]\nequilibration: 1000\nsampling: 5000\n", window(4.14, 0.015),
     "transitions", "tc", 3e-3, (4.1405, 0.001)),
], ids=["kappa -0.1", "kappa 0", "kappa 0.1", "percolation", "modulated"])
def test_a_target_is_reached_in_six_rounds_at_three_times_the_least_cost(
        keys, coarse, planned, table, column, target, known, tmp_path):
    done = until_done(tmp_path / "refined", keys + coarse, "--error", f"{column}={target}")
    [row] = done.table(table)
    least = planned_seconds(tmp_path / "planned", keys + planned, table, column, target)
    print(f"{row[column]} ± {row[column + '_err']} [{row['flags']}] in {done.rounds} rounds and "
          f"{done.seconds:.0f} s; planned {least:.0f} s")
    assert float(row[column + "_err"]) <= target and errors_off(row, column, *known) < 3
    assert done.seconds < 3 * least


def test_stopping_at_a_target_leaves_errors_honest(tmp_path):
    off = []
    for repeat in range(40):
        text = f"{COARSE}algorithm: swendsen-wang\nkappa: 0\nL: [8, 12, 16]\nseed: {100 * repeat}\n"
        done = until_done(tmp_path / str(repeat), text, "--error", "tc=0.012", most_rounds=10)
        off.append(errors_off(done.table("transitions")[0], "tc", ISING_TC))
    print(sorted(round(one, 1) for one in off))
    assert 0.55 <= sum(one <= 1 for one in off) / len(off) <= 0.85


def test_an_error_that_only_larger_sizes_lower_ends_with_that_reason(tmp_path):
    done = until_done(tmp_path, COARSE + "kappa: 0.4\nL: [8, 12, 16, 24]\n", "--error", "tc=5e-4")
    assert done.outcome == "out-of-reach" and "larger sizes would help" in done.said
