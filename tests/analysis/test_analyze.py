"""annni analyze and annni tau, on campaigns that take a second."""

import math
import os
import random
import subprocess

import pytest

from programs import SANITISED, annni, command, environment, rows

SCAN = """
algorithm: swendsen-wang
kappa: 0
percolation: jcs
structure_factor: true
equilibration: 50
sampling: 2000
"""
AROUND_TC = "temperature: {from: 2.1, to: 2.5, step: 0.08}\n"


def run(folder, name, text):
    (folder / f"{name}.yaml").write_text(text)
    annni("run", f"{name}.yaml", cwd=folder)
    return folder / f"{name}.h5"


def analyze(out, *archives, threads=1):
    annni("analyze", *archives, "--out", out, threads=threads, env={"OMP_WAIT_POLICY": "passive"})
    return out


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


@pytest.fixture(scope="module")
def archives(tmp_path_factory):
    """Two that share a size, where one has more seeds."""
    folder = tmp_path_factory.mktemp("scans")
    return [run(folder, "small", SCAN + AROUND_TC + "L: [6, 8]\nseed: [1, 2]"),
            run(folder, "large", SCAN + AROUND_TC + "L: [8, 12]")]


def test_several_archives_give_the_tables_of_their_merge_on_any_threads(archives, tmp_path):
    annni("merge", *archives, "--out", tmp_path / "merged.h5")
    tables = contents(analyze(tmp_path / "merged", tmp_path / "merged.h5"))
    assert rows(tmp_path / "merged" / "percolation.csv")[0]["threshold"]
    assert rows(tmp_path / "merged" / "transitions.csv")[0]["tc"]
    assert contents(analyze(tmp_path / "both", *archives, threads=2)) == tables
    # The job that is in both has two timings.
    backwards = contents(analyze(tmp_path / "reversed", *reversed(archives)))
    assert {name for name in tables if backwards[name] != tables[name]} <= {"tau.csv"}


def test_reweighted_curves_are_those_of_the_exact_torus(archives, tmp_path):
    curves = rows(analyze(tmp_path, *archives) / "reweighted.csv")
    between = [row for row in curves if row["l"] == "6"][3::6]
    exact = rows(annni("exact", "torus", "--kappa", 0, "--shape", "6x6", "--temperature",
                       ",".join(row["temperature"] for row in between)).stdout)
    assert len(exact) == 5
    for row, truth in zip(between, exact):
        for column in ["energy", "specific_heat", "m2", "binder"]:
            error = float(row[column + "_err"])
            assert abs(float(row[column]) - float(truth[column])) < 4 * error
        # A step of the scan changes the energy by 0.07.
        assert float(row["energy_err"]) < 0.01


def test_a_frozen_point_far_below_the_others_does_not_spoil_their_reweighting(tmp_path):
    archive = run(tmp_path, "cold", SCAN + "L: 8\ntemperature: [0.05, 1.9, 2]")
    curves = rows(analyze(tmp_path, archive) / "reweighted.csv")
    assert {row["segment"] for row in curves} == {"1"}
    exact = rows(annni("exact", "torus", "--kappa", 0, "--shape", "8x8", "--temperature",
                       ",".join(row["temperature"] for row in curves[4:7])).stdout)
    for row, truth in zip(curves[4:7], exact, strict=True):
        assert abs(float(row["energy"]) - float(truth["energy"])) < 4 * float(row["energy_err"])
        # The energy rises by 0.2 from the ground state to T = 1.9.
        assert float(row["energy_err"]) < 0.01


def test_two_sizes_give_no_threshold_but_their_own_zeros(archives, tmp_path):
    [scan] = rows(analyze(tmp_path, archives[0]) / "percolation.csv")
    assert (scan["threshold"], scan["nu"], scan["flags"]) == ("", "", "few-sizes")
    assert "add L = 16" in scan["advice"]
    assert all(row["zero"] for row in rows(tmp_path / "percolation_by_size.csv"))


@pytest.mark.parametrize("temperatures, advice", [
    ("[2.5, 2.6, 2.7]", "scan temperature below 2.5"),
    ("[1.9, 2, 2.1]", "scan temperature above 2.1"),
    ("[0.2, 1.9, 2]", "scan temperature above 2"),  # the coldest is frozen
    ("[4, 5, 6]", "scan temperature below 4"),
])
def test_a_scan_to_one_side_gives_advice_and_no_number(tmp_path, temperatures, advice):
    archive = run(tmp_path, "side", SCAN + f"L: [6, 8, 12]\ntemperature: {temperatures}")
    assert advice in annni("analyze", archive, "--out", tmp_path).stdout
    for table, column in [("percolation.csv", "threshold"), ("transitions.csv", "tc")]:
        [scan] = rows(tmp_path / table)
        assert (scan[column], scan["flags"], scan["advice"]) == ("", "not-bracketed", advice)


