"""What the report draws and says, on tables that are made up so that the answer is known."""

import csv
import math

import numpy as np
import pytest
from matplotlib.figure import Figure

from annni.report import outline, ticks, wave_vectors
from annni.report.tables import Tables
from figures import labels_in_view, unlabelled_axes

PI = math.pi
ANNNI = {"model": "annni", "field": 0, "boundaries": "pp"}


def with_errors(**estimates):
    return {name + suffix: value if value == "" or not suffix else 0.001
            for name, value in estimates.items() for suffix in ("", "_err")}


def point(kappa, temperature, size, flags="", physics=ANNNI, **columns):
    return {"algorithm": "ssf", "alpha": "", "ladder": "", "chosen": "ssf", "kappa": kappa,
            "temperature": temperature, "lx": size, "ly": size, "lz": 1, "samples": 1000,
            **with_errors(abs_m=0.1, specific_heat=1), "flags": flags, **physics, **columns}


def scan(kappa, flags="", physics=ANNNI, tc="", **columns):
    return {"kappa": kappa, "dimension": 2, "aspect": 1, "aspect_z": "", "l_min": 10, "l_max": 20,
            **with_errors(tc=tc, nu=1 if tc else ""), "flags": flags, "advice": "", **physics,
            **columns}


def tables_of(folder, **contents):
    times = [point(0, 1, 8, **with_errors(tau="", tau_int="", seconds_per_sample=""))]
    for name, rows in {"tau": times, **contents}.items():
        with open(folder / f"{name}.csv", "w") as file:
            writer = csv.DictWriter(file, list({column: 0 for row in rows for column in row}))
            writer.writeheader()
            writer.writerows(rows)
    return Tables(folder)


def plates_of(tables):
    return {plate.name: plate for part in outline.chapters(tables) for plate in part.plates(None)}


def drawn(tables, name):
    figure = plates_of(tables)[name].draw()
    assert unlabelled_axes(figure) == []
    return figure.axes


def curves(axes):
    return {line.get_label(): line.get_xydata().tolist() for line in axes.lines}


