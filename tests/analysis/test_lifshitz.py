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
