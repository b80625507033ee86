"""Every release opens, resumes, extends and analyses the files of the earlier ones."""

import shutil
import zlib

import pytest

from farming import FINISHED, checkpoints, jobs_and_records, open_archive, results, run, tables
from programs import ROOT, annni, rows

FIXTURE = ROOT / "tests" / "archive" / "format1"


@pytest.fixture
def archive(tmp_path):
    shutil.copytree(FIXTURE, tmp_path, dirs_exist_ok=True)
    return tmp_path / "archive.h5"


@pytest.fixture
def second_format(tmp_path):
    shutil.copytree(FIXTURE.with_name("format2"), tmp_path, dirs_exist_ok=True)
    return tmp_path / "archive.h5"


def assert_continued(before, after):
    for job, held in before.items():
        for part in held.keys() & {"stored samples", "stored columns"}:
            assert after[job][part].startswith(held[part])


def test_format_1_is_as_documented(archive):
    jobs, records = jobs_and_records(archive)
    with open_archive(archive) as file:
        assert file.attrs["format"] == b"annni archive" and file.attrs["format_version"] == 1
        assert zlib.crc32(jobs.tobytes()) == file["jobs"].attrs["checksum"]
        for job, record in zip(jobs, records):
            samples = file["samples"][job["samples_offset"]:][:record["samples"]]
            assert zlib.crc32(samples.tobytes()) == record["samples_checksum"]
            assert zlib.crc32(record.tobytes()[:252]) == record["checksum"]
    manual = (ROOT / "docs" / "archive.md").read_text()
    fields = jobs.dtype.names + records.dtype.names
    assert [name for name in fields if f"`{name}`" not in manual] == []


def test_format_1_opens_and_is_analysed(archive):
    assert "12 of 19 jobs finished" in annni("status", archive).stdout
    _, records = jobs_and_records(archive)
    observables = rows(tables(archive)["observables.csv"].decode())
    assert sum(int(row["samples"]) for row in observables) == records["samples"].sum() > 1200


@pytest.mark.slow
def test_format_1_resumes_from_its_checkpoints(archive):
    assert len(checkpoints(archive)) == 6
    before = results(archive)
    assert "starts again" not in run(archive.with_name("unfinished.yaml"), "--archive", archive)
    assert (jobs_and_records(archive)[1]["phase"] == FINISHED).all()
    assert_continued(before, results(archive))


def test_new_seeds_of_a_format_1_point_keep_its_pilot(archive):
    source = archive.with_name("finished.yaml")
    source.write_text(source.read_text() + "seed: [1, 2]\n")
    run(source, "--archive", archive)
    observables = rows(tables(archive)["observables.csv"].decode())
    doubled = [row for row in observables if row["lx"] == "8"]
    assert len(doubled) == 12 and all(row["seeds"] == "2" for row in doubled)
    # An update of a later revision gives the same pilot other numbers, and so another spacing.
    assert not any("mixed-jobs" in row["flags"] for row in doubled
                   if row["algorithm"] in ("ssf", "jcs", "ph", "tm"))
    with open_archive(archive) as file:
        assert "pilot_revisions" not in file or set(file["pilot_revisions"][:]) == {1}


def test_format_1_extends_its_finished_jobs(archive):
    source = archive.with_name("finished.yaml")
    source.write_text(source.read_text().replace("100 tau", "150 tau"))
    before = results(archive)
    assert "starts again" not in run(source, "--archive", archive)
    jobs, records = jobs_and_records(archive)
    assert list(records["samples"][jobs["seed"] == 1]) == [150] * 12
    assert_continued(before, results(archive))


def test_format_2_is_as_documented_and_is_analysed(second_format):
    jobs, records = jobs_and_records(second_format)
    with open_archive(second_format) as file:
        assert file.attrs["format_version"] == 2
        assert zlib.crc32(file["descriptions"][:]) == file["descriptions"].attrs["checksum"]
        for job, record in zip(jobs, records):
            count = record["samples"] * job["columns_size"] // job["samples_size"]
            checksum = zlib.crc32(file["columns"][job["columns_offset"]:][:count])
            assert checksum.to_bytes(4, "little") == record["reserved"][28:32].tobytes()
    manual = (ROOT / "docs" / "archive.md").read_text()
    assert [name for name in jobs.dtype.names if f"`{name}`" not in manual] == []
    assert "10 of 15 jobs finished" in annni("status", second_format).stdout
    observables = rows(tables(second_format)["observables.csv"].decode())
    assert sum(int(row["samples"]) for row in observables) == records["samples"].sum() > 600


@pytest.mark.slow
def test_format_2_resumes_and_extends(second_format):
    assert len(checkpoints(second_format)) == 4
    before = results(second_format)
    longer = second_format.with_name("finished.yaml")
    longer.write_text(longer.read_text().replace("60 tau", "90 tau"))
    for source in longer, second_format.with_name("unfinished.yaml"):
        assert "starts again" not in run(source, "--archive", second_format)
    jobs, records = jobs_and_records(second_format)
    assert (records["phase"] == FINISHED).all()
    assert list(records["samples"][jobs["seed"] == 1]) == [90] * 10
    assert_continued(before, results(second_format))
