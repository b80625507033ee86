"""`annni refine` on small campaigns."""

import math
import re

import pytest

from programs import annni, rows
from refining import COARSE, errors_off, refine, start, until_done

ISING_TC = 2 / math.log(1 + math.sqrt(2))
POINT = "algorithm: metropolis\nkappa: 0.1\ntemperature: 2.6\nL: 8\n"
MANY_KINDS = r"""
time_limit: 1 h
algorithm: metropolis
kappa: 0.1
temperature: 2.5
L: 6
equilibration: 5
sampling: 20
scans:
  - {seed: [0, 1, 2, 9223372036854775807], start: both, kappa: [-0.1, 0.30000000000000004]}
  - {algorithm: [modified-wolff, ssf], alpha: [auto, 1.5], measure_every: 0.5}
  - {temperature: [critical, 2], algorithm: auto, sampling: 2 tau, max_sweeps: 50}
  - {temperature: [2, 2.2, 2.4], tempering: true, seed: [1, 2]}
  - {temperature: [2, 2.1], tempering: true, structure_factor: true}
  - {temperature: 3, percolation: nearest, bond_alpha: [0.5, 1], dimension: [1, 2, 3]}
  - {temperature: 3, percolation: ph, seed: 5, shape: [6x12, 6x4x4, 6x6x3]}
  - {model: [j1-j2, triangular], field: [0, -0.5], boundaries: [periodic, {y: open}, open]}
  - model: {name: 'a "b", c: #d\e <2>', couplings: [{offset: [1, 0], J: 1/3},
                                                    {offset: [1, -1], J: -0.5 kappa}]}
  - model: [bnnni, {name: "=chain", couplings: [{offset: [2], J: 1}]}]
    temperature: 4
"""


def plan_of(source):
    return annni("plan", source).stdout


def test_the_input_holds_exactly_the_jobs_of_the_archive(tmp_path):
    start(tmp_path, MANY_KINDS, "--time-limit", "0.000001 s", status=75)
    assert "unfinished" in refine(tmp_path)
    assert plan_of(tmp_path / "next.yaml") == plan_of(tmp_path / "scan.yaml")
    text = (tmp_path / "next.yaml").read_text()
    assert "critical" in text and "time_limit: 3600 s" in text
    annni("run", "next.yaml", cwd=tmp_path)
    assert "complete already" in annni("run", "scan.yaml", cwd=tmp_path).stderr

    # All of these jobs are flagged, and the archive has to take every remedy.
    assert "short: more sampling" in refine(tmp_path)
    annni("run", "next.yaml", "--time-limit", "0.000001 s", cwd=tmp_path, status=75)


def test_a_merged_archive_keeps_each_jobs_own_lengths(tmp_path):
    start(tmp_path / "a", POINT + "sampling: 3000\nseed: [1, 2]\n")
    start(tmp_path / "b", POINT + "sampling: 5000\nseed: [2, 3]\n")
    annni("merge", "a/scan.h5", "b/scan.h5", "--out", "scan.h5", cwd=tmp_path)
    refine(tmp_path, "--error", "energy=0.003")
    annni("run", "next.yaml", cwd=tmp_path)
    first, others = (int(n) for n in re.findall(r"sampling: (\d+)",
                                                (tmp_path / "next.yaml").read_text()))
    assert 3000 < first < others


def test_a_coarse_scan_finds_tc_and_leaves_far_temperatures_alone(tmp_path):
    done = until_done(tmp_path, COARSE + "kappa: 0\nL: [8, 12, 16]\n", "--error", "tc=0.012")
    [row] = done.table("transitions")
    assert done.outcome == "done" and float(row["tc_err"]) <= 0.012 and not row["flags"]
    assert errors_off(row, "tc", ISING_TC) < 3
    assert "# kappa 0, 2D: T_c lies between" in done.inputs[0]
    far = [row for row in done.table("observables") if not 2 < float(row["temperature"]) < 2.5]
    assert max(int(row["samples"]) for row in far) == 10000
    assert {row["lx"] for row in done.table("observables")} == {"8", "12", "16"}


