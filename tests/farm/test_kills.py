"""SIGKILL at seeded moments loses at most a checkpoint interval, and changes no result."""

import random
import struct
import time
from collections import Counter
from pathlib import Path
from types import SimpleNamespace

import pytest

from farming import (FINISHED, IDENTITY, archive_of, checkpoints, finished_archive,
                     jobs_and_records, leftovers, live_run, records, results, run, seeds,
                     wait_until, write_input)
from programs import annni

pytestmark = pytest.mark.slow

VICTIMS = {"master": [0], "worker": [1], "everything": None}


@pytest.fixture(scope="module")
def campaign(steady, tmp_path_factory):
    """In two stages. Its many tiny jobs make building the archive take long enough to be hit."""
    def stage(share, tiny_jobs):
        sampling = int(share * steady.keys["sampling"] / 8) * 4
        return dict(steady.keys, sampling=sampling, checkpoint_every="0.02 s", scans=[
            {}, dict(algorithm="metropolis", L=8, seed=1, temperature=[2.0, 2.2], tempering=True),
            dict(algorithm="metropolis", L=6, seed=seeds(tiny_jobs), sampling=20 * share)])

    stages = stage(0.5, 200), stage(1, 300)
    archive = finished_archive(tmp_path_factory.mktemp("plain") / "plain.yaml", stages[1])
    return SimpleNamespace(stages=stages, results=results(archive))


def samples_by_job(archive, finished_only):
    jobs, progress = jobs_and_records(archive) if archive.exists() else ([], [])
    return {job[IDENTITY].item(): record["samples"] for job, record in zip(jobs, progress)
            if record["phase"] == FINISHED or not finished_only}


def kill_once(source, chance, early):
    """Kills a run while it builds the archive, or later. Returns what it was doing by then."""
    archive = archive_of(source)
    partial = Path(f"{archive}.partial")
    building = "extension" if archive.exists() else "creation"
    before = samples_by_job(archive, finished_only=True)
    with live_run(source, ranks=chance.choice([2, 3]), threads=chance.choice([1, 1, 2])) as live:
        wait_until(lambda: live.process.poll() is not None or "running" in live.log
                   or (early and partial.exists()), "it began", pause=0.0002)
        time.sleep(chance.uniform(0, 0.004 if early else 0.2))
        live.kill(chance.choice(list(VICTIMS.values())))
        status = live.status()
    assert "damaged" not in live.log
    if archive.exists():
        copy = source.with_suffix(".copy")
        annni("merge", archive, "--out", copy)  # reads and checks all of it
        copy.unlink()
        after = samples_by_job(archive, finished_only=False)
        assert all(after[job] >= samples for job, samples in before.items())
    return "nothing" if status == 0 else building if partial.exists() else "jobs"


def soak(moments, seed, campaign, folder):
    """Kills each stage once early and once later, until so many kills have cut a run short."""
    hits = Counter()
    chance = random.Random(seed)
    while hits.total() - hits["nothing"] < moments:
        source = folder / f"after{hits.total()}.yaml"
        for stage in campaign.stages:
            write_input(source, stage)
            hits.update(kill_once(source, chance, early) for early in (True, False))
            # Half of the extensions find the first stage unfinished.
            if stage is campaign.stages[-1] or chance.random() < 0.5:
                assert "damaged" not in run(source)
        assert results(archive_of(source)) == campaign.results
        assert leftovers(archive_of(source)) == []
    print("killed during:", dict(hits))
    return hits


def test_a_few_kills_change_nothing(campaign, tmp_path):
    soak(8, 0, campaign, tmp_path)


@pytest.mark.long
@pytest.mark.parametrize("seed", [1, 2, 3, 4])
def test_50_kills_in_every_stage_change_nothing(seed, campaign, tmp_path):
    assert {"creation", "extension", "jobs"} <= soak(50, seed, campaign, tmp_path).keys()


def test_a_killed_job_continues_from_its_latest_checkpoint(steady, tmp_path):
    source = write_input(tmp_path / "scan.yaml", steady.keys, algorithm="worm", seed=1,
                         sampling=100 * steady.keys["sampling"], checkpoint_every="0.2 s")
    archive = archive_of(source)
    with live_run(source) as live:
        live.wait_for(lambda: checkpoints(archive, "previous") and checkpoints(archive), "it saved")
    saved, = struct.unpack_from("<q", checkpoints(archive)[0].read_bytes(), 32)
    assert "continues from" not in (log := run(source, "--time-limit", "0.001 s", status=75))
    assert "starts again" not in log and 0 < saved < records(archive)["samples"][0]
