"""`annni plan --time`, in all that does not depend on a clock."""

import re

from farming import ENDLESS, SMALL, archive_of, finished_archive, run, write_input
from programs import annni


def plan(source, *arguments, **options):
    return annni("plan", source, "--time", *arguments, **options)


def core_seconds(text):
    (number,) = re.findall(r"^core_seconds: ([0-9.]+)$", text, re.MULTILINE)
    return float(number)


def test_the_cost_follows_the_plan_and_nothing_is_written(tmp_path):
    source = write_input(tmp_path / "scan.yaml", ENDLESS)
    text = plan(source).stdout
    assert text.startswith(annni("plan", source).stdout)
    assert core_seconds(text) > 0
    assert re.search(r"^Measured: .* for 2 jobs\.$", text, re.MULTILINE) and "Guessed" not in text
    assert re.search(r"longest job takes .* \(measured\): ssf, .*64x64", text)
    assert re.findall(r"^#SBATCH --([a-z-]+)=", text, re.MULTILINE) == [
        "ntasks", "cpus-per-task", "mem-per-cpu", "time"]
    assert list(tmp_path.iterdir()) == [source]


def test_a_lattice_too_large_to_try_is_a_guess(tmp_path):
    source = write_input(tmp_path / "scan.yaml", ENDLESS, algorithm="metropolis", L=16384)
    text = plan(source).stdout
    assert re.search(r"^Guessed .* for 2 jobs\.$", text, re.MULTILINE)
    assert "(a guess)" in text and "jobs/requeue.sbatch" in text


def test_only_what_the_archive_lacks_is_counted(tmp_path):
    source = tmp_path / "scan.yaml"
    archive = finished_archive(source)
    before = archive.read_bytes()
    text = plan(source).stdout
    assert core_seconds(text) == 0 and "complete already" in text and "#SBATCH" not in text

    assert "for 1 job.\nThe archive has 2 of 3 jobs finished" in plan(
        write_input(source, seed=[1, 2, 3])).stdout
    assert "The archive has" not in plan(source, "--archive", tmp_path / "other.h5").stdout
    assert "The archive has" not in plan(write_input(source, equilibration=40)).stdout

    # Both are reckoned from the times in the archive, so their ratio is exact.
    more = [core_seconds(plan(write_input(source, sampling=SMALL["sampling"] + extra)).stdout)
            for extra in (10**6, 3 * 10**6)]
    assert abs(more[1] - 3 * more[0]) < 0.003 + 2 * (more[1] >= 10)
    assert archive.read_bytes() == before


def test_an_archive_that_a_run_would_refuse_is_refused(tmp_path):
    source = tmp_path / "scan.yaml"
    finished_archive(source)
    write_input(source, sampling=100)
    assert plan(source, status=2).stderr in run(source, status=2)
    archive_of(source).write_text("not an archive")
    assert str(archive_of(source)) in plan(source, status=2).stderr