@pytest.mark.long
@pytest.mark.parametrize("temperatures", ["[1.5, 1.6]", "[3, 3.2]"])
def test_a_transition_beyond_the_scan_is_bracketed_and_its_peaks_resolved(temperatures, tmp_path):
    done = until_done(tmp_path, f"algorithm: swendsen-wang\nkappa: 0\nL: [6, 8, 12]\n"
                                f"temperature: {temperatures}\n", most_rounds=8)
    assert errors_off(done.table("transitions")[0], "tc", ISING_TC) < 3
    for row in done.table("transitions_by_size"):
        assert row["t_specific_heat"] and row["t_susceptibility"]


@pytest.mark.long
@pytest.mark.parametrize("scan, known", [
    (COARSE + "percolation: jcs", ISING_TC),
    ("temperature: critical\npercolation: nearest\nbond_alpha: [0.2, 0.4]", 1),
], ids=["temperature", "bond_alpha"])
def test_a_threshold_is_found(scan, known, tmp_path):
    done = until_done(tmp_path, f"algorithm: swendsen-wang\nkappa: 0\nL: [8, 12, 16]\n{scan}\n",
                      "--error", "threshold=0.01")
    [row] = done.table("percolation")
    assert float(row["threshold_err"]) <= 0.01 and errors_off(row, "threshold", known) < 3


def test_only_the_points_that_miss_an_error_get_more(tmp_path):
    done = until_done(tmp_path, POINT + "sampling: 4000\nscans: [{}, {kappa: -1.2}]\n",
                      "--error", "energy=0.004")
    cold, hot = done.table("observables")
    assert done.outcome == "done" and "within 0.004 at 2 of 2 points" in done.said
    assert cold["samples"] == "4000" and int(hot["samples"]) > 4000
    exact = rows(annni("exact", "torus", "--kappa", 0.1, "--temperature", 2.6,
                       "--shape", "8x8").stdout)[0]
    assert float(hot["energy_err"]) <= 0.004
    assert errors_off(hot, "energy", float(exact["energy"])) < 3


@pytest.mark.long
def test_more_than_max_sweeps_allows_goes_to_new_seeds(tmp_path):
    done = until_done(tmp_path, POINT + "max_sweeps: 30000\nseed: 7\nstart: both\n",
                      "--error", "energy=0.001")
    [row] = done.table("observables")
    assert done.outcome == "done" and int(row["seeds"]) > 1 and not row["flags"]
    assert "max_sweeps: 30000\n" in done.inputs[-1] and "start: both\n" in done.inputs[-1]


@pytest.mark.long
def test_the_error_of_z_is_reached(tmp_path):
    done = until_done(tmp_path, "algorithm: metropolis\nkappa: 0\ntemperature: critical\n"
                                "L: [6, 8, 12]\n", "--error", "z=0.1")
    assert done.rounds > 1
    assert [float(row["z_err"]) <= 0.1 for row in done.table("scaling")] == [True, True]


@pytest.mark.parametrize("keys, flag", [
    ("sampling: 50", "short"),
    ("max_sweeps: 300", "capped"),
    ("equilibration: 0\nsampling: 5000", "not-equilibrated"),
    ("sampling: 50000\nmeasure_every: 50", "coarse"),
])
def test_a_flag_of_a_point_is_cleared(keys, flag, tmp_path):
    done = until_done(tmp_path, POINT + keys + "\n")
    assert f"  # {flag}: " in done.inputs[0] and done.outcome == "done"
    assert flag not in done.table("tau")[0]["flags"] and not done.table("observables")[0]["flags"]


@pytest.mark.long
def test_a_ladder_with_a_gap_gets_a_finer_one(tmp_path):
    start(tmp_path, "algorithm: swendsen-wang\nkappa: 0\ntemperature: [1.8, 2.8]\nL: 12\n"
                    "tempering: true\n")
    assert "ladder-gap: a new ladder" in refine(tmp_path, "--error", "energy=1")
    annni("run", "next.yaml", cwd=tmp_path)
    annni("analyze", "scan.h5", "--out", "tables", cwd=tmp_path)
    finer = [row for row in rows(tmp_path / "tables" / "tempering.csv") if not row["flags"]]
    assert len(finer) > 2 and {"1.8", "2.8"} < {row["temperature"] for row in finer}
    assert "ladder" not in refine(tmp_path, "--error", "energy=1")


