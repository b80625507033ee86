"""What the file systems of clusters ask of a run. tests/preload imitates their quirks."""

import os
import re
import shutil
import signal
import struct
import subprocess
from collections import Counter
from pathlib import Path

import pytest

from farming import (ENDLESS, archive_of, checkpoints, finished_archive, flip_bit, leftovers,
                     live_run, preloaded, records, results, run, seeds, write_input)
from programs import HYDRA, command, environment

pytestmark = pytest.mark.slow

LONG_SERIES = dict(L=5, seed=1, sampling=1_000_000)
# In the dataset `samples`, and with the columns.
SAMPLE_BYTES = 12
STORED_BYTES = 28


def traced(trace, call, path):
    """For each process, the bytes of its calls on a file."""
    totals = Counter()
    for line in trace.read_text().splitlines() if trace.exists() else []:
        process, name, size, file = line.split(maxsplit=3)
        if (name, file) == (call, str(path)):
            totals[process] += int(size)
    return totals


def test_a_write_fault_while_a_job_resumes_stops_the_run(steady, tmp_path):
    source = write_input(tmp_path / "scan.yaml", steady.keys)
    archive = archive_of(source)
    while not archive.exists() or not any(records(archive)["samples"]):
        run(source, "--time-limit", "0.001 s", status=75)
    # Without them, the first write takes back the samples that will be made again.
    shutil.rmtree(f"{archive}.checkpoints")
    log = run(source, env=preloaded(QUIRK_SYNC_FAILS="scan.h5"), status=1)
    assert f"cannot write {archive}: Input/output error; once that is put right" in log
    assert "failed" not in log and not any(records(archive)["phase"] == 4)
    run(source)
    assert results(archive) == steady.results


def test_all_ranks_share_the_check_and_the_copy_of_an_archive(tmp_path):
    source, trace = tmp_path / "scan.yaml", tmp_path / "trace"
    archive = finished_archive(source, **LONG_SERIES)
    before = results(archive)
    run(write_input(source, L=6), ranks=3, env=preloaded(QUIRK_TRACE=trace))
    assert before.items() <= results(archive).items()
    third = LONG_SERIES["sampling"] * STORED_BYTES / 3
    # A share ends with a page, and rank 0 also has the structure.
    assert list(traced(trace, "read", archive).values()) == [pytest.approx(2 * third, 0.05)] * 3
    assert list(traced(trace, "write", f"{archive}.partial").values()) == [
        pytest.approx(third, 0.05)] * 3


def test_damage_is_found_in_the_share_of_any_rank(tmp_path):
    source = tmp_path / "scan.yaml"
    keys = dict(LONG_SERIES, sampling=50_000, seed=seeds(4))
    archive = finished_archive(source, **keys)
    intact = results(archive)
    for job in 1, 3:
        flip_bit(archive, "samples", (job + 0.9) * keys["sampling"] * SAMPLE_BYTES)
    log = run(source, ranks=3)
    assert re.findall(r"wrong checksum in the samples .* seed (\d)", log) == ["2", "4"]
    assert results(archive) == intact


@pytest.mark.parametrize("quirk, status, cause", [
    ("QUIRK_SYNC_FAILS", 1, "Input/output error"),
    ("QUIRK_SYNC_SIGNALS", 75, "stopped by SIGUSR1 before any job began")])
def test_a_fault_or_a_stop_in_the_shared_copy_loses_nothing(quirk, status, cause, tmp_path):
    source = tmp_path / "scan.yaml"
    archive = finished_archive(source, **dict(LONG_SERIES, sampling=50_000))
    before = archive.read_bytes()
    assert cause in run(write_input(source, L=6), ranks=3, status=status,
                        env=preloaded(**{quirk: ".h5.partial"}))
    assert archive.read_bytes() == before and leftovers(archive) == []


def test_a_local_archive_is_written_without_range_locks(tmp_path):
    source, trace = write_input(tmp_path / "scan.yaml"), tmp_path / "trace"
    run(source, ranks=2, env=preloaded(QUIRK_TRACE=trace))
    assert not traced(trace, "lock", archive_of(source))
    if not HYDRA:
        run(write_input(source, seed=3), ranks=2,
            env=preloaded(QUIRK_TRACE=trace, OMPI_MCA_fs_ufs_lock_algorithm=3))
        assert traced(trace, "lock", archive_of(source)), "the user's own setting counts"


