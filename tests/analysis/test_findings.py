"""Scans claim no more than their data show, and their advice works on the same archive."""

import math
import random
import subprocess

import pytest

from programs import annni, command, environment, rows

# From strips.
TC = {0.3: 1.527646, 0.46: 0.851625}
# Each estimate of a scan, and a column that is empty where it does not apply.
ESTIMATES = {
    "scaling": {"z": "kappa", "tau0": "kappa"},
    "scaling_by_size": {"time": "l", "z_local": "l_previous"},
    "percolation": {"threshold": "kappa", "nu": "kappa"},
    "percolation_by_size": {"zero": "q", "crossing": "l_previous"},
    "transitions": {"tc": "kappa", "nu": "kappa", "binder": "kappa"},
    "transitions_by_size": {"crossing": "l_previous", "binder": "l_previous",
                            "t_specific_heat": "l", "specific_heat": "l", "t_susceptibility": "l"},
}
CLUSTERS = "algorithm: swendsen-wang\nequilibration: 300\n"


class Study:
    """Runs an input on the folder's archive. Every blank in its tables has to be explained."""

    def __init__(self, folder, text):
        folder.mkdir(exist_ok=True)
        (folder / "scan.yaml").write_text(text)
        annni("run", "scan.yaml", cwd=folder)
        self.summary = annni("analyze", "scan.h5", "--out", ".", cwd=folder).stdout
        self.tables = {name: rows(folder / f"{name}.csv") for name in [*ESTIMATES, "observables"]}
        for table, columns in ESTIMATES.items():
            for row in self[table]:
                if any(row[applies] and not row[column] for column, applies in columns.items()):
                    assert row["flags"] or row.get("advice"), (table, row)
        for row in self["transitions"] + self["percolation"]:
            assert bool(row["flags"]) == bool(row["advice"]), row

    def __getitem__(self, table):
        return self.tables[table]


def errors_off(row, column, truth):
    return abs(float(row[column]) - truth) / float(row[column + "_err"])


@pytest.mark.parametrize("kappa, coldest, words", [(0.35, 3.2, "beyond"), (0.268, 3.6, "too near")])
def test_no_ferromagnetic_tc_is_given_from_the_lifshitz_point_on(tmp_path, kappa, coldest, words):
    study = Study(tmp_path, CLUSTERS + f"""kappa: {kappa}\ndimension: 3\nL: [5, 6, 8]
temperature: {{from: {coldest}, to: {coldest + 0.4}, count: 4}}\nsampling: 2000""")
    [scan] = study["transitions"]
    assert (scan["tc"], scan["nu"], scan["flags"]) == ("", "", "lifshitz")
    assert scan["advice"].startswith(words + " the Lifshitz point")
    assert all("lifshitz" in row["flags"] for row in study["transitions_by_size"])
    assert "T_c =" not in study.summary and "z =" not in study.summary


def test_small_sizes_near_one_half_give_no_unflagged_tc(tmp_path):
    [scan] = Study(tmp_path, """algorithm: worm\nkappa: 0.46\nL: [8, 10, 12]\nequilibration: 3000
temperature: [0.76, 0.8, 0.84, 0.88]\nsampling: 100000\nmeasure_every: 10""")["transitions"]
    assert float(scan["tc"]) < 0.99 * TC[0.46]
    assert "small-sizes" in scan["flags"]


def test_thin_lattices_are_flagged_until_the_advised_shape_is_added(tmp_path):
    scan = CLUSTERS + "kappa: 0\ntemperature: [2.1, 2.2, 2.3, 2.4]\nsampling: 8000\nshape: "
    [thin] = Study(tmp_path, scan + "[6x3, 8x4, 12x6]")["transitions"]
    assert (thin["flags"], thin["advice"]) == ("small-sizes", "add shape 24x12")
    [wider] = Study(tmp_path, scan + "[6x3, 8x4, 12x6, 24x12]")["transitions"]
    assert wider["flags"] == "" and errors_off(wider, "tc", 2.269185) < 3


