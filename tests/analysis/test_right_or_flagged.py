"""Each way in which an error bar can lie ends in the right value or in a flag."""

import json
import subprocess

import numpy as np
import pytest

from annni import Archive
from programs import BUILD, ROOT, annni, environment, rows

pytestmark = pytest.mark.slow

QUANTITIES = ("energy", "specific_heat", "m2", "binder")


def study(folder, table="observables", **keys):
    """Runs a campaign, or extends it, and returns the rows of a table."""
    source = folder / "scan.yaml"
    source.write_text("".join(f"{key}: {json.dumps(value)}\n" for key, value in keys.items()))
    annni("run", source, "--archive", folder / "scan.h5")
    annni("analyze", folder / "scan.h5", "--out", folder)
    return rows(folder / f"{table}.csv")


def exact(kappa, temperature, shape, **_):
    row, = rows(annni("exact", "torus", f"--kappa={kappa}", "--temperature", temperature,
                      "--shape", shape).stdout)
    return {name: float(row[name]) for name in QUANTITIES}


def assert_right(row, truth):
    assert row["flags"] == ""
    for name in QUANTITIES:
        assert abs(float(row[name]) - truth[name]) < 4 * float(row[f"{name}_err"]), name
    assert float(row["m2_err"]) < 0.03


# Single flips stay in the ground state, though stripes, or walls across the strip, have weight.
TRAPS = [dict(kappa=0.485, temperature=0.36, shape="9x7"),
         dict(kappa=0.25, temperature=1.2, shape="5x900")]


@pytest.mark.parametrize("point", TRAPS, ids=["near one half", "thin"])
def test_auto_gets_out_of_a_trap(point, tmp_path):
    truth = exact(**point)
    assert truth["m2"] < 0.8
    assert_right(study(tmp_path, seed=[1, 2], **point)[0], truth)


@pytest.mark.parametrize("point", TRAPS, ids=["near one half", "thin"])
def test_an_update_that_stays_in_a_trap_is_flagged(point, tmp_path):
    row, = study(tmp_path, algorithm="metropolis", equilibration=500, sampling=5000, **point)
    assert "stuck" in row["flags"].split(";")


@pytest.mark.parametrize("temperature, flags", [(0.95, ""), (1.2, "rare-events")])
def test_walls_that_no_sample_shows_count_in_the_errors(temperature, flags, tmp_path):
    point = dict(kappa=0, temperature=temperature, shape="7x1500")
    row, = study(tmp_path, algorithm="swendsen-wang", equilibration=100, sampling=2000, **point)
    miss = float(row["binder"]) - exact(**point)["binder"]
    assert 0.3 < miss / float(row["binder_err"]) < 2
    assert row["flags"] == flags


@pytest.mark.parametrize("point, binder", [
    (dict(kappa=0.64, temperature=0.7, shape="5x5"), None),
    (dict(kappa=0.65, temperature=0.7, shape="8x8"), None),
    (dict(kappa=0.67, temperature=0.8, shape="9x6"), None),
    # From a transfer matrix along z. `annni exact` would take ten minutes.
    (dict(kappa=0.6, temperature=0.75, shape="5x3x3"), 0.6640434),
    (dict(kappa=0.478, temperature=0.5, shape="7x120"), None)],
    ids=["no stripes", "half the stripes", "stripes that do not fit", "3D", "long droplets"])
def test_stripes_and_droplets_that_no_sample_shows_count_in_the_errors(point, binder, tmp_path):
    row, = study(tmp_path, algorithm="metropolis", equilibration=2000, sampling=4000, **point)
    miss = float(row["binder"]) - (binder or exact(**point)["binder"])
    assert 0.3 < miss / float(row["binder_err"]) < 3


def test_stripes_that_come_and_go_raise_no_false_alarm(tmp_path):
    found = study(tmp_path, max_sweeps=1e5, scans=[dict(kappa=0.47, temperature=0.9, L=48),
                                                   dict(kappa=0.6, temperature=1.3, L=16),
                                                   dict(kappa=0.7, temperature=1.1, L=24)])
    assert [row["flags"] for row in found] == [""] * 3
    assert all(float(row["binder_err"]) < most for row, most in zip(found, (0.1, 0.1, 2)))


def test_a_weakly_coupled_sublattice_that_never_reverses_counts_in_the_errors(tmp_path):
    model = {"name": "two-halves", "couplings": [
        {"offset": [1, 1], "J": 0.8}, {"offset": [0, 2], "J": 0.55}, {"offset": [0, 1], "J": 0.01}]}
    row, = study(tmp_path, algorithm="metropolis", model=model, field=0.2, temperature=0.9,
                 shape="4x6", equilibration=200, sampling=4000)
    (tmp_path / "model.yaml").write_text(json.dumps(model))
    truth, = rows(annni("exact", "torus", "--model", tmp_path / "model.yaml", "--field", 0.2,
                        "--temperature", 0.9, "--shape", "4x6").stdout)
    for name in ("abs_m", "m2", "binder"):
        assert 0.5 < (float(row[name]) - float(truth[name])) / float(row[f"{name}_err"]) < 2, name