@pytest.mark.parametrize("scan, flag", [
    ("temperature: [0.2, 0.25, 0.3]\nsampling: 200", "frozen"),
    ("temperature: [2.4, 2.5, 2.6]\nsampling: 16", "short"),
])
def test_points_that_cannot_be_trusted_give_no_direction(tmp_path, scan, flag):
    archive = run(tmp_path, "unsound", "algorithm: ssf\nkappa: 0\nL: [16, 24, 32]\n"
                  f"percolation: jcs\nequilibration: 0\n{scan}")
    analyze(tmp_path, archive)
    for table in ["percolation.csv", "transitions.csv"]:
        [row] = rows(tmp_path / table)
        assert flag in row["flags"] and row["advice"].startswith("mend the flagged points"), row


def test_a_peak_from_doubtful_points_is_printed_with_their_flags(tmp_path):
    archive = run(tmp_path, "brief", "algorithm: ssf\nkappa: 0.6\nL: 8\nsampling: 300\n"
                  "temperature: {from: 0.8, to: 2, step: 0.1}")
    [line] = [line for line in annni("analyze", archive, "--out", tmp_path).stdout.splitlines()
              if "peaks at" in line]
    assert "short" in line
    assert rows(tmp_path / "scaling.csv") == []


def test_a_crossing_that_the_largest_sizes_lack_gives_no_tc(tmp_path):
    # The smaller sizes bracket T_c, and the largest was run on one side of it only.
    archive = run(tmp_path, "partly", SCAN + AROUND_TC + "scans: [{L: [6, 8, 12]}, "
                  "{L: 16, temperature: [2.38, 2.44, 2.5]}]")
    annni("analyze", archive, "--out", tmp_path)
    [scan] = rows(tmp_path / "transitions.csv")
    assert (scan["tc"], scan["flags"]) == ("", "not-bracketed")


def test_nothing_is_reweighted_across_a_gap(tmp_path):
    archive = run(tmp_path, "gap", SCAN + "L: [12, 16, 20]\ntemperature: [1.5, 1.6, 3.4, 3.5]")
    [scan] = rows(analyze(tmp_path, archive) / "transitions.csv")
    assert (scan["tc"], scan["flags"]) == ("", "no-overlap")
    assert scan["advice"] == "add temperatures between 1.6 and 3.4 at L = 20"
    curves = rows(tmp_path / "reweighted.csv")
    assert curves and not any(1.6 < float(row["temperature"]) < 3.4 for row in curves)
    [scan] = rows(tmp_path / "percolation.csv")
    assert (scan["threshold"], scan["flags"]) == ("", "coarse-scan")


def test_a_failure_names_its_cause_and_keeps_the_old_tables(archives, tmp_path):
    out = analyze(tmp_path / "out", archives[0])
    before = contents(out)
    assert "absent.h5" in annni("analyze", tmp_path / "absent.h5", "--out", out, status=2).stderr
    assert "is a file" in annni("analyze", archives[0], "--out", out / "tau.csv", status=2).stderr
    cramped = ["prlimit", "--fsize=2000", *command("analyze", *archives, "--out", out)]
    limited = subprocess.run(cramped, env=environment(), capture_output=True, text=True)
    assert limited.returncode == 1
    assert "cannot write" in limited.stderr and "File too large" in limited.stderr
    assert contents(out) == before


@pytest.mark.parametrize("scale", [1e200, 1e-200])
def test_tau_of_an_ar1_series_is_right_at_any_scale(tmp_path, scale):
    generator, value, lines = random.Random(1), 0, ["other,x"]
    for _ in range(50_000):
        value = 0.8 * value + generator.gauss(0, 1)
        lines.append(f"{generator.random()},{scale * value}")
    (tmp_path / "series.csv").write_text("\n".join(lines))
    [row] = rows(annni("tau", tmp_path / "series.csv", "--column", "x").stdout)
    for column, truth in [("tau_int", 4.5), ("tau", -1 / math.log(0.8))]:
        assert abs(float(row[column]) - truth) < 3 * float(row[column + "_err"]) < 1
    assert row["flags"] == ""


def test_tau_of_a_constant_series_is_empty_and_says_why(tmp_path):
    (tmp_path / "series.txt").write_text("0.1\n" * 100)
    result = annni("tau", tmp_path / "series.txt")
    [row] = rows(result.stdout)
    assert (row["tau_int"], row["tau"], row["flags"]) == ("", "", "frozen")
    assert "never changes" in result.stderr


@pytest.mark.slow
def test_large_points_are_held_one_at_a_time_and_threads_change_no_byte(tmp_path):
    points, samples = 16, 1_600_000
    archive = run(tmp_path, "large", f"""
        algorithm: ssf
        kappa: 0.1
        L: 8
        temperature: {{from: 2, to: 2.3, count: {points}}}
        equilibration: 1000
        sampling: {samples // 64}
        measure_every: {1 / 64}""")
    child = subprocess.Popen(command("analyze", archive, "--out", tmp_path / "one"),
                             env=environment(), stdout=subprocess.DEVNULL)
    _, child.returncode, usage = os.wait4(child.pid, 0)
    assert child.returncode == 0
    # A sample takes 28 bytes. The program and one point in the works take less than 5 points.
    if not SANITISED:  # which holds on to freed memory
        assert 1024 * usage.ru_maxrss < 28 * samples * points / 3
    # More threads than points share the loops within a point.
    for threads in [2, points + 1]:
        more = analyze(tmp_path / "more", archive, threads=threads)
        assert contents(more) == contents(tmp_path / "one")
