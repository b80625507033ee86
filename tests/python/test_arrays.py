"""The choice of jobs, and their spins, order and S(k), against the tables and enumeration."""

import re
import runpy
import shutil
import sys

import h5py
import numpy as np
import pytest

from annni import Archive, ArchiveError, SelectionError, Tables
from programs import ROOT, annni

INPUT = """
algorithm: metropolis
temperature: 2.5
equilibration: 100
sampling: 160000
scans:
  - {kappa: 0.6, shape: 6x3, structure_factor: true}
  - {kappa: 0, shape: 7x3, structure_factor: true, percolation: nearest, bond_alpha: [1, 2],
     sampling: 200}
  - {kappa: 0.1, shape: 5x3, boundaries: open, sampling: 200}
  - {model: j1-j2, kappa: 1, shape: 4x4, structure_factor: true, temperature: 3}
  - {model: triangular, kappa: 0, shape: 5x5, sampling: 2000}
  - {model: j1-j2, kappa: 0.4, shape: 8x4x4, temperature: 4, sampling: 2000}
  - {kappa: [0.1, 0.6], field: 0.3, shape: 6x4, sampling: 200}
  - {kappa: 0.3, shape: 9, sampling: 200, seed: [1, 2]}
  - {kappa: 0.2, temperature: critical, shape: 6x6, sampling: 200}
"""
RELEASED = ROOT / "tests" / "archive" / "format1" / "archive.h5"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("arrays")
    (folder / "small.yaml").write_text(INPUT)
    annni("run", "small.yaml", cwd=folder)
    annni("analyze", "small.h5", "--out", "tables", cwd=folder)
    return folder


@pytest.fixture(scope="module")
def archive(folder):
    with Archive(folder / "small.h5") as archive:
        yield archive


def rows_of(job, table):
    sides = dict(zip(("lx", "ly", "lz"), (*job.shape, 1, 1)))
    return table.select(model=job.model, kappa=job.kappa, field=job.field,
                        temperature=job.temperature, algorithm=job.algorithm, **sides)


def pair_sums(job, states):
    """Σ s s of each class of couplings, for states on a torus that are indexed [state, x, ...]."""
    axes = tuple(range(1, states.ndim))
    return [sum((states * np.roll(states, offset, axes)).sum(axes) for offset in coupling.offsets)
            for coupling in job.couplings]


def enumerated(job):
    """The probability of each state of a 2D torus, and its |A(k)|² indexed [state, n_x, n_y]."""
    bits = np.arange(2**(job.sites - 1))[:, None] >> np.arange(job.sites) & 1
    states = (2 * bits - 1).astype(np.int8).reshape(-1, *job.shape)
    energy = -sum(one.j * sums for one, sums in zip(job.couplings, pair_sums(job, states)))
    weights = np.exp(-energy / job.temperature)
    return weights / weights.sum(), abs(np.fft.fft2(states))**2


@pytest.mark.parametrize("wanted, count", [
    (dict(kappa=0.1 + 0.2), 2), (dict(kappa=0.3001), 0), (dict(kappa=0.3, seed=range(2, 9)), 1),
    (dict(kappa=np.array([0.4, 1])), 2), (dict(L=6, field=lambda h: h > 0), 2),
    (dict(shape="6x4"), 2), (dict(shape=(6, 4)), 2), (dict(shape=[(9,), "4x4"]), 3),
    (dict(model="j1-j2", dimension=3), 1), (dict(boundaries="open"), 1), (dict(tempering=True), 0),
    (dict(temperature="critical"), 1), (dict(percolation="nearest", structure_factor=True), 1),
])
def test_jobs_are_selected_as_an_input_names_them(archive, wanted, count):
    assert len(archive.select(**wanted)) == count


@pytest.mark.parametrize("wanted, message", [
    (dict(temprature=2), 'no key "temprature"; did you mean "temperature"? The keys are model,'),
    (dict(kappa=7, l=6), 'did you mean "L"?'),
    (dict(kappa="0.3"), "so it cannot be '0.3'"),
    (dict(kappa=0.3), "2 jobs match {'kappa': 0.3}; they differ in seed"),
    (dict(algorithm="worm"), "it has algorithm: 'metropolis'"),
])
def test_a_mistake_in_choosing_a_job_is_explained(archive, wanted, message):
    with pytest.raises(SelectionError, match=re.escape(message)):
        archive.job(**wanted)


def test_the_spins_have_the_sums_of_the_last_sample(archive):
    for job in archive.select(boundaries="periodic"):
        spins, series = archive.spins(job), archive.series(job)
        assert spins.shape == job.shape and spins.sum() == series.magnetisation[-1]
        assert np.ravel(pair_sums(job, spins[None])).tolist() == series.sums[:, -1].tolist()


