"""Starting, extending and stopping a campaign."""

import os
import pty
import re
import select
import signal
import subprocess
import time
import zlib

import numpy as np
import pytest

from annni import Archive
from farming import (ENDLESS, FINISHED, OVER_TCP, SMALL, archive_of, checkpoints,
                     finished_archive, jobs_and_records, leftovers, live_run, open_archive, records,
                     results, run, seeds, wait_until, write_input)
from programs import annni, command, environment


def test_a_run_leaves_one_file_in_a_folder_that_it_creates(tmp_path):
    archive = tmp_path / "new" / "folder" / "scan.h5"
    result = annni("run", write_input(tmp_path / "scan.yaml"), "--archive", archive)
    assert "2 of 2 jobs finished" in result.stderr and result.stdout == ""
    assert list(archive.parent.iterdir()) == [archive]
    assert list(records(archive)["samples"]) == [200, 200]


def test_a_complete_archive_is_left_untouched(tmp_path):
    archive = finished_archive(tmp_path / "scan.yaml")
    before = archive.read_bytes()
    assert "complete already" in run(tmp_path / "scan.yaml")
    assert archive.read_bytes() == before


def test_jobs_that_the_input_drops_stay_and_every_input_is_kept(tmp_path):
    source = tmp_path / "scan.yaml"
    first = results(finished_archive(source))
    texts = [source.read_text()]
    both = results(finished_archive(source, seed=3))
    texts.append(source.read_text())
    assert len(both) == 3 and first.items() <= both.items()
    with open_archive(archive_of(source)) as archive:
        assert [origin.attrs["input_text"].decode()
                for origin in archive["origins"].values()] == texts


@pytest.mark.parametrize("key, value, stored, given", [
    ("equilibration", 10, "20", "10"),
    ("measure_every", 2, "1", "2"),
    ("sampling", 100, "200", "100"),
    ("sampling", "400 tau", "200", "400 tau"),
    ("max_sweeps", 1000, "100000000", "1000"),
    ("percolation", "ph", "none", "ph"),
    ("structure_factor", True, "false", "true"),
])
def test_any_other_change_to_a_job_is_refused_with_both_values(key, value, stored, given, tmp_path):
    source = tmp_path / "scan.yaml"
    before = finished_archive(source).read_bytes()
    log = run(write_input(source, **{key: value}), status=2)
    assert re.search(rf"scan.yaml:\d+: {key}.*seed 1\) with {key} {stored}, not {given};", log)
    assert archive_of(source).read_bytes() == before and leftovers(archive_of(source)) == []


@pytest.mark.parametrize("low", [30, 20000], ids=["in the pilot", "in sampling"])
@pytest.mark.slow
def test_a_raised_max_sweeps_gives_the_results_of_a_run_that_had_it(low, tmp_path):
    keys = dict(SMALL, seed=1, equilibration="10 tau", sampling="20000 tau", measure_every="10 tau")
    source = tmp_path / "scan.yaml"
    capped, = records(finished_archive(source, keys, max_sweeps=low))
    assert capped["sampling_capped"] and capped["preparation_capped"] == (low == 30)
    assert "capped by max_sweeps" in annni("status", archive_of(source)).stdout
    assert ("starts again" in run(write_input(source, keys))) == (low == 30)
    assert results(archive_of(source)) == results(finished_archive(tmp_path / "free.yaml", keys))


@pytest.mark.slow
def test_an_archive_keeps_its_critical_temperature_and_its_choice_of_update(tmp_path):
    source = tmp_path / "scan.yaml"
    keys = dict(SMALL, algorithm="auto", temperature="critical", seed=1)
    finished_archive(source, keys)
    # As if an earlier program, with another table and another rule, had planned it.
    with open_archive(archive_of(source), "r+") as archive:
        jobs = archive["jobs"][:]
        jobs["temperature"], jobs["chosen"] = 2.05, b"ssf"
        archive["jobs"][:] = jobs
        archive["jobs"].attrs.modify("checksum", zlib.crc32(jobs.tobytes()))
        archive["progress"][:] = np.zeros_like(archive["progress"])

    assert "keeps the critical temperature" in run(write_input(source, keys, seed=[1, 2], L=[8, 9]))
    jobs, progress = jobs_and_records(archive_of(source))
    assert list(jobs["temperature"]) == [2.05] * 4 and (progress["phase"] == FINISHED).all()
    assert [chosen == b"ssf" for chosen in jobs["chosen"]] == list(jobs["lx"] == 8)


