"""The Lifshitz point, from real runs. lifshitz_test.cpp has made-up scans with a known answer."""

import math

import pytest

from programs import ROOT, annni, rows


def estimate(row, column):
    return float(row[column]), float(row[column + "_err"])


def test_a_scan_of_one_size_gets_advice_instead_of_a_lifshitz_point(tmp_path):
    (tmp_path / "scan.yaml").write_text("""
algorithm: metropolis
kappa: [0.2, 0.4]
temperature: [4, 4.5]
shape: 16x4x4
structure_factor: true
equilibration: 500
sampling: 3000
""")
    annni("run", "scan.yaml", cwd=tmp_path)
    annni("analyze", "scan.h5", "--out", ".", cwd=tmp_path)
    [row] = rows(tmp_path / "lifshitz.csv")
    assert (row["kappa"], row["temperature"], row["flags"]) == ("", "", "few-sizes")
    assert row["advice"].endswith("add shape 32x8x8 and 48x12x12")


@pytest.mark.long
def test_the_shipped_input_locates_the_lifshitz_point_of_annni(tmp_path):
    annni("run", ROOT / "inputs" / "lifshitz.yaml", cwd=tmp_path, timeout=None)
    annni("analyze", "results/lifshitz.h5", "--out", ".", cwd=tmp_path)
    [point] = rows(tmp_path / "lifshitz.csv")
    kappa, error = estimate(point, "kappa")
    assert point["flags"] == ""
    assert error < 0.02
    largest = {row["kappa"]: row for row in rows(tmp_path / "lifshitz_by_size.csv")
               if row["l"] == "64"}

    # Pleimling and Henkel have T_c = 3.7475(50) at kappa = 0.27.
    (before, one), (after, other) = (estimate(largest[at], "crossing") for at in ("0.26", "0.28"))
    assert abs((before + after) / 2 - 3.7475) < 3 * math.hypot(one / 2, other / 2, 0.005)

    # They put the Lifshitz point there too, but the k² term is still positive beyond it.
    # docs/lifshitz.md has the evidence from larger lattices.
    k2, k2_error = estimate(largest["0.28"], "k2")
    assert k2 > 5 * k2_error
    assert 0.28 < kappa < 0.3 + 3 * error
