"""Known exponents, thresholds and critical points, from the campaigns in inputs/."""

import math
from pathlib import Path

import pytest

from programs import ROOT, annni, rows

HERE = Path(__file__).parent
# From strips, to 1e-6 or better; the 3D Ising value is from the literature.
TC = {-0.1: 2.4652248, 0.1: 2.0545569, 0.2: 1.8128459, 0.3: 1.5276466}
TC_3D = 4.51152


@pytest.fixture
def study(tmp_path):
    """Runs inputs, and gives a function that selects rows from their joint tables."""
    def run(*names):
        archives = [tmp_path / f"{name}.h5" for name in names]
        for name, archive in zip(names, archives):
            annni("run", HERE / "inputs" / f"{name}.yaml", "--archive", archive, timeout=None)
        out = tmp_path / "-".join(names)
        annni("analyze", *archives, "--out", out)
        return lambda table, **wanted: [
            row for row in rows(out / f"{table}.csv")
            if all(row[column] == str(value) for column, value in wanted.items())]
    return run


def estimate(row, column):
    return float(row[column]), float(row[column + "_err"])


def check(row, column, truth, largest_error, truth_error=0.0, errors=3):
    value, error = estimate(row, column)
    assert abs(value - truth) <= errors * math.hypot(error, truth_error), row
    assert error < largest_error, row


def check_to_a_thousandth(row, column, truth):
    check(row, column, truth, largest_error=1e-3 * truth)
    assert float(row[column]) == pytest.approx(truth, rel=1e-3)
    assert row["flags"] == ""


def check_zeros(table, bonds, largest_error):
    references = [row for row in rows(HERE / "reference" / "percolation.csv")
                  if row["bonds"] == bonds]
    assert len(references) == 4
    for reference in references:
        [row] = table("percolation_by_size", kappa=reference["kappa"], l=reference["L"],
                      q=reference["q"])
        zero, error = estimate(reference, "zero")
        check(row, "zero", zero, largest_error, error)
    return references


def test_the_inputs_of_the_long_studies_stay_valid():
    for source in [*(HERE / "inputs").glob("*.yaml"), *(ROOT / "inputs").glob("*.yaml")]:
        assert annni("plan", source).stdout


@pytest.mark.slow
def test_z_of_the_ising_model_is_2_17_for_single_spins_and_small_for_clusters(study):
    table = study("ising_exponents")
    for estimator in ["tau", "tau_int"]:
        [single] = table("scaling", algorithm="ssf", estimator=estimator)
        check(single, "z", 2.1665, largest_error=0.08)
        [clusters] = table("scaling", algorithm="jcs", estimator=estimator)
        assert 0 < float(clusters["z"]) < 0.4


# 1000 tau give tau_int to 20%, and a pilot can be low by a factor 2.
@pytest.mark.parametrize("name, points, precision", [
    pytest.param("times_small", 17, 0.2, marks=pytest.mark.slow),
    pytest.param("times_large", 11, 0.35, marks=pytest.mark.long),
])
def test_tau_int_of_the_papers_updates_is_that_of_plain_code(study, name, points, precision):
    table = study(name)
    log_ratios = []
    for reference in rows(HERE / "reference" / "tau.csv"):
        for row in table("tau", algorithm=reference["algorithm"], kappa=reference["kappa"],
                         lx=reference["L"]):
            tau_int, error = estimate(reference, "tau_int")
            # Four errors, since there are many rows and a low estimate has a low error too.
            check(row, "tau_int", tau_int, precision * float(row["tau_int"]), error, errors=4)
            log_ratios.append(math.log(float(row["tau_int"]) / tau_int))
    assert len(log_ratios) == points
    # A wrong unit or convention would move them all.
    assert abs(sum(log_ratios) / points) < precision / 3


@pytest.mark.slow
def test_uncorrelated_bonds_percolate_at_one_half_with_the_exact_wrapping(study):
    table = study("uncorrelated")
    half = 20 / math.log(2)
    [scan] = table("percolation")
    # dp/dα is -0.012, so this is p = 1/2 to 0.0004.
    check(scan, "threshold", half, largest_error=0.03)
    check(scan, "nu", 4 / 3, largest_error=0.05)
    [row] = table("wrapping", lx=64, bond_alpha=half)
    # Pinson's values. Wrapping in two directions is as likely as none, by duality.
    for column, exact in [("wrap_x", 0.521058290), ("wrap_y", 0.521058290),
                          ("wrap_any", 0.690473725), ("wrap_2d", 1 - 0.690473725)]:
        check(row, column, exact, largest_error=0.005)
    both = float(row["wrap_x"]) + float(row["wrap_y"]) - float(row["wrap_any"])
    assert both == pytest.approx(0.351642855, abs=3 * math.sqrt(0.35 * 0.65 / 20_000))


