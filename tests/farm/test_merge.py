import shutil

import pytest

from farming import (archive_of, checkpoints, finished_archive, leftovers, open_archive, records,
                     results, run, tables, write_input)
from programs import annni

LADDER = dict(temperature=[2.2, 2.4], tempering=True, percolation="ph")


@pytest.mark.parametrize("keys", [{}, LADDER], ids=["jobs", "ladders"])
@pytest.mark.slow
def test_a_job_present_twice_counts_once_as_the_longer(keys, tmp_path):
    one = finished_archive(tmp_path / "one.yaml", seed=[1, 2], sampling=200, **keys)
    other = finished_archive(tmp_path / "other.yaml", seed=[2, 3], sampling=400, **keys)
    sources = one.read_bytes(), other.read_bytes()
    merged = tmp_path / "new" / "merged.h5"
    annni("merge", one, other, one, "--out", merged)

    assert results(merged) == {**results(one), **results(other)}
    assert tables(merged) == tables(one, other) == tables(other, one)
    assert (one.read_bytes(), other.read_bytes()) == sources and leftovers(merged) == []
    with open_archive(merged) as archive:
        assert len(archive["origins"]) == 2

    keys = dict(seed=[1, 2, 3], sampling=500, **keys)
    source = write_input(tmp_path / "all.yaml", **keys)
    assert "starts again" not in run(source, "--archive", merged)
    assert results(merged) == results(finished_archive(tmp_path / "plain.yaml", **keys))


def test_unfinished_jobs_bring_their_checkpoints(tmp_path):
    source = write_input(tmp_path / "scan.yaml", seed=1, sampling=1e9, measure_every=1e4)
    run(source, "--time-limit", "0.001 s", status=75)
    merged = tmp_path / "merged.h5"
    annni("merge", archive_of(source), "--out", merged)
    assert checkpoints(archive_of(source))
    log = run(source, "--archive", merged, "--time-limit", "0.001 s", status=75)
    assert "starts again" not in log
    assert records(merged)["elapsed"] > records(archive_of(source))["elapsed"]


@pytest.mark.parametrize("one, other, cause", [
    ({}, dict(equilibration=30), "equilibration is 20 in the first and 30 in the second"),
    (dict(equilibration="1000 tau", max_sweeps=50), dict(equilibration="1000 tau", sampling=300),
     "their first 200 samples differ"),
], ids=["settings", "samples"])
@pytest.mark.slow
def test_a_conflict_is_refused_by_name(one, other, cause, tmp_path):
    one = finished_archive(tmp_path / "one.yaml", **one)
    other = finished_archive(tmp_path / "other.yaml", seed=2, **other)
    log = annni("merge", one, other, "--out", tmp_path / "merged.h5", status=2).stderr
    job = "metropolis, kappa 0.1, T 2.2, 8x8, seed 2"
    assert f"{one} and {other} conflict in the job ({job})" in log
    assert cause in log and list(tmp_path.glob("merged*")) == []


def test_a_merge_overwrites_nothing(tmp_path):
    archive = finished_archive(tmp_path / "scan.yaml")
    other = shutil.copy(archive, tmp_path / "other.h5")
    before = archive.read_bytes()
    assert "exists already" in annni("merge", other, "--out", archive, status=2).stderr
    assert "does not exist" in annni("merge", tmp_path / "no.h5", "--out", archive, status=2).stderr
    assert archive.read_bytes() == before and leftovers(archive) == []


@pytest.mark.slow
def test_the_compressed_archive_of_a_dataset_can_be_extended(tmp_path):
    annni("export", finished_archive(tmp_path / "short.yaml"), "--out", tmp_path / "dataset")
    exported = tmp_path / "dataset" / "samples.h5"
    source = write_input(tmp_path / "long.yaml", sampling=300)
    assert "starts again" not in run(source, "--archive", exported, ranks=2)
    assert results(exported) == results(finished_archive(source, sampling=300))