@pytest.mark.slow
def test_the_errors_of_tc_and_nu_cover_the_corrections_of_small_sizes(tmp_path):
    scans = [Study(tmp_path / str(seed), f"""algorithm: worm\nkappa: 0.3\nL: [8, 12, 16, 24]
temperature: [1.47, 1.51, 1.55]\nequilibration: 1000\nsampling: 40000\nmeasure_every: 5
seed: {seed}""")["transitions"][0] for seed in range(101, 113)]
    sound = [scan for scan in scans if not scan["flags"]]
    assert len(sound) >= 8
    for column, truth in [("tc", TC[0.3]), ("nu", 1)]:
        # Honest errors leave fewer than half of ten within one error 6% of the time at most.
        assert 2 * sum(errors_off(scan, column, truth) < 1 for scan in sound) >= len(sound)
        assert max(errors_off(scan, column, truth) for scan in sound) < 3


def test_a_wave_vector_that_the_lattice_pins_has_an_error_that_spans_the_sizes(tmp_path):
    points = Study(tmp_path, """algorithm: metropolis\nkappa: 0.7\ntemperature: 3.7\nstart: random
shape: [10x8x8, 16x8x8]\nstructure_factor: true\nequilibration: 2000\nsampling: 20000
measure_every: 4""")["observables"]
    for point in points:
        assert 0.8 < float(point["wavevector_err"]) * int(point["lx"]) / math.pi < 1.05
    assert errors_off(points[1], "wavevector", float(points[0]["wavevector"])) < 1


def test_a_peak_of_s_that_the_lattice_resolves_is_located_well_within_the_spacing(tmp_path):
    [point] = Study(tmp_path, """algorithm: metropolis\nkappa: 1\ntemperature: 1.5\nshape: 48
structure_factor: true\nequilibration: 100\nsampling: 400000\nmeasure_every: 2""")["observables"]
    # On bond variables this is an Ising chain of coupling -κ in a field of 1, and <s_0 s_r> is the
    # mean product of r bonds.
    beta, modes = 1 / 1.5, [math.pi * i / 2000 for i in range(2000)]
    weight = [[math.exp(beta * ((a + b) / 2 - a * b)) for b in (1, -1)] for a in (1, -1)]
    mean, half = (weight[0][0] + weight[1][1]) / 2, (weight[0][0] - weight[1][1]) / 2
    largest = mean + math.hypot(half, weight[0][1])
    leading = state = [weight[0][1], largest - weight[0][0]]
    correlations = []
    for _ in range(60):
        state = [(row[0] * state[0] - row[1] * state[1]) / largest for row in weight]
        correlations.append(leading[0] * state[0] + leading[1] * state[1])
    exact = max(modes,
                key=lambda k: sum(c * math.cos(k * r) for r, c in enumerate(correlations, 1)))
    assert errors_off(point, "wavevector", exact) < 3
    assert float(point["wavevector_err"]) < 0.3 * math.pi / 48


def test_a_peak_is_found_even_where_noise_hides_its_curvature(tmp_path):
    temperatures = ",".join(f"{2.2 + 0.005 * i:.3f}" for i in range(60))
    exact = max(rows(annni("exact", "torus", "--kappa", 0, "--shape", "8x8", "--temperature",
                           temperatures).stdout), key=lambda row: float(row["specific_heat"]))
    deviations = []
    for seed in range(1, 17):
        [size] = Study(tmp_path / str(seed), CLUSTERS + f"""kappa: 0\nL: 8\nseed: {seed}
temperature: [1.6, 2.05, 2.65, 3.3]\nsampling: 700""")["transitions_by_size"]
        # Its scatter over 600 such scans is 0.031, so an error of a third of that is false.
        assert float(size["t_specific_heat_err"]) > 0.012
        deviations.append(errors_off(size, "t_specific_heat", float(exact["temperature"])))
    # So few samples can still make a false top, though seldom (docs/analysis.md).
    assert sorted(deviations)[-2] < 3.5