@pytest.mark.long
def test_starts_that_disagree_get_another_algorithm(tmp_path):
    done = until_done(tmp_path, "algorithm: metropolis\nkappa: 0.6\ntemperature: 0.7\nL: 12\n"
                                "start: both\nequilibration: 100\nsampling: 2000\n", most_rounds=12)
    sound = [row for row in done.table("observables") if not row["flags"]]
    assert sound and "metropolis" not in {row["algorithm"] for row in sound}


@pytest.mark.parametrize("text, options, reason", [
    (POINT, ["--error", "tc=0.01"], "no row of transitions.csv has a value of tc"),
    (POINT, ["--error", "energy=1e-9"], "times the sampling; ask for a larger error"),
    (POINT, ["--error", "energy=1e-4", "--budget", "0.001 s"], "raise --budget"),
    (POINT.replace("L: 8", "L: [6, 8, 12]"), ["--error", "z=0.01"], "no scan of sizes is known"),
    (POINT.replace("2.6", "0.05") + "sampling: 500\n", [], "nothing moves"),
    (POINT.replace("2.6", "[2, 3]") + "dimension: 1\n", ["--error", "tc=0.01"], "no-ferromagnet"),
    ("algorithm: metropolis\nkappa: 0.7\ntemperature: 1.8\nL: 8\nstructure_factor: true\n"
     "sampling: 2000\n", ["--error", "wavevector=0.05"], "no longer falls"),
], ids=["no scan", "hopeless", "budget", "off critical", "frozen", "no transition", "systematic"])
def test_what_cannot_be_reached_ends_with_the_reason(text, options, reason, tmp_path):
    done = until_done(tmp_path, text, *options)
    assert done.outcome == "out-of-reach" and reason in done.said, done.said


@pytest.mark.long
def test_sizes_are_added_only_if_allowed(tmp_path):
    text = "algorithm: swendsen-wang\nkappa: 0\ntemperature: [2.1, 2.3, 2.5]\nshape: [6x12, 8x16]\n"
    kept = until_done(tmp_path / "kept", text, "--error", "tc=0.1")
    assert kept.outcome == "out-of-reach" and "few-sizes" in kept.said and "--max-size" in kept.said
    grown = until_done(tmp_path / "grown", text, "--error", "tc=0.1", "--max-size", 13)
    assert {row["lx"] + "x" + row["ly"] for row in grown.table("observables")} == {
        "6x12", "8x16", "12x24"}
    assert "few-sizes" not in grown.table("transitions")[0]["flags"]


def test_only_a_file_of_its_own_is_replaced_or_removed(tmp_path):
    start(tmp_path, POINT)
    said = refine(tmp_path, "--error", "energy=0.002")
    assert float(re.search(r"^core_seconds: (\S+)$", said, re.M)[1]) > 0
    first = (tmp_path / "next.yaml").read_text()
    refine(tmp_path, "--error", "Energy_err = 0,002")
    assert (tmp_path / "next.yaml").read_text() == first
    assert "Nothing more is needed" in refine(tmp_path, "--error", "energy=1")

    (tmp_path / "next.yaml").write_text(POINT)
    assert "would be lost" in refine(tmp_path, status=2)
    assert (tmp_path / "next.yaml").read_text() == POINT


@pytest.mark.parametrize("options, message", [
    (["--error", "tc"], "like tc=5e-4"),
    (["--error", "treshold=1"], 'did you mean "threshold"'),
    (["--error", "samples=1"], "no column with an error"),
    (["--error", "tc=0"], "above 0"),
    (["--error", "tc=1%"], "--error"),
    (["--error", "tc=1", "--error", "transitions.tc=2"], "given twice"),
    (["--budget", "-1"], "--budget"),
    ([], "scan.h5"),
])
def test_bad_arguments_are_refused(options, message, tmp_path):
    assert message in refine(tmp_path, *options, status=2)
    assert not list(tmp_path.iterdir())