@pytest.mark.slow
def test_jcs_and_triple_clusters_percolate_at_tc_and_alpha_is_one_for_ising(study):
    table = study("critical_clusters")
    for bonds, kappa in [("jcs", -0.1), ("triple", 0.1)]:
        [scan] = table("percolation", bonds=bonds)
        check_to_a_thousandth(scan, "threshold", TC[kappa])
        # Ordinary percolation has 4/3. The error allows for drift, and is 0.06 to 0.18.
        check(scan, "nu", 1, largest_error=0.2)
        assert abs(float(scan["nu"]) - 1) < 0.1
    [scan] = table("percolation", parameter="bond_alpha")
    check(scan, "threshold", 1, largest_error=0.005)
    assert scan["flags"] == ""


@pytest.mark.long
def test_ph_clusters_percolate_ever_further_above_tc(study):
    table = study("ph_clusters")
    check_zeros(table, "ph", largest_error=0.001)
    previous = 0
    for kappa in [0.1, 0.2, 0.3]:
        threshold, error = estimate(table("percolation", kappa=kappa)[0], "threshold")
        assert threshold - TC[kappa] > previous + 10 * error
        previous = threshold - TC[kappa]


@pytest.mark.long
def test_nearest_clusters_percolate_at_the_alpha_that_auto_finds(study):
    table = study("nearest_clusters")
    for reference in check_zeros(table, "nearest", largest_error=0.004):
        [row] = table("observables", algorithm="modified-wolff", kappa=reference["kappa"])
        assert row["alpha"] == ""
        assert float(row["alpha_used"]) == pytest.approx(float(reference["zero"]), rel=0.02)


@pytest.mark.long
def test_binder_crossings_give_tc_in_2d(study):
    table = study("binder_2d")
    for kappa in [0.1, 0.3]:
        [scan] = table("transitions", kappa=kappa)
        check_to_a_thousandth(scan, "tc", TC[kappa])
        check(scan, "nu", 1, largest_error=0.1)


@pytest.mark.long
def test_binder_crossings_give_tc_of_the_3d_ising_model(study):
    [scan] = study("binder_3d")("transitions")
    check_to_a_thousandth(scan, "tc", TC_3D)
    check(scan, "nu", 0.630, largest_error=0.05)


@pytest.mark.long
def test_at_kappa_0_6_both_starts_agree_with_tempering_or_their_rows_are_flagged(study):
    ordered, random = study("modulated_ordered"), study("modulated_random")
    both = study("modulated_ordered", "modulated_random")

    def differences(one, other):
        """In units of their errors. A value that never changes has none."""
        pairs = [(estimate(one, column), estimate(other, column))
                 for column in ["energy", "mean_wavevector", "antiphase"]]
        return [abs(a - b) / (math.hypot(a_err, b_err) + 1e-12) for (a, a_err), (b, b_err) in pairs]

    rungs = both("observables", ladder=1)
    assert len(rungs) == 15
    for rung in rungs:
        assert rung["flags"] == ""
        [one], [other] = (table("observables", ladder=1, temperature=rung["temperature"])
                          for table in (ordered, random))
        # There are 45 comparisons.
        assert max(differences(one, other)) < 4
        assert float(rung["mean_wavevector_err"]) < 0.05 * 2 * math.pi / 32

    stuck = 0
    for row in both("observables", algorithm="metropolis"):
        [one], [other] = (table("observables", ladder="", temperature=row["temperature"])
                          for table in (ordered, random))
        if max(differences(one, other)) > 5:
            stuck += 1
            assert "starts-disagree" in row["flags"]
        if row["flags"] == "":
            [rung] = both("observables", ladder=1, temperature=row["temperature"])
            assert max(differences(row, rung)) < 4
    assert stuck >= 2


@pytest.mark.long
def test_triple_and_worm_have_no_critical_slowdown_to_speak_of(tmp_path):
    annni("run", ROOT / "inputs" / "no-slowdown.yaml", cwd=tmp_path, timeout=None)
    annni("analyze", "results/no-slowdown.h5", "--out", ".", cwd=tmp_path)
    fits = rows(tmp_path / "scaling.csv")
    assert len(fits) == 10
    for fit in fits:
        z, error = estimate(fit, "z")
        assert z + 2 * error < (0.35 if fit["algorithm"] == "triple" else 0.6), fit