def test_a_file_system_that_cannot_allocate_is_not_written_block_by_block(tmp_path):
    source = write_input(tmp_path / "scan.yaml", sampling=10_000_000, archive="ram/scan.h5")
    (tmp_path / "ram").mkdir()
    # A process's count of writes includes those of the children that it has waited for.
    script = 'mount -t ramfs ramfs ram && echo mounted && "$@"; echo $?; grep syscw /proc/$$/io'
    result = subprocess.run(["unshare", "--map-root-user", "--mount", "sh", "-c", script, "sh",
                             *command("run", source, "--time-limit", "0.001 s")],
                            cwd=tmp_path, env=environment(), capture_output=True, text=True)
    if "mounted" not in result.stdout:
        pytest.skip(f"cannot mount a file system in a private namespace: {result.stderr}")
    _, status, _, writes = result.stdout.split()
    blocks = 2 * 10_000_000 * SAMPLE_BYTES / 4096
    assert status == "75" and int(writes) < blocks / 10, result.stderr


@pytest.mark.parametrize("lost", [{}, {"QUIRK_LOST_RANK": 1}], ids=["all", "one"])
def test_lost_locks_do_not_end_a_healthy_run(lost, tmp_path):
    source = write_input(tmp_path / "scan.yaml", ENDLESS, seed=1)
    marker, trace = tmp_path / "lost", tmp_path / "trace"
    archive = archive_of(source)
    quirks = preloaded(QUIRK_LOCKS_LOST=marker, QUIRK_TRACE=trace, **lost)
    with live_run(source, ranks=3, env=quirks) as live:
        live.wait_for(lambda: "left\n" in live.log, "the ranks had seen each other's locks")
        marker.touch()
        # A rank gives up after eight looks without an answer. The first takes three queries.
        live.wait_for(lambda: max([0, *traced(trace, "lost", f"{archive}.lock").values()]) > 12,
                      "they had missed them many times", pause=0.2)
        os.kill(live.rank_ids()[0], signal.SIGUSR1)
        assert live.status() == 75 and "has died" not in live.log


def test_a_run_with_many_threads_spreads_its_checkpoints_and_any_run_finds_them(steady, tmp_path):
    source = write_input(tmp_path / "scan.yaml", steady.keys)
    archive = archive_of(source)
    folder = Path(f"{archive}.checkpoints")
    for threads, spread in (4, False), (65, True), (4, True):
        log = run(source, "--time-limit", "0.001 s", threads=threads, status=75)
        assert "starts again" not in log and "missing" not in log
        files = checkpoints(archive) + checkpoints(archive, "previous")
        assert files
        assert all(file.parent == (folder / file.name[:2] if spread else folder) for file in files)
    assert "starts again" not in run(source)
    assert results(archive) == steady.results and leftovers(archive) == []


def layout(stripes):
    return struct.pack("<II16xIHh", 0x0BD10BD0, 1, 0, stripes, -1)


@pytest.fixture
def lustre(tmp_path):
    try:
        os.setxattr(tmp_path, "user.lov", layout(1))
    except OSError as error:
        pytest.skip(f"no extended attributes here: {error}")
    return preloaded(QUIRK_LUSTRE=1)


def test_a_rebuilt_archive_keeps_its_striping(lustre, tmp_path):
    source = tmp_path / "scan.yaml"
    archive = finished_archive(source)
    os.setxattr(archive, "user.lov", layout(12))
    run(write_input(source, seed=3), env=lustre)
    assert os.getxattr(archive, "user.lov") == layout(12) and len(records(archive)) == 3


@pytest.mark.parametrize("default, expected", [(1, [layout(5)]), (8, [])])
def test_a_large_archive_is_striped_unless_its_folder_is(default, expected, lustre, tmp_path):
    if shutil.disk_usage(tmp_path).free < 8 << 30:
        pytest.skip("needs 8 GiB of free space")
    os.setxattr(tmp_path, "user.lov", layout(default))
    source = write_input(tmp_path / "scan.yaml", sampling=1e8)
    archive = archive_of(source)
    run(source, "--time-limit", "0.001 s", env=lustre, status=75)
    found = [os.getxattr(archive, name) for name in os.listxattr(archive) if name == "user.lov"]
    archive.unlink()
    assert found == expected