@pytest.mark.parametrize("lattices, critical, others", [
    ("kappa: 0\nL: [8, 12, 16]", "2.27", [2.0, 2.35]),
    ("kappa: -1.2\nL: [8, 12, 16]", "4.11", [3.5, 5]),  # beyond the table of T_c
    ("kappa: 0\ndimension: 3\nL: [5, 7, 10]", "4.51", [4.2, 4.8, 7]),
    ("kappa: 0\ndimension: 1\nL: [8, 12, 16]", None, [1]),
    ("kappa: 0.6\nL: [8, 12, 16]", None, [2]),
])
def test_z_is_a_finding_only_at_tc(tmp_path, lattices, critical, others):
    temperatures = ", ".join(map(str, others + [critical] * bool(critical)))
    study = Study(tmp_path, CLUSTERS + f"{lattices}\ntemperature: [{temperatures}]\nsampling: 4000")
    assert len(study["scaling"]) == 2 * (len(others) + bool(critical))
    for row in study["scaling"] + study["scaling_by_size"]:
        assert ("off-critical" in row["flags"]) == (row["temperature"] != critical), row
    findings = [line for line in study.summary.splitlines() if " z = " in line]
    assert bool(findings) == bool(critical)
    assert all(f"T {critical}," in line for line in findings)


def test_a_scan_too_noisy_for_some_estimates_says_so_for_each(tmp_path):
    blanks = 0
    for seed in range(1, 7):
        study = Study(tmp_path / str(seed), CLUSTERS + f"""kappa: 0\nL: [8, 9, 10]\nseed: {seed}
temperature: [2.1, 2.25, 2.4]\npercolation: jcs\nsampling: 1200""")
        blanks += not study["transitions"][0]["nu"]
    assert blanks > 0


def test_another_algorithm_mends_a_scan_on_the_same_archive(tmp_path):
    scan = """kappa: 0\nL: [8, 12, 16]\ntemperature: [2.15, 2.22, 2.29, 2.36]\npercolation: jcs
scans:\n- {algorithm: ssf, equilibration: 0, sampling: 300}\n"""
    before = Study(tmp_path, scan)
    after = Study(tmp_path, scan + "- {algorithm: triple, equilibration: 300, sampling: 8000}")
    for table, column in [("transitions", "tc"), ("percolation", "threshold")]:
        assert "short" in before[table][0]["flags"]
        assert after[table][0]["flags"] in ("", "small-sizes")  # which they are
        assert errors_off(after[table][0], column, 2.269185) < 3


def test_advice_to_scan_other_bond_alphas_works_on_the_same_archive(tmp_path):
    scan = CLUSTERS + """kappa: 0\nL: [8, 12, 16]\ntemperature: critical\npercolation: nearest
sampling: 4000\nscans:\n- {bond_alpha: [1.2, 1.3, 1.4]}\n"""
    [before] = Study(tmp_path, scan)["percolation"]
    assert before["advice"] == "scan bond_alpha below 1.2, with new seeds"
    [after] = Study(tmp_path, scan + "- {bond_alpha: [0.9, 1, 1.1], seed: 2}")["percolation"]
    assert errors_off(after, "threshold", 1) < 3
    # The red bonds of critical Ising clusters have the dimension 13/24. These sizes show that for
    # about half of the seeds, and the others have to say so.
    assert after["flags"] == ("" if errors_off(after, "nu", 24 / 13) < 3 else "small-sizes")


def test_tau_reads_standard_input_and_says_what_it_took():
    generator, value, lines = random.Random(2), 0, ["# sweep m"]
    for step in range(20_000):
        value = 0.8 * value + generator.gauss(0, 1)
        lines.append(f"{step} {value:.5f}")

    def tau():
        result = subprocess.run(command("tau", "-"), input="\n".join(lines) + "\n20000 -",
                                env=environment(), capture_output=True, text=True, check=True)
        return rows(result.stdout)[0], result.stderr

    row, messages = tau()
    assert errors_off(row, "tau_int", 4.5) < 3 and row["flags"] == ""
    assert "warning: standard input:20002: the file ends" in messages
    assert 'column 2 ("m"), lines 2 to 20001' in messages
    lines[501] = "500 300"
    row, messages = tau()
    assert "rare-events" in row["flags"] and "standard input:502: 300 lies far" in messages