def test_the_order_has_the_mean_that_analyze_finds(archive, folder):
    points = Tables(folder / "tables")["observables"]
    for job in archive.select(seed=1):
        orders = [archive.series(one).order
                  for one in archive.select(kappa=job.kappa, shape=job.shape)]
        expected = rows_of(job, points).row()["order"]
        if job.field and job.kappa == 0.1:
            assert orders == [None] and np.isnan(expected)
        else:
            assert np.mean(orders) == pytest.approx(expected, rel=1e-12)


def test_the_order_of_stripes_has_the_enumerated_mean(archive):
    job = archive.job(kappa=1)
    chances, powers = enumerated(job)
    exact = chances @ np.sqrt(powers[:, 2, 0] + powers[:, 0, 2]).round() / job.sites
    means = archive.series(job).order.reshape(40, -1).mean(1)
    error = means.std(ddof=1) / np.sqrt(len(means))
    assert abs(means.mean() - exact) < 4 * error < 0.005


@pytest.mark.parametrize("shape, probes, waves, precision", [
    ("6x3", False, 4, 0.01), ("6x3", True, 4, 0.05),
    ("4x4", False, 3, 0.02), ("4x4", True, 10, 0.15),
])
def test_the_structure_factor_is_the_enumerated_one(archive, shape, probes, waves, precision):
    job = archive.job(shape=shape)
    found = archive.structure_factor(job, probes=probes)
    chances, powers = enumerated(job)
    n = np.rint(found.k * job.shape / (2 * np.pi)).astype(int)
    exact = chances @ powers[:, n[:, 0], n[:, 1]] / job.sites
    assert len(exact) == waves and max(found.s_err / exact) < precision
    assert max(abs(found.s - exact) / found.s_err) < 4


def test_the_probes_give_the_rows_of_the_table(archive, folder):
    table = Tables(folder / "tables")["waves"]
    for job in archive.select(dimension=[2, 3]):
        found, rows = archive.structure_factor(job, probes=True), rows_of(job, table)
        k = np.transpose([rows[name] for name in ("kx", "ky", "kz")[:job.dimension]])
        assert len(rows) > 0 and found.k == pytest.approx(k, abs=1e-12)
        assert found.s == pytest.approx(rows["s"], rel=1e-9)


def test_the_block_sums_of_either_format_give_the_rows_of_the_table(folder, tmp_path):
    annni("analyze", RELEASED, "--out", tmp_path)
    for path, tables, count in (folder / "small.h5", folder / "tables", 3), (RELEASED, tmp_path, 2):
        with Archive(path) as archive:
            jobs = archive.select(structure_factor=True, finished=True)
            assert len(jobs) == count
            for job in jobs:
                found = archive.structure_factor(job)
                rows = rows_of(job, Tables(tables)["structure"])
                assert found.k[:, 0] == pytest.approx(rows["k"], abs=1e-12)
                assert found.s == pytest.approx(rows["s"], rel=1e-9)


def test_what_an_archive_lacks_is_said():
    with Archive(RELEASED) as archive:
        with pytest.raises(ValueError, match="began before annni measured S"):
            archive.structure_factor(archive.job(algorithm="triple"))
        with pytest.raises(ValueError, match="no samples yet"):
            archive.spins(archive.select(samples=0)[0])


@pytest.mark.parametrize("dataset, read", [("spins", Archive.spins),
                                           ("block_sums", Archive.structure_factor)])
def test_changed_spins_and_sums_are_detected(folder, dataset, read, tmp_path):
    with h5py.File(copy := shutil.copy(folder / "small.h5", tmp_path), "r+") as file:
        file[dataset][...] = 7
    with Archive(copy) as archive, pytest.raises(ArchiveError, match=f"damaged {dataset} in job"):
        read(archive, archive.job(kappa=1))


@pytest.mark.slow
def test_the_example_draws_the_peak_at_a_period_of_five(tmp_path, monkeypatch):
    example = ROOT / "docs" / "example"
    annni("run", example / "modulation.yaml", cwd=tmp_path)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    monkeypatch.setattr(sys, "argv", ["modulation.py", "modulation.h5", "modulation.png"])
    curves = runpy.run_path(str(example / "modulation.py"))["middle"].containers
    assert (tmp_path / "modulation.png").read_bytes().startswith(b"\x89PNG") and len(curves) == 3
    for k, s in (curve.lines[0].get_data() for curve in curves):
        assert k[np.argmax(s)] == pytest.approx(2 * np.pi / 5)