@pytest.mark.slow
def test_a_ladder_records_the_one_update_that_runs_it(tmp_path):
    archive = finished_archive(tmp_path / "ladder.yaml", algorithm="auto", kappa=0.3, L=24, seed=1,
                               temperature=[1.5, 1.55, 1.6], tempering=True, sampling=10)
    with Archive(archive) as opened:
        assert [job.chosen for job in opened.jobs] == ["worm"] * 3


def test_new_seeds_keep_a_choice_that_max_sweeps_had_a_say_in(tmp_path):
    keys = dict(kappa=0, temperature=2.7, L=24, sampling="100 tau")

    def choices(name, **changes):
        with Archive(finished_archive(tmp_path / name, keys, **changes)) as archive:
            return [job.chosen for job in archive.jobs]

    first, = choices("scan.yaml", max_sweeps=5000)
    assert choices("free.yaml") != [first]
    assert choices("scan.yaml", seed=[1, 2]) == [first, first]


@pytest.mark.parametrize("ranks", [None, 2])
def test_bad_input_is_reported_once_and_writes_nothing(ranks, tmp_path):
    source = write_input(tmp_path / "scan.yaml", temprature=2)
    assert run(source, ranks=ranks, status=2).count("did you mean") == 1
    assert list(tmp_path.iterdir()) == [source]


@pytest.mark.slow
def test_ranks_that_get_no_work_end_cleanly_over_tcp(tmp_path):
    # Of four ranks, one has had no message from rank 0 before it is told to end.
    source = tmp_path / "scan.yaml"
    finished_archive(source)
    assert "complete already" in run(source, ranks=4, env=OVER_TCP)
    assert "did you mean" in run(write_input(source, temprature=2), ranks=4, env=OVER_TCP, status=2)


@pytest.mark.slow
def test_more_samples_than_the_disk_holds_are_refused_before_anything_is_written(tmp_path):
    source = write_input(tmp_path / "scan.yaml", sampling=1e10, seed=seeds(10000),
                         archive=str(tmp_path / "new" / "scan.h5"))
    assert re.search(r"not enough space .* it needs 2\.\d+ PiB", run(source, status=2))
    assert list(tmp_path.iterdir()) == [source]


@pytest.mark.slow
def test_a_symbolic_link_to_an_archive_stays_a_link(tmp_path):
    (tmp_path / "scratch").mkdir()
    (tmp_path / "scan.h5").symlink_to("scratch/real.h5")
    finished_archive(tmp_path / "scan.yaml")
    assert finished_archive(tmp_path / "scan.yaml", seed=3).is_symlink()
    assert len(records(tmp_path / "scratch" / "real.h5")) == 3


@pytest.mark.parametrize("ranks, victim, name", [
    (None, 0, "SIGINT"), (None, 0, "SIGHUP"), (3, 0, "SIGTERM"), (3, 2, "SIGUSR1"),
    (3, 1, "SIGINT"), pytest.param(5, 4, "SIGTERM", id="a rank without work"),
])
@pytest.mark.slow
def test_a_signal_to_one_rank_stops_all_of_them_saved(ranks, victim, name, tmp_path):
    source = write_input(tmp_path / "scan.yaml", ENDLESS, seed=seeds(3), checkpoint_every="0.05 s")
    at_work = min(3, ranks or 1)
    with live_run(source, ranks=ranks) as live:
        live.wait_for(lambda: len(checkpoints(archive_of(source))) == at_work, "all had begun")
        sent = time.time()
        os.kill(live.rank_ids()[victim], getattr(signal, name))
        assert live.status() == 75 and f"stopped by {name}" in live.log
    # File times come from a clock that ticks every few milliseconds.
    saved = [file.stat().st_mtime > sent - 0.01 for file in checkpoints(archive_of(source))]
    assert saved == [True] * at_work
    assert leftovers(archive_of(source)) == ["scan.h5.checkpoints"]


