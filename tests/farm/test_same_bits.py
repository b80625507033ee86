"""A job's results depend on the job alone."""

import re
from types import SimpleNamespace

import pytest

from farming import archive_of, finished_archive, records, results, run, tables, write_input
from programs import annni

pytestmark = pytest.mark.slow

SIMD_TARGETS = re.search(r"ANNNI_SIMD.*: (.*)", annni("run", "--help").stdout)[1].split()


def everything(share=1):
    """Every algorithm and measurement, with lengths in sweeps and in τ, sampled for a share."""
    in_tau = dict(equilibration="10 tau", sampling=f"{80 * share} tau", measure_every="0.25 tau")
    return dict(
        kappa=0.1, temperature=2.3, shape=["8x8", "13x7"], equilibration=20, sampling=400 * share,
        scans=[
            dict(algorithm=["ssf", "ph", "tm", "metropolis", "swendsen-wang", "triple", "worm"],
                 percolation="ph"),
            dict(algorithm="jcs", kappa=-0.1, percolation="jcs", start=["ordered", "random"]),
            dict(algorithm=["auto", "modified-wolff"], alpha="auto", temperature="critical",
                 shape="8x8", seed=[1, 2], **in_tau),
            dict(algorithm=["triple", "metropolis", "auto"], temperature=4.4, shape="6x4x5",
                 percolation="nearest", bond_alpha=[1, 1.2]),
            dict(algorithm="triple", temperature=[1.9, 2.0, 2.1, 2.2], percolation="triple",
                 shape=["8x8", "12x12", "16x16"]),
            dict(algorithm=["metropolis", "worm"], kappa=0.6, temperature=[1.5, 1.7, 1.9],
                 shape="8x8", tempering=True, structure_factor=True),
            dict(algorithm="metropolis", kappa=0.6, temperature=[1.8, 2.0], shape="8x6",
                 tempering=True, **in_tau),
        ])


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    archive = finished_archive(tmp_path_factory.mktemp("plain") / "plain.yaml", everything())
    assert (records(archive)["samples"] > 0).all()
    found = SimpleNamespace(results=results(archive), tables=tables(archive))
    assert {"observables.csv", "tau.csv", "wrapping.csv", "structure.csv"} <= found.tables.keys()
    return found


def assert_same(source, plain):
    assert results(archive_of(source)) == plain.results
    assert tables(archive_of(source)) == plain.tables


@pytest.mark.parametrize("ranks, threads", [(1, 2), (2, 1), (3, 1), (2, 2)])
def test_ranks_and_threads_change_nothing(ranks, threads, plain, tmp_path):
    source = write_input(tmp_path / "scan.yaml", everything())
    run(source, ranks=ranks, threads=threads)
    assert_same(source, plain)


@pytest.mark.parametrize("target", SIMD_TARGETS[1:])
def test_the_simd_target_changes_nothing(target, plain, tmp_path):
    source = write_input(tmp_path / "scan.yaml", everything())
    assert f"({target})" in run(source, env={"ANNNI_SIMD": target})
    assert_same(source, plain)


def test_stops_change_nothing_whoever_continues(plain, tmp_path):
    source = write_input(tmp_path / "scan.yaml", everything())
    for stop in range(12):
        log = run(source, "--time-limit", "0.001 s", status=75 if stop < 3 else None,
                  ranks=3 if stop % 5 == 1 else None, threads=1 + stop % 3)
        assert "starts again" not in log
    run(source)
    assert_same(source, plain)


def test_a_short_run_extended_equals_a_long_one(plain, tmp_path):
    short = everything(share=0.25)
    source = write_input(tmp_path / "scan.yaml", short, scans=short["scans"][::2])
    run(source)
    write_input(source, everything(share=0.5))
    run(source, "--time-limit", "0.001 s", status=75)
    run(source, ranks=2)
    write_input(source, everything())
    assert "starts again" not in run(source)
    assert_same(source, plain)


@pytest.mark.parametrize("keys", [
    dict(algorithm="metropolis", shape="2048x1024"),
    dict(algorithm="swendsen-wang", shape="515x509", percolation="ph"),
    dict(algorithm="triple", shape="96x64x48", temperature=4.4, percolation="triple"),
    dict(algorithm="ssf", shape="64x64", temperature=[2.1, 2.15, 2.2], tempering=True),
], ids=lambda keys: keys["algorithm"])
def test_a_team_of_threads_on_one_job_changes_nothing(keys, tmp_path):
    keys = dict(L=None, seed=1, start="random", equilibration=2, sampling=8, structure_factor=True,
                **keys)
    source = write_input(tmp_path / "team.yaml", **keys)
    run(source, threads=2)
    assert results(archive_of(source)) == results(finished_archive(tmp_path / "alone.yaml", **keys))
