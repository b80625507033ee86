"""annni analyze on other models than ANNNI, with fields and open edges."""

import math

import pytest

from programs import annni, rows

ANTIFERROMAGNET = "{name: af, couplings: [{offset: [1, 0], J: -1}, {offset: [0, 1], J: -1}]}"
LAYERS = "{name: layers, couplings: [{offset: [1, 0], J: 1}, {offset: [0, 1], J: 0.5}]}"
DIAGONALS = "{name: two, couplings: [{offset: [1, 1], J: 1}, {offset: [1, -1], J: 1}]}"
ISING_TC = 2 / math.log(1 + math.sqrt(2))
# Onsager's sinh(2/T) sinh(1/T) = 1.
LAYERS_TC = 1.6410179


def analysed(folder, text):
    (folder / "campaign.yaml").write_text(text)
    annni("run", "campaign.yaml", cwd=folder)
    annni("analyze", "campaign.h5", "--out", ".", cwd=folder)
    return lambda table: rows(folder / f"{table}.csv")


def errors_off(row, column, truth):
    return abs(float(row[column]) - truth) / float(row[f"{column}_err"])


def around(tc, width):
    return f"temperature: {{from: {tc * (1 - width):.3f}, to: {tc * (1 + width):.3f}, count: 7}}"


# By enumeration: energy, specific_heat, m, abs_m, m2 and binder.
@pytest.mark.parametrize("physics, temperature, key, exact", [
    ("model: triangular, kappa: 1, field: [1.5, 2], shape: 5x5", 2.5, ("triangular", "1.5", "pp"),
     (-1.69315957, 0.20047414, 0.29221811, 0.29435303, 0.10562370, 0.44367237)),
    ("kappa: 0.3, field: [0, 0.1], shape: 5x5", 1.9, ("annni", "0.1", "pp"),
     (-1.32679625, 0.93747068, 0.55567554, 0.71088867, 0.59923500, 0.54644721)),
    ("kappa: 0.6, boundaries: [periodic, {x: open}], shape: 7x4", 1.2, ("annni", "0", "op"),
     (-1.42989975, 0.33857615, 0, 0.30131528, 0.11673680, 0.26850520)),
])
def test_averages_and_reweighting_are_exact_and_pool_no_other_physics(tmp_path, physics,
                                                                      temperature, key, exact):
    table = analysed(tmp_path, f"{{algorithm: metropolis, {physics}, sampling: 5000 tau, "
                               f"temperature: [{temperature}, {temperature + 0.12:.2f}]}}")
    [point], [curve] = ([row for row in table(name) if float(row["temperature"]) == temperature
                         and (row["model"], row["field"], row["boundaries"]) == key]
                        for name in ("observables", "reweighted"))
    truth = dict(zip(("energy", "specific_heat", "m", "abs_m", "m2", "binder"), exact))
    m = truth.pop("m")
    assert errors_off(point, "m", m) < 4 if m else point["m"] == point["m_err"] == "0"
    assert point["flags"] == "" and float(point["energy_err"]) < 0.01
    for row in (point, curve):
        assert max(errors_off(row, column, value) for column, value in truth.items()) < 4
    assert len(table("transitions")) == 2


@pytest.mark.parametrize("physics, tc", [
    ("model: triangular, kappa: 0", 4 / math.log(3)), (f"model: {LAYERS}", LAYERS_TC),
    ("kappa: 0, boundaries: {x: open}", ISING_TC),
])
def test_other_ferromagnets_order_and_percolate_at_their_exact_tc(tmp_path, physics, tc):
    table = analysed(tmp_path, f"{{algorithm: swendsen-wang, {physics}, {around(tc, 0.06)}, "
                               "L: [8, 12, 16, 24], percolation: ph, equilibration: 200, "
                               "sampling: 6000, measure_every: 2}")
    for name, column in (("transitions", "tc"), ("percolation", "threshold")):
        [row] = table(name)
        assert errors_off(row, column, tc) < 3.5
        assert float(row[f"{column}_err"]) < 0.02 * tc


@pytest.mark.slow
def test_the_worm_finds_the_tc_of_j1_j2(tmp_path):
    table = analysed(tmp_path, f"{{algorithm: worm, model: j1-j2, kappa: 0.3, L: [12, 16, 24, 32],"
                               f"{around(1.2552, 0.04)}}}")
    [row] = table("transitions")
    assert errors_off(row, "tc", 1.2552) < 3.5 and float(row["tc_err"]) < 0.01


@pytest.mark.parametrize("physics, tc, order", [
    ("kappa: 0, field: 0.05", ISING_TC, ""),
    (f"model: {DIAGONALS}", ISING_TC, ""),
    (f"model: {ANTIFERROMAGNET}, field: [0, 1]", 2.2, "modulated"),
    ("model: j1-j2, kappa: 1", 2.08, "modulated"),
])
def test_no_tc_comes_from_m_where_no_ferromagnet_sets_in(tmp_path, physics, tc, order):
    table = analysed(tmp_path, f"{{algorithm: metropolis, {physics}, {around(tc, 0.1)}, L: [6, 8],"
                               "equilibration: 500, sampling: 5000, measure_every: 2}")
    assert {(row["order"], bool(row["tc"]), row["flags"]) for row in table("transitions")} == {
        (order, bool(order), "few-sizes" if order else "no-ferromagnet")}
    assert all("off-critical" in row["flags"] for row in table("scaling"))
    if order:
        assert "abs_m" not in {row["observable"] for row in table("tau")}
    else:
        assert {row["crossing"] for row in table("transitions_by_size")} == {""}


def test_lattices_too_short_for_the_wavelength_give_no_ferromagnetic_tc(tmp_path):
    table = analysed(tmp_path, "{algorithm: metropolis, model: bnnni, kappa: 0.3, dimension: 3,"
                               f"{around(2.6, 0.15)}, L: [5, 6], equilibration: 500,"
                               "sampling: 10000, measure_every: 2}")
    assert [(row["tc"], row["flags"]) for row in table("transitions")] == [("", "lifshitz")]


def test_a_chain_that_never_reverses_in_a_weak_field_has_the_right_m_and_a_flag(tmp_path):
    table = analysed(tmp_path, "{algorithm: [metropolis, swendsen-wang], kappa: 0, field: 0.01, "
                               "temperature: 1.4, L: 10, sampling: 5000 tau}")
    local, cluster = table("observables")
    # Yang's magnetisation, in a two-state system.
    m0 = (1 - math.sinh(2 / 1.4) ** -4) ** (1 / 8)
    for row in (local, cluster):
        assert float(row["m"]) == pytest.approx(m0 * math.tanh(0.01 * 100 * m0 / 1.4), abs=0.002)
    assert local["flags"] and not cluster["flags"]
    assert errors_off(local, "energy", float(cluster["energy"])) < 2


def test_a_lattice_without_a_periodic_axis_has_no_threshold(tmp_path):
    table = analysed(tmp_path, "{kappa: 0, boundaries: open, percolation: ph, L: [6, 8, 10], "
                               "temperature: [2, 2.5], sampling: 200 tau}")
    assert [(row["threshold"], row["flags"]) for row in table("percolation")] == [
        ("", "open-edges")]
