"""The order, S(k) and xi are right for any model, and so are the transitions that they show."""

import json
import math

import h5py
import numpy as np
import pytest

from programs import ROOT, annni, rows

PI = math.pi
ANTIFERROMAGNET = ("{name: antiferromagnet, couplings: "
                   "[{offset: [1, 0], J: -1}, {offset: [0, 1], J: -1}]}")
# 3D ANNNI at kappa = 0.8, to 0.001, from the crossings of an independent run at L = 10 to 40.
TC_MODULATED = 4.1405


def analysed(folder, text, threads=1):
    """Runs an input, and gives a function that reads one of its tables."""
    folder.mkdir(exist_ok=True)
    (folder / "scan.yaml").write_text(text)
    annni("run", "scan.yaml", cwd=folder, threads=threads, timeout=3600)
    annni("analyze", "scan.h5", "--out", ".", cwd=folder)
    return lambda table: rows(folder / f"{table}.csv")


def check(row, column, truth, largest_error, doubt=0, errors=3):
    value, error = float(row[column]), float(row[column + "_err"])
    assert error < largest_error, (column, value, error)
    assert abs(value - truth) < errors * math.hypot(error, doubt), (column, value, error, truth)


def wave_of(row):
    return pytest.approx([float(row[k]) for k in ("kx", "ky", "kz") if row[k]], abs=1e-12)


class Enumerated:
    """All states of a 2D lattice. `groups` are the waves that can order, as pairs of n."""

    def __init__(self, shape, couplings, field, open_x, groups):
        self.shape, self.sites, self.field = shape, shape[0] * shape[1], field
        bits = np.arange(2**self.sites)[:, None] >> np.arange(self.sites) & 1
        spins = (2 * bits - 1).astype(np.int8).reshape(-1, *shape)
        self.m = spins.sum(axis=(1, 2))
        self.energy = -1.0 * field * self.m
        for (dx, dy), j in couplings.items():
            pairs = spins * np.roll(spins, (-dx, -dy), axis=(1, 2))
            self.energy -= j * pairs[:, :shape[0] - dx * open_x].sum(axis=(1, 2))
        self.power = np.abs(np.fft.fft2(spins))**2
        if groups:
            powers = [sum(self.power[:, x, y] for x, y in group) for group in groups]
            self.order = np.rint(np.sqrt(np.max(powers, axis=0))) / self.sites

    def mean(self, values, temperature):
        weights = np.exp((self.energy.min() - self.energy) / temperature)
        return np.tensordot(weights, values, 1) / weights.sum()

    def length(self, wave, axis, temperature):
        power = self.mean(self.power, temperature)
        peak = power[wave] - (self.mean(self.m, temperature)**2 if wave == (0, 0) else 0)
        beside = sum(np.roll(power, step, axis)[wave] for step in (-1, 1)) / 2
        return math.sqrt(peak / beside - 1) / (2 * math.sin(PI / self.shape[axis]))


SQUARE = {(1, 0): 1, (0, 1): 1}
LINE = [[(n, 0)] for n in range(4)]