def test_rare_excitations_are_flagged_until_more_sampling_has_caught_enough(tmp_path):
    point = dict(kappa=0.05, temperature=0.7, shape="7x6")
    assert study(tmp_path, **point)[0]["flags"] == "rare-events"
    row, = study(tmp_path, sampling="60000 tau", **point)
    assert_right(row, exact(**point))
    assert float(row["specific_heat_err"]) < 0.2 * float(row["specific_heat"])


def test_cold_rows_have_no_unflagged_error_of_zero_and_no_false_alarm(tmp_path):
    found = study(tmp_path, algorithm="metropolis", kappa=0.05, L=9, equilibration=100,
                  sampling=10000, temperature={"from": 0.5, "to": 0.9, "count": 200})
    assert {row["flags"] for row in found} == {"", "frozen", "rare-events"}
    assert all(row["flags"] for row in found for name in QUANTITIES
               if float(row[f"{name}_err"]) == 0)


def test_a_run_too_short_to_see_its_own_tau_is_flagged(tmp_path):
    found = study(tmp_path, algorithm="ssf", kappa=0.2, L=11, equilibration=400, sampling=1200,
                  temperature={"from": 1.8, "to": 1.800001, "count": 100})
    assert all("short" in row["flags"] for row in found)


def test_tau_int_holds_the_slow_tail_that_block_means_show(tmp_path):
    found = study(tmp_path, "tau", algorithm="metropolis", kappa=0.62, L=16, tempering=True,
                  temperature=[1.0, 1.1, 1.2, 1.3, 1.4], equilibration=4000, sampling=200000)
    with Archive(tmp_path / "scan.h5") as archive:
        modes = [archive.series(job).modulations["peak_mode"] for job in archive.jobs]
    for row, mode in zip(found, modes):
        # Blocks that are shorter than the tail can only miss a part of it.
        from_blocks = 1000 * mode.reshape(-1, 1000).mean(1).var(ddof=1) / mode.var() / 2
        assert row["tau_int"] == "" or float(row["tau_int"]) > 0.7 * from_blocks


def test_a_slow_modulation_gives_the_times_below_kappa_one_half(tmp_path):
    row, = study(tmp_path, "tau", algorithm="metropolis", kappa=0.44, temperature=3.6, L=14,
                 dimension=3)
    with Archive(tmp_path / "scan.h5") as archive:
        series = archive.series(archive.jobs[0])
    means = series.modulations["peak_amplitude"].astype(float)
    from_blocks = 200 * means.reshape(-1, 200).mean(1).var(ddof=1) / means.var() / 2
    assert row["observable"] != "abs_m"
    assert float(row["tau_int"]) > 0.6 * from_blocks * float(row["sweeps_per_sample"])


def test_a_random_start_of_a_large_ferromagnet_gives_onsagers_magnetisation(tmp_path):
    row, = study(tmp_path, kappa=0, temperature=1.7, L=96, start="random", seed=[1, 2, 3, 4, 5, 6])
    assert row["flags"] == "" and float(row["abs_m_err"]) < 1e-4
    onsager = (1 - np.sinh(2 / 1.7) ** -4) ** 0.125
    assert abs(float(row["abs_m"]) - onsager) < 4 * float(row["abs_m_err"])


def test_raising_the_equilibration_mends_the_same_archive_and_loses_nothing(tmp_path):
    keys = dict(algorithm="ssf", kappa=0.1, temperature=2.1, shape="8x8", sampling=40000)
    before, = study(tmp_path, equilibration=5, **keys)
    assert "not-equilibrated" in before["flags"]
    after, = study(tmp_path, equilibration="30 tau", **keys)
    assert_right(after, exact(**keys))
    (tmp_path / "fresh").mkdir()
    assert study(tmp_path / "fresh", equilibration="30 tau", **keys) == [after]
    annni("analyze", tmp_path / "scan.h5.old-1", "--out", tmp_path / "old")
    assert rows(tmp_path / "old" / "observables.csv") == [before]


def test_lowering_measure_every_mends_the_same_archive(tmp_path):
    keys = dict(algorithm="ssf", kappa=0.1, temperature=2.1, L=8, sampling=40000)
    assert study(tmp_path, "tau", measure_every=100, **keys)[0]["flags"] == "coarse"
    assert study(tmp_path, "tau", measure_every=2, **keys)[0]["flags"] == ""


def audit(*options):
    """The counts on each line of the report."""
    result = subprocess.run([ROOT / "tools" / "audit", *options], capture_output=True, text=True,
                            env=environment(ANNNI_BUILD=str(BUILD)))
    assert result.returncode == 0, result.stdout + result.stderr
    lines = (line.split(": ") for line in result.stdout.splitlines())
    return {name: int(rest.split()[0]) for name, rest, *_ in lines if " of " in rest}, result.stdout


def test_the_audit_finds_no_wrong_row_where_rare_stripes_decide_the_cumulant():
    counts, text = audit("--points", "15", "--at", "0.7268,1.08059,8x8", "--at",
                         "0.60894,1.24009,6x6", "--at", "0.51541,0.63231,5x34")
    assert counts["unflagged and over 5 errors off"] == 0, text
    assert counts["unflagged"] >= 15, text


def test_the_audit_finds_no_wrong_row_and_few_flags():
    counts, text = audit("--points", "150", "--seed", "1")
    assert counts["unflagged and over 5 errors off"] == 0, text
    assert counts["right and unflagged where c > 0.02"] >= 0.9 * 120, text