def test_the_option_replaces_the_time_limit_of_the_input(tmp_path):
    source = write_input(tmp_path / "scan.yaml", ENDLESS, time_limit="0.01 s")
    assert "stopped by the time limit" in run(source, status=75)
    run(write_input(source, ENDLESS, time_limit="2-00:00:00"), "--time-limit", "0.01 s", status=75)
    assert "--time-limit" in run(source, "--time-limit", "soon", status=2)


@pytest.mark.slow
def test_a_second_run_is_refused_and_readers_are_welcome(tmp_path):
    source = write_input(tmp_path / "scan.yaml", ENDLESS, L=8, measure_every=1000,
                         structure_factor=True, checkpoint_every="0.01 s")
    archive = archive_of(source)
    with live_run(source, ranks=2) as live:
        live.wait_for_jobs()
        wait_until(lambda: records(archive)["samples"].min() > 20, "both jobs had samples")
        master = live.rank_ids()[0]
        assert f"in use by another run (process {master} " in run(source, status=1)
        assert re.search(f"% done, about .* left on 2 threads; running as process {master} ",
                         annni("status", archive).stdout)
        annni("analyze", archive, "--out", tmp_path / "tables")
        annni("merge", archive, "--out", tmp_path / "copy.h5")
        assert records(tmp_path / "copy.h5")["samples"].min() > 20
        assert live.process.poll() is None


def test_status_shows_each_point(tmp_path):
    source = tmp_path / "scan.yaml"
    finished_archive(source)
    run(write_input(source, ENDLESS), "--time-limit", "0.01 s", status=75)
    lines = annni("status", archive_of(source)).stdout.splitlines()
    assert re.fullmatch(r"metropolis, kappa 0.1, T 2.2, 8x8 +2/2 +400/400 +- +finished", lines[1])
    assert re.fullmatch(r"ssf, .*64x64 +0/2 +0/20000 +\d+ [dh].* +(pilot|equilibration|sampling)",
                        lines[2])
    assert re.fullmatch("2 of 4 jobs finished; 0% done, about .*; not running", lines[-1])


@pytest.mark.parametrize("ranks", [None, 2])
@pytest.mark.slow
def test_a_terminal_gets_a_bar_with_the_time_left(ranks, tmp_path):
    screen, terminal = pty.openpty()
    source = write_input(tmp_path / "scan.yaml", ENDLESS)
    process = subprocess.Popen(command("run", source, ranks=ranks), stdin=subprocess.DEVNULL,
                               stderr=terminal, env=environment(TERM="xterm"))
    os.close(terminal)
    shown = b""
    try:
        while not re.search(rb"\r\[[#.]+\] 0%, 0 of 2 jobs finished, about .* left", shown):
            assert select.select([screen], [], [], 60)[0], f"nothing came after {shown!r}"
            shown += os.read(screen, 1000)
            assert shown.count(b"%") < 100, shown
    finally:
        process.send_signal(signal.SIGUSR1)
        assert process.wait() == 75
        os.close(screen)


@pytest.mark.slow
def test_a_log_gets_plain_lines_with_the_time_left(tmp_path):
    with live_run(write_input(tmp_path / "scan.yaml", ENDLESS)) as live:
        live.wait_for(lambda: "left\n" in live.log, "it showed its progress")
    assert re.fullmatch(r"annni: running .*\nannni: 0%, 0 of 2 jobs finished, about .* left\n",
                        live.log_file.read_bytes().decode())


def test_more_threads_than_cores_get_a_warning(tmp_path):
    threads = len(os.sched_getaffinity(0)) + 1
    log = run(write_input(tmp_path / "scan.yaml"), threads=threads)
    assert f"{threads} threads have only" in log


def test_ranks_that_share_cores_count_their_threads_together(tmp_path):
    threads = len(os.sched_getaffinity(0)) + 1
    log = run(write_input(tmp_path / "scan.yaml"), ranks=3, threads=threads)
    assert f"{3 * threads} threads have only" in log and f"with {3 * threads} threads" in log