@pytest.mark.parametrize("shape, couplings, field, open_x, groups, wave, temperature", [
    ((5, 3), {**SQUARE, (2, 0): -0.1}, 0, False, [[(0, 0)]], (0, 0), 3),
    ((5, 3), SQUARE, 0.2, False, None, (0, 0), 4),
    ((6, 3), {**SQUARE, (2, 0): -0.9}, 0, False, LINE, (1, 0), 2.5),
    ((6, 3), {**SQUARE, (2, 0): -0.9}, 0.7, True, LINE[1:], (1, 0), 2.5),
    ((4, 4), {**SQUARE, (1, 1): -1, (1, -1): -1}, 0, False, [[(2, 0), (0, 2)]], (2, 0), 3),
    ((4, 4), {(1, 0): -1, (0, 1): -0.5}, 1.5, False, [[(2, 2)]], (2, 2), 2),
], ids=["ferromagnet", "in a field", "modulated", "open in a field", "stripes", "antiferromagnet"])
def test_points_and_reweighted_curves_agree_with_enumeration(
        tmp_path, shape, couplings, field, open_x, groups, wave, temperature):
    exact = Enumerated(shape, couplings, field, open_x, groups)
    model = {"name": "own",
             "couplings": [{"offset": offset, "J": j} for offset, j in couplings.items()]}
    table = analysed(tmp_path, f"""model: {json.dumps(model)}\nshape: {shape[0]}x{shape[1]}
field: {field}\nboundaries: {{x: {"open" if open_x else "periodic"}}}\nalgorithm: ssf
temperature: [{temperature}, {1.2 * temperature}]\nequilibration: 1000\nsampling: 400000
measure_every: 2""")
    between = table("reweighted")[3]
    assert float(between["temperature"]) == pytest.approx(1.1 * temperature)
    # There are some 150 comparisons in all, so chance would put one beyond three errors.
    for row in [table("observables")[0], between]:
        at = float(row["temperature"])
        induced = field != 0 and open_x
        assert (row["xi_x"] == row["xi_y"] == "") == induced
        for axis in [] if induced else [0, 1]:
            length = exact.length(wave, axis, at)
            check(row, "xi_" + "xy"[axis], length, 0.05 * length, errors=4)
        if not groups:
            assert row["order"] == row["kx"] == ""
            continue
        first, second, fourth = (exact.mean(exact.order**power, at) for power in (1, 2, 4))
        check(row, "order", first, 0.003, errors=4)
        check(row, "order_susceptibility", exact.sites * (second - first**2) / at, 0.01, errors=4)
        check(row, "order_binder", 1 - fourth / (3 * second**2), 0.005, errors=4)
        assert wave_of(row) == [2 * PI * n / side for n, side in zip(wave, shape)]

    structure = exact.mean(exact.power, temperature) / exact.sites
    drawn = [row for row in table("waves") if float(row["temperature"]) == temperature]
    assert len(drawn) >= shape[0] // 2
    for row in drawn:
        x, y = (round(float(row[k]) * side / (2 * PI)) for k, side in zip(("kx", "ky"), shape))
        check(row, "s", structure[x, y], 0.1 * structure[x, y], errors=4)


@pytest.mark.slow
def test_an_antiferromagnet_in_a_field_has_its_ising_transition(tmp_path):
    table = analysed(tmp_path, f"""model: {ANTIFERROMAGNET}\nfield: 3\nalgorithm: metropolis
L: [8, 16, 32]\ntemperature: [1.27, 1.3, 1.33]\nequilibration: 200 tau\nsampling: 4000 tau""")
    assert {row["barrier"] for row in table("transitions_by_size")} == {""}
    [scan] = table("transitions")
    assert (scan["order"], scan["universality"]) == ("modulated", "ising")
    # A long excursion early in a run passes for a drift, as one at L = 8 does here.
    assert scan["flags"] in ("", "not-equilibrated")
    assert wave_of(scan) == [PI, PI]
    check(scan, "tc", 1.29146, 0.02)


@pytest.mark.slow
def test_a_wide_scan_ignores_the_crossing_of_the_cumulants_in_the_paramagnet(tmp_path):
    table = analysed(tmp_path, """dimension: 3\nkappa: 0.8\nalgorithm: metropolis\nL: [5, 10, 20]
temperature: {from: 4, to: 5.2, step: 0.1}""")
    hottest = [float(row["order_binder"]) for row in table("observables")[-3:]]
    assert hottest[2] > hottest[0]
    [scan] = table("transitions")
    assert (scan["order"], scan["universality"]) == ("modulated", "xy")
    assert wave_of(scan) == [2 * PI / 5, 0, 0]
    check(scan, "tc", TC_MODULATED, 0.08)


@pytest.mark.slow
def test_sizes_with_different_wave_vectors_give_no_tc_until_the_advised_ones_are_added(tmp_path):
    scan = """dimension: 3\nkappa: 0.8\nalgorithm: metropolis
temperature: {from: 3.9, to: 4.3, step: 0.1}\nL: """
    [mixed] = analysed(tmp_path, scan + "[9, 11, 14]")("transitions")
    assert (mixed["tc"], mixed["flags"]) == ("", "wave-mismatch")
    assert mixed["advice"].endswith("use L = 5, 10, 15")
    table = analysed(tmp_path, scan + "[5, 9, 10, 11, 14, 15]")
    check(table("transitions")[0], "tc", TC_MODULATED, 0.08)
    assert [row["l"] for row in table("transitions_by_size")
            if "wave-mismatch" in row["flags"]] == ["9", "11", "14"]


@pytest.mark.slow
def test_odd_sides_frustrate_an_antiferromagnet_and_even_ones_are_advised(tmp_path):
    [scan] = analysed(tmp_path, f"""model: {ANTIFERROMAGNET}\nalgorithm: metropolis
L: [7, 9, 11]\ntemperature: [2, 2.2, 2.4, 2.6]""")("transitions")
    assert (scan["tc"], scan["flags"]) == ("", "wave-mismatch")
    assert scan["advice"].endswith("use L = 4, 8, 12")


