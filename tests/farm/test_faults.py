"""After a fault, the same command finishes with the same results, or names file and cause."""

import resource
import shutil
import struct
import subprocess
import zlib
from pathlib import Path

import h5py
import pytest

from farming import (archive_of, checkpoints, finished_archive, flip_bit, leftovers, live_run,
                     open_archive, records, results, run, write_input)
from programs import SANITISED, annni, command, environment


def stopped_twice(folder, steady):
    """A campaign with jobs under way, one of which has two checkpoints."""
    source = write_input(folder / "scan.yaml", steady.keys)
    while not checkpoints(archive_of(source), "previous"):
        run(source, "--time-limit", "0.001 s", status=75)
    return source


def truncate(file):
    file.write_bytes(file.read_bytes()[:-9])


def corrupt(file):
    content = bytearray(file.read_bytes())
    content[len(content) // 2] ^= 1
    file.write_bytes(content)


def run_limited(source, limit, amount):
    return subprocess.run(command("run", source), env=environment(), capture_output=True, text=True,
                          preexec_fn=lambda: resource.setrlimit(limit, (amount, amount)))


@pytest.fixture
def small_disk(tmp_path):
    """A file system of 4 MB in a private namespace, and a way to mount it with other options."""
    (tmp_path / "disk").mkdir()
    with subprocess.Popen(["unshare", "--map-root-user", "--mount", "sh"], text=True, bufsize=1,
                          stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                          stderr=subprocess.STDOUT) as shell:
        def mount(options):
            print(f"mount -t tmpfs -o {options} tmpfs '{tmp_path}/disk' 2>&1; echo",
                  file=shell.stdin)
            return shell.stdout.readline().strip()

        if refusal := mount("size=4m"):
            pytest.skip(f"cannot mount a file system in a private namespace: {refusal}")
        yield Path(f"/proc/{shell.pid}/root{tmp_path}/disk"), mount


@pytest.mark.slow
@pytest.mark.parametrize("harm, word", [(truncate, "damaged"), (corrupt, "damaged"),
                                        (Path.unlink, "missing")])
@pytest.mark.parametrize("both", [False, True], ids=["latest", "both"])
def test_a_lost_checkpoint_costs_only_time(harm, word, both, steady, tmp_path):
    source = stopped_twice(tmp_path, steady)
    previous, = checkpoints(archive_of(source), "previous")
    latest = previous.with_suffix(".latest")
    for file in [latest, previous] if both else [latest]:
        harm(file)
    log = run(source)
    assert f"{latest} is {word}" in log
    assert ("starts again" if both else "continues from the previous checkpoint") in log
    assert results(archive_of(source)) == steady.results and leftovers(archive_of(source)) == []


@pytest.mark.slow
def test_an_archive_moved_without_its_checkpoints_redoes_only_the_jobs_under_way(steady, tmp_path):
    source = stopped_twice(tmp_path, steady)
    moved = archive_of(source).rename(tmp_path / "moved.h5")
    under_way = len(checkpoints(archive_of(source)))
    assert run(source, "--archive", moved).count("starts again") == under_way
    assert results(moved) == steady.results


@pytest.mark.slow
def test_an_extension_that_loses_its_checkpoints_keeps_the_finished_part(steady, tmp_path):
    source = tmp_path / "scan.yaml"
    finished_archive(source, steady.keys, sampling=steady.keys["sampling"] // 4)
    run(write_input(source, steady.keys), "--time-limit", "0.001 s", status=75)
    # On a busy machine the limit passes before any job has begun, and there are none to lose.
    shutil.rmtree(f"{archive_of(source)}.checkpoints", ignore_errors=True)
    log = run(source)
    assert "continues from where it last finished" in log and "starts again" not in log
    assert results(archive_of(source)) == steady.results


@pytest.mark.slow
def test_a_job_that_throws_leaves_the_others_to_finish(steady, tmp_path):
    source = stopped_twice(tmp_path, steady)
    latest = checkpoints(archive_of(source), "previous")[0].with_suffix(".latest")
    intact = latest.read_bytes()
    # The simulation's state starts with its own format version. The header before it has a further
    # checksum once there are samples with columns.
    start = 48 if intact.startswith(b"annnist1") else 52
    body = intact[:start] + struct.pack("<I", 9999) + intact[start + 4:-4]
    latest.write_bytes(body + struct.pack("<I", zlib.crc32(body)))
    log = run(source, ranks=2, status=1)
    assert f"failed: cannot continue from {latest}" in log and "3 of 4 jobs finished" in log
    latest.write_bytes(intact)
    run(source)
    assert results(archive_of(source)) == steady.results


@pytest.mark.skipif(SANITISED, reason="AddressSanitizer cannot start under a limit on memory")
@pytest.mark.slow
def test_a_job_without_memory_leaves_the_others_to_finish(tmp_path):
    source = write_input(tmp_path / "scan.yaml", algorithm="swendsen-wang", L=[8, 16384], seed=1,
                         equilibration=2, sampling=2, start="random")
    result = run_limited(source, resource.RLIMIT_AS, 400 << 20)
    assert result.returncode == 1 and "cannot get its memory" in result.stderr
    assert list(records(archive_of(source))["samples"]) == [2, 0]


@pytest.mark.parametrize("dataset, part", [
    ("samples", "samples"), ("modulations", "samples"), ("block_sums", "block sums"),
    ("spins", "spins"), ("progress", "record")])
def test_a_flipped_bit_is_found_and_its_job_redone(dataset, part, tmp_path):
    source = tmp_path / "scan.yaml"
    archive = finished_archive(source, structure_factor=True)
    intact = results(archive)
    flip_bit(archive, dataset, 5)
    complaint = f"{archive} is damaged: wrong checksum in the {part} of the job (metropolis"
    assert complaint in annni("analyze", archive, "--out", tmp_path / "tables", status=1).stderr
    assert complaint in annni("merge", archive, "--out", tmp_path / "copy.h5", status=1).stderr
    assert list(tmp_path.glob("copy*")) == []
    log = run(source)
    assert complaint in log and "running 1 of 2 jobs" in log
    assert results(archive) == intact


@pytest.mark.slow
def test_a_flipped_bit_in_a_finished_state_is_found_when_it_is_extended(tmp_path):
    source = tmp_path / "scan.yaml"
    flip_bit(finished_archive(source), "states", 60)
    assert run(write_input(source, sampling=300)).count("starts again") == 1
    plain = finished_archive(tmp_path / "plain.yaml", sampling=300)
    assert results(archive_of(source)) == results(plain)


def not_an_archive(content):
    return lambda archive: archive.write_bytes(content)


def other_hdf5(archive):
    with h5py.File(archive, "w") as file:
        file["jobs"] = [1, 2]


def from_the_future(archive):
    with open_archive(archive, "r+") as file:
        file.attrs.modify("format_version", 3)


@pytest.mark.parametrize("spoil, status, cause", [
    (truncate, 1, "truncated"),
    (lambda archive: flip_bit(archive, "jobs", 70), 1, "table of jobs"),
    (not_an_archive(b"a thesis, the only copy\n"), 2, "not an annni archive"),
    (not_an_archive(b""), 2, "not an annni archive"),
    (other_hdf5, 2, "not an annni archive"),
    (from_the_future, 2, "format version 3"),
], ids=["truncated", "job table", "text", "empty", "other HDF5", "future"])
def test_a_file_that_cannot_be_used_is_named_and_left_alone(spoil, status, cause, tmp_path):
    source = tmp_path / "scan.yaml"
    archive = finished_archive(source)
    spoil(archive)
    before = archive.read_bytes()
    for arguments in ["run", source], ["status", archive]:
        log = annni(*arguments, status=status).stderr
        assert str(archive) in log and cause in log and log.count("\n") == 1
    assert archive.read_bytes() == before and leftovers(archive) == []


@pytest.mark.slow
def test_a_file_size_limit_is_named_and_loses_nothing(tmp_path):
    source = tmp_path / "scan.yaml"
    archive = archive_of(source)
    # Too large to create, too large to extend to, and too large to go on with.
    for prepare in (lambda: None, lambda: finished_archive(source),
                    lambda: run(source, "--time-limit", "0.001 s", status=75)):
        prepare()
        before = archive.read_bytes() if archive.exists() else None
        result = run_limited(write_input(source, sampling=2e6), resource.RLIMIT_FSIZE, 10 << 20)
        assert result.returncode == 1
        assert f"cannot write {archive}" in result.stderr and "File too large" in result.stderr
        assert (archive.read_bytes() if archive.exists() else None) == before
        assert set(leftovers(archive)) <= {"scan.h5.checkpoints"}


def fill(disk):
    with pytest.raises(OSError), open(disk / "ballast", "ab", buffering=0) as ballast:
        while True:
            ballast.write(bytes(4096))


@pytest.mark.slow
def test_a_full_or_read_only_disk_is_named_and_loses_nothing(small_disk, tmp_path):
    disk, mount = small_disk
    archive = disk / "scan.h5"
    source = write_input(tmp_path / "scan.yaml", archive=str(archive))
    run(source)
    before = archive.read_bytes()
    write_input(source, archive=str(archive), sampling=300)

    fill(disk)
    assert f"not enough space on the disk for {archive}" in run(source, status=2)
    (disk / "ballast").unlink()
    assert mount("remount,ro") == ""
    log = run(source, ranks=2, status=1)
    assert str(archive) in log and "Read-only file system" in log
    assert archive.read_bytes() == before and "complete" in annni("status", archive).stdout

    assert mount("remount,rw") == ""
    run(source)
    assert results(archive) == results(finished_archive(tmp_path / "plain.yaml", sampling=300))


@pytest.mark.slow
def test_a_disk_that_fills_during_a_run_stops_all_ranks(small_disk, steady, tmp_path):
    disk, mount = small_disk
    assert mount(f"remount,size={steady.archive.stat().st_size + 500_000}") == ""
    archive = disk / "scan.h5"
    source = write_input(tmp_path / "scan.yaml", steady.keys, archive=str(archive),
                         checkpoint_every="0.01 s")
    with live_run(source, ranks=2) as live:
        live.wait_for(lambda: checkpoints(archive), "it had a checkpoint")
        while live.process.poll() is None:
            fill(disk)
        assert live.status() == 1
    assert f"cannot write {archive}" in live.log and "No space left on device" in live.log
    (disk / "ballast").unlink()
    run(source)
    assert results(archive) == steady.results