@pytest.mark.parametrize("low", [3e-9, 0.0011, 0.99, 2.1, 5.01, 4.4e6])
@pytest.mark.parametrize("ratio", [1.0001, 1.05, 1.9, 4.5, 9.9, 60, 1e13])
def test_a_logarithmic_axis_of_any_range_has_labels_that_are_true(low, ratio):
    axes = Figure().add_subplot(yscale="log", ylim=(low, low * ratio))
    ticks.label_log_axes(axes)
    assert 2 <= len(labels_in_view(axes.yaxis)) <= 8
    for place, label in zip(axes.get_yticks(), axes.get_yticklabels()):
        text = label.get_text().translate(str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789"))
        if text != label.get_text():
            text = text.replace("×10", "e") if "×" in text else "1e" + text[2:]
        assert float(text) == pytest.approx(place, rel=1e-9)


def test_the_check_of_the_axes_sees_a_narrow_range_without_labels():
    figure = Figure()
    figure.add_subplot(yscale="log", ylim=(4, 30))
    assert len(unlabelled_axes(figure)) == 1


@pytest.mark.parametrize("model, k, symbols, words", [
    ("annni", (2 * PI / 5, 0, 0), "k = (2π/5, 0, 0)", "a period of 5 sites along x"),
    ("annni", (4 * PI / 11, 0, 0), "k = (4π/11, 0, 0)", "a period of 5.5 sites along x"),
    ("bnnni", (PI / 2, -PI / 2), "k = (π/2, −π/2)", "4 sites along x and 4 sites along y"),
    ("j1-j2", (PI, 0), "k = (π, 0)", "stripes"), ("j1-j2", (0, PI, 0), "k = (0, π, 0)", "layers"),
    ("mine", (PI, PI), "k = (π, π)", "antiferromagnet"),
    # The pattern √3 × √3, whose rows lie 3/2 apart.
    ("triangular", (2 * PI / 3, 2 * PI / 3), "k = (2π/3, 2π/3)", "a wavelength of 1.5 lattice"),
    # Rows that alternate lie √3/2 apart, in each of the three directions.
    ("triangular", (PI, 0), "k = (π, 0)", "1.73"), ("triangular", (PI, PI), "k = (π, π)", "1.73"),
])
def test_a_wave_vector_is_put_into_words(model, k, symbols, words, tmp_path):
    row = {"kappa": 0, "dimension": len(k), "model": model, **dict(zip(("kx", "ky", "kz"), k))}
    [row] = tables_of(tmp_path, transitions=[row])["transitions"]
    assert wave_vectors.symbols(row) == symbols and words in wave_vectors.pattern(row)


@pytest.mark.parametrize("model, waves, radius, angles", [
    ("j1-j2", [(3, 0), (0, 3)], PI / 2, [0, 90, 180, 270]),
    # The three directions of the lattice make a regular hexagon of peaks.
    ("triangular", [(3, 0), (0, 3), (3, -3)], PI / 3 ** 0.5, [30, 90, 150, 210, 270, 330]),
])
def test_the_map_of_the_zone_has_each_peak_in_its_place(model, waves, radius, angles, tmp_path):
    one = point(1, 2, 12, physics={**ANNNI, "model": model})
    tables = tables_of(tmp_path, observables=[one], waves=[
        {**one, "kx": nx * PI / 6, "ky": ny * PI / 6, "kz": "", **with_errors(s=strength)}
        for (nx, ny), strength in [((1, 1), 2), *((wave, 50) for wave in waves)]])
    [tiles] = drawn(tables, "waves")[0].collections
    peaks = np.array([path.vertices[:-1].mean(axis=0) @ (1, 1j)
                      for path, strength in zip(tiles.get_paths(), tiles.get_array())
                      if strength == 50])
    in_zone = peaks[abs(peaks) < 4 * PI / 3]
    assert abs(in_zone) == pytest.approx(radius)
    assert sorted(np.round(np.degrees(np.angle(in_zone))) % 360) == angles


def scaling_form(size, temperature):
    """With T_c = 2, ν = 1, γ/ν = 7/4 and β/ν = 1/8. The cumulant of m crosses nowhere."""
    u = (temperature - 2) * size
    return {**with_errors(order_binder=0.6 - 0.05 * u, order=math.exp(-u / 9) / size ** 0.125,
                          order_susceptibility=size ** 1.75 / (1 + u * u), binder=1 / size,
                          xi_x=size * math.exp(-u / 5), xi_y=size * math.exp(-u / 5) / 2),
            "kx": 2 * PI / 5, "ky": 0}


def test_a_modulated_scan_crosses_and_collapses_in_the_sizes_that_hold_its_wave(tmp_path):
    grid = [(size, step / 20) for size in (10, 16, 20) for step in range(20, 61)]
    fit = {"order": "modulated", "kx": 2 * PI / 5, "ky": 0}
    tables = tables_of(
        tmp_path, observables=[point(1, t, size, **scaling_form(size, t)) for size, t in grid],
        reweighted=[scan(1, l=size, segment=1, temperature=t, **scaling_form(size, t))
                    for size, t in grid],
        transitions=[scan(1, tc=2, **fit, **with_errors(gamma_over_nu=1.75, beta_over_nu=0.125))],
        transitions_by_size=[
            scan(1, l=10, **fit), scan(1, l=16, **fit | {"kx": 3 * PI / 8}),
            scan(1, l=20, **fit, **with_errors(crossing=2, binder=0.6))])

    def lines(axes):
        return [line.get_xydata().T for line in axes.lines
                if line.get_linestyle() == "-" and len(line.get_xdata()) == 41]

    for axes, value in zip(drawn(tables, "binder"), (0.6, 0.75), strict=True):
        # The larger size's cumulant has changed by 0.07 there.
        assert axes.get_xlim() == pytest.approx((1.93, 2.07), abs=0.002)
        assert [np.interp(2, *line) for line in lines(axes)] == pytest.approx([value] * 2)
    collapses = drawn(tables, "collapse")
    assert len(collapses) == 3
    for axes in collapses:
        small, large = (np.interp([-2, 0, 3], *line) for line in lines(axes))
        assert small == pytest.approx(large)


def test_the_phase_diagram_colours_only_the_points_that_are_ordered_and_sound(tmp_path):
    def ordered(kappa, temperature, k, flags="", xi=1):
        return point(kappa, temperature, 20, flags, kx=k, ky=0,
                     **with_errors(order=0.3, xi_x=xi, xi_y=xi))

    tables = tables_of(
        tmp_path,
        observables=[ordered(0, 1, 0), ordered(0, 5, 0), ordered(0.6, 1, PI / 2),
                     ordered(0.6, 2, PI / 2, "stuck"), ordered(0.6, 3, 2 * PI / 5),
                     ordered(0.6, 5, 2 * PI / 5),
                     # Below the straight line from 3.75 to 3.8, but T_c may dip between them.
                     ordered(0.4, 3.7, PI / 4, xi=14),
                     # This scan has no T_c, so ξ/L decides.
                     *(ordered(0.9, t, PI / 2, xi=xi) for t, xi in ((1, 60), (3, 14), (5, 2)))],
        transitions=[scan(0, tc=4.5, order="ferromagnetic"), scan(0.9, "floating"),
                     scan(0.4, "few-sizes"),
                     scan(0.6, tc=3.8, order="modulated", **with_errors(t_lock_in=2.4))],
        transitions_by_size=[scan(0.9, l=size, **with_errors(t_lock_in=size / 10))
                             for size in (10, 20)],
        lifshitz=[scan(0.27, **with_errors(temperature=3.75), kappa_err=0.01)],
        lifshitz_by_size=[scan(at, l=20, **with_errors(k2=0.27 - at)) for at in (0, 0.54)])
    [axes] = drawn(tables, "phase_diagram")
    shown = curves(axes)
    assert shown["ferromagnet, k = 0"] == [[0, 1]]
    assert shown["k = (π/2, 0)"] == [[0.6, 1], [0.9, 1]] and shown["k = (2π/5, 0)"] == [[0.6, 3]]
    assert shown["paramagnet"] == [[0, 5], [0.6, 5], [0.9, 5]]
    assert shown["undecided or unsound"] == [[0.4, 3.7], [0.6, 2], [0.9, 3]]
    for mark in ([[0, 4.5], [0.27, 3.75]], [[0.27, 3.75], [0.6, 3.8]],
                 [[0.6, 2.4], [0.9, 2]]):
        assert mark in [line.get_xydata().tolist() for line in axes.lines]
    assert drawn(tables, "lifshitz")[0].lines[0].get_xydata().tolist() == [[0, 0.27], [0.54, -0.27]]
    assert outline.chapters(tables)[0].answers[0].result.startswith("Lifshitz point: κ = 0.270(10)")


def test_scans_at_several_fields_give_a_phase_diagram_over_the_field(tmp_path):
    fields = [(ANNNI | {"field": field}, tc) for field, tc in ((1, 2.18), (3, 1.29))]
    tables = tables_of(
        tmp_path,
        observables=[point(0, t, 20, physics=physics, kx=PI, ky=PI, **with_errors(order=0.3))
                     for physics, _ in fields for t in (1, 2)],
        transitions=[scan(0, physics=physics, tc=tc, order="modulated") for physics, tc in fields])
    [axes] = drawn(tables, "phase_diagram")
    assert axes.get_xlabel() == "$h$"
    assert curves(axes)["k = (π, π)"] == [[1, 1], [1, 2], [3, 1]]


@pytest.mark.parametrize("barrier", ["", 1.5])
def test_two_peaks_a_valley_and_a_changing_wave_vector_are_shown_if_they_occur(barrier, tmp_path):
    sizes = (10, 20)
    tables = tables_of(
        tmp_path,
        observables=[point(0.6, t, size, kx=PI / 2 if t < 1 or not barrier else 2 * PI / 5, ky=0)
                     for size in sizes for t in (0.8, 1.2)],
        transitions=[scan(0.6, "wave-mismatch", order="modulated", kx=2 * PI / 5, ky=0)],
        transitions_by_size=[scan(0.6, l=size, **with_errors(barrier=barrier)) for size in sizes],
        peaks=[scan(0.6, l=size, **with_errors(temperature=t, specific_heat=1))
               for size in sizes for t in (0.9, 1.1)],
        histograms=[scan(0.6, l=size, temperature=0.9, energy=-energy, **with_errors(density=1))
                    for size in sizes for energy in (1, 2)])
    chapter = outline.chapters(tables)[0]
    assert chapter.answers[0].result == "No T_c is given"
    assert "peaks at T = 0.9000(10) and 1.1000(10)" in chapter.answers[0].explanation
    assert "different wave vectors" in chapter.doubts[0].text
    optional = {"histogram", "wave_vector"} & {*plates_of(tables)}
    assert len(optional) == (2 if barrier else 0)
    for name in optional:
        drawn(tables, name)


@pytest.mark.parametrize("nu, error, suspected", [(0.5, 0.06, True), (1, 0.06, False),
                                                  (0.5, 0.4, False)])
def test_a_nu_that_is_clearly_near_one_over_d_brings_the_histogram(nu, error, suspected, tmp_path):
    tables = tables_of(
        tmp_path, transitions=[scan(0.52, tc=0.6) | {"nu": nu, "nu_err": error}],
        histograms=[scan(0.52, l=20, temperature=0.6, energy=-1, **with_errors(density=1))])
    assert ("histogram" in plates_of(tables)) == suspected
    assert any("first order" in doubt.text
               for doubt in outline.chapters(tables)[0].doubts) == suspected