@pytest.mark.slow
def test_one_size_that_does_not_fit_leaves_a_pinned_order_its_transition(tmp_path):
    triangular = ANTIFERROMAGNET.replace("]}", ", {offset: [1, 1], J: -1}]}")
    table = analysed(tmp_path, f"""model: {triangular}\nfield: 3\nalgorithm: metropolis
L: [6, 9, 12, 14]\ntemperature: [1.2, 1.3, 1.4, 1.5]\nsampling: 30000\nmeasure_every: 10
equilibration: 2000""")
    [scan] = table("transitions")
    assert scan["tc"] and "floating" not in scan["flags"] and wave_of(scan) == [2 * PI / 3] * 2
    assert [row["l"] for row in table("transitions_by_size")
            if "wave-mismatch" in row["flags"]] == ["14"]


@pytest.mark.slow
def test_stripes_of_either_direction_are_one_order_on_unequal_sides_too(tmp_path):
    table = analysed(tmp_path, """model: j1-j2\nkappa: 1\nalgorithm: metropolis
shape: [8x12, 12x18, 16x24]\ntemperature: {from: 1.8, to: 2.3, step: 0.1}\nstart: random
equilibration: 2000\nsampling: 80000\nmeasure_every: 20""")
    sizes = table("transitions_by_size")
    assert all(row["t_lock_in"] == "" and "wave-mismatch" not in row["flags"] for row in sizes)
    check(table("transitions")[0], "tc", 2.083, 0.04)


@pytest.mark.slow
def test_layers_set_in_by_a_first_order_transition_and_get_no_exponents(tmp_path):
    table = analysed(tmp_path, """model: j1-j2\nkappa: 0.35\ndimension: 3\nalgorithm: metropolis
L: [6, 8, 10]\ntemperature: [1.8, 1.84, 1.86]\nequilibration: 4000\nsampling: 60000
measure_every: 10""")
    [scan] = table("transitions")
    assert "first-order" in scan["flags"] and wave_of(scan) == [PI, 0, 0]
    assert scan["tc"] and scan["nu"] == scan["gamma_over_nu"] == ""
    histogram = [[float(row["energy"]), float(row["density"])]
                 for row in table("histograms") if row["l"] == "10"]
    energy, density = np.transpose(histogram)
    assert density.sum() * (energy[1] - energy[0]) == pytest.approx(1, abs=0.01)
    assert sum((density[1:-1] > density[:-2]) & (density[1:-1] > density[2:])) == 2


@pytest.mark.slow
def test_a_weak_first_order_transition_does_not_pass_for_a_continuous_one(tmp_path):
    [scan] = analysed(tmp_path, """model: j1-j2\nkappa: 0.52\nalgorithm: metropolis\nL: [8, 12, 16]
temperature: {from: 0.52, to: 0.64, step: 0.03}\nequilibration: 10000\nsampling: 150000
measure_every: 20""")("transitions")
    assert float(scan["nu"]) < 0.6 and "small-sizes" in scan["flags"]


@pytest.mark.slow
def test_a_floating_phase_gives_two_peaks_and_no_tc(tmp_path):
    table = analysed(tmp_path, """kappa: 0.6\nboundaries: {x: open}\nalgorithm: worm\nL: [12, 16]
temperature: {from: 0.85, to: 1.85, step: 0.1}\nequilibration: 1000\nsampling: 20000
measure_every: 2""")
    [scan] = table("transitions")
    assert scan["tc"] == "" and "floating" in scan["flags"]
    assert {row["crossing"] for row in table("transitions_by_size")} == {""}
    colder, hotter = (float(row["temperature"]) for row in table("peaks") if row["l"] == "16")
    assert colder < 1.1 and hotter > 1.4


def test_an_archive_of_format_1_gets_the_order_and_its_wave_vector_but_no_length(tmp_path):
    archive = ROOT / "tests" / "archive" / "format1" / "archive.h5"
    annni("analyze", archive, "--out", tmp_path)
    points = rows(tmp_path / "observables.csv")
    assert {row["xi_x"] for row in points} == {""} and rows(tmp_path / "waves.csv") == []
    assert all(row["order"] == row["abs_m"] for row in points if float(row["kappa"]) < 0.25)
    [point] = [row for row in points if (row["kappa"], row["temperature"]) == ("0.6", "1.8")]
    with h5py.File(archive, "r", locking=False) as file:
        [job] = [job for job in file["jobs"] if (job["kappa"], job["temperature"]) == (0.6, 1.8)]
        peaks = file["modulations"][job["modulations_offset"]:][:int(point["samples"])]
    assert float(point["order"]) == pytest.approx(peaks["peak_amplitude"].mean() / 64)
    assert wave_of(point) == [2 * PI * np.bincount(peaks["peak_mode"]).argmax() / 8, 0]


