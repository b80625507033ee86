"""`annni plan` and `annni --version`, from outside."""

import re
import resource
import subprocess

import pytest

from programs import SANITISED, annni, command

INPUT = """\
algorithm: [ssf, modified-wolff]
kappa: {from: 0.1, to: 0.3, step: 0.1}
temperature: 2.5
L: 10
sampling: 2e3
"""


def plan(folder, text, name="scan.yaml", **options):
    (folder / name).write_text(text)
    return annni("plan", name, cwd=folder, **options)


def test_plan_lists_each_job_and_the_size_and_writes_nothing(tmp_path):
    lines = plan(tmp_path, INPUT + "archive: results/a.h5").stdout.splitlines()
    assert [line.split()[:5] for line in lines[:7]] == [
        ["algorithm", "kappa", "temperature", "shape", "alpha"],
        *(["modified-wolff", kappa, "2.5", "10x10", "auto"] for kappa in ("0.1", "0.2", "0.3")),
        *(["ssf", kappa, "2.5", "10x10", "-"] for kappa in ("0.1", "0.2", "0.3"))]
    assert lines[8] == "6 jobs at 6 points, with 12000 samples in all."
    assert re.fullmatch(r"The archive takes [\d.]+ [KM]iB\.", lines[9])
    assert [path.name for path in tmp_path.iterdir()] == ["scan.yaml"]


def test_the_plan_depends_only_on_the_jobs(tmp_path):
    other = "L: 10\ntemperature: 2,5\nkappa: [0.3, 0.2, 0.1]\nsampling: 2000\narchive: b.h5\n" \
            "scans: [{algorithm: ssf}, {algorithm: Modified Wolff}]\n" + "# padding\n" * 5000
    result = plan(tmp_path, other, "other.yml")
    assert result.stdout == plan(tmp_path, INPUT).stdout
    assert "warning: other.yml:2: temperature" in result.stderr


def test_a_locale_with_decimal_commas_changes_nothing(tmp_path):
    made = subprocess.run(["localedef", "-i", "de_DE", "-f", "ISO-8859-1", tmp_path / "de_DE"],
                          capture_output=True)
    if made.returncode != 0:
        pytest.skip("the source of the locale de_DE is not installed (Debian: locales)")
    (tmp_path / "leaks").write_text("leak:__argz_add_sep\n")  # glibc's own copy of LOCPATH
    german = {"LOCPATH": str(tmp_path), "LC_ALL": "de_DE",
              "LSAN_OPTIONS": f"suppressions={tmp_path / 'leaks'}"}
    assert subprocess.check_output(["/usr/bin/printf", "%.1f", "1"], env=german) == b"1,0"
    assert plan(tmp_path, INPUT, env=german).stdout == plan(tmp_path, INPUT).stdout


def test_bad_input_exits_2_with_the_place_and_the_remedy(tmp_path):
    result = plan(tmp_path, INPUT + "seeed: 2\n", status=2)
    assert result.stdout == ""
    assert result.stderr == 'annni: scan.yaml:6: unknown key "seeed"; did you mean "seed"?\n'
    assert "absent.yaml: cannot read" in annni("plan", "absent.yaml", status=2).stderr


@pytest.mark.skipif(SANITISED, reason="AddressSanitizer cannot start under a limit on memory")
@pytest.mark.parametrize("text", [
    "seed: " + "[" * 500_000,
    "seed: " + "{" * 500_000,
    "seed: [" + "1," * 250_000 + "x]",
    "scans: [" + "{}," * 170_000 + "]",
    "seed: {from: 1, to: 1e6}",
    "#" * 5_000_000,
], ids=["brackets", "braces", "items", "scans", "jobs", "bytes"])
def test_an_input_past_the_limits_is_refused_within_200_mb(tmp_path, text):
    (tmp_path / "huge.yaml").write_text(INPUT + text)
    result = subprocess.run(
        command("plan", tmp_path / "huge.yaml"), capture_output=True, text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_DATA, (200_000_000,) * 2))
    assert result.returncode == 2, result.stderr


def test_the_version_names_the_commit_and_the_build():
    assert re.fullmatch(r"annni \d+\.\d+\.\d+\ncommit ([0-9a-f]{40}(-dirty)?|unknown)\n"
                        r"build .+HDF5 \d.+\n", annni("--version").stdout)