# The studies behind the table in docs/order.md.

@pytest.mark.long
def test_3d_annni_orders_with_period_5(tmp_path):
    [scan] = analysed(tmp_path, """dimension: 3\nkappa: 0.8\nalgorithm: metropolis
temperature: [4.125, 4.14, 4.155]\nscans:
  - {L: [10, 20], sampling: 30000 tau}
  - {L: 30, sampling: 15000 tau}
  - {L: 40, sampling: 8000 tau}""", threads=2)("transitions")
    assert wave_of(scan) == [2 * PI / 5, 0, 0] and scan["flags"] == ""
    check(scan, "tc", TC_MODULATED, 0.003)
    check(scan, "nu", 0.672, 0.1)


@pytest.mark.long
@pytest.mark.parametrize("physics, tc, wave", [
    ("model: j1-j2\nkappa: 1", 2.083, [PI, 0]),
    (f"model: {ANTIFERROMAGNET}\nfield: 1", 2.18127, [PI, PI]),
    (f"model: {ANTIFERROMAGNET}\nfield: 3", 1.29146, [PI, PI]),
], ids=["stripes", "field 1", "field 3"])
def test_commensurate_orders_set_in_where_strips_say(tmp_path, physics, tc, wave):
    [scan] = analysed(tmp_path, f"""{physics}\nalgorithm: metropolis\nL: [12, 16, 24, 48]
temperature: [{0.99 * tc:.3f}, {1.01 * tc:.3f}]\nequilibration: 200 tau\nsampling: 15000 tau
""", threads=2)("transitions")
    assert wave_of(scan) == wave and scan["flags"] == ""
    check(scan, "tc", tc, 0.005)
    check(scan, "gamma_over_nu", 1.75, 0.1)


@pytest.mark.long
def test_the_2d_ising_point_has_its_universal_length_and_exponents(tmp_path):
    table = analysed(tmp_path, """kappa: 0\nalgorithm: jcs\nL: [16, 24, 32, 64]
temperature: [2.25, 2.269185314, 2.29]\nsampling: 60000 tau""", threads=2)
    [scan] = table("transitions")
    check(scan, "xi_over_l", 0.9050488, 0.02)
    check(scan, "gamma_over_nu", 1.75, 0.02)
    check(scan, "beta_over_nu", 0.125, 0.005)
    [point] = [row for row in table("observables")
               if (row["lx"], row["temperature"]) == ("64", "2.269185314")]
    for axis in "xy":
        check(point, "xi_" + axis, 64 * 0.9050488, 64 * 0.006)


@pytest.mark.long
def test_the_error_of_a_modulated_tc_covers_the_truth_two_times_in_three(tmp_path):
    within = 0
    for seed in range(1, 41):
        [scan] = analysed(tmp_path / str(seed), f"""dimension: 3\nkappa: 0.8\nalgorithm: metropolis
L: [10, 20, 30]\ntemperature: [4.11, 4.14, 4.17]\nequilibration: 1000\nsampling: 40000
measure_every: 10\nseed: {seed}""", threads=2)("transitions")
        within += abs(float(scan["tc"]) - TC_MODULATED) < float(scan["tc_err"])
    assert 22 <= within <= 34


@pytest.mark.long
def test_the_period_4_phase_of_2d_annni_ends_near_0_9(tmp_path):
    [scan] = analysed(tmp_path, """kappa: 0.6\nboundaries: {x: open}\nalgorithm: worm
L: [16, 24, 32]\nequilibration: 20000\nmeasure_every: 10\nscans:
  - {temperature: [0.87, 0.9, 0.93], sampling: 400000}
  - {temperature: [0.96, 1.0, 1.05], sampling: 150000}
  - {temperature: {from: 1.1, to: 1.9, step: 0.1}, equilibration: 1000, sampling: 40000,
     measure_every: 2}""", threads=2)("transitions")
    assert (scan["tc"], scan["flags"]) == ("", "floating")
    check(scan, "t_lock_in", 0.9, 0.08)
