"""The package installs with pip, offline, on top of the system's NumPy, h5py and matplotlib."""

import shutil
import subprocess
import sys

import pytest

from programs import ROOT, annni

pytestmark = pytest.mark.slow


def run(*command, cwd=None):
    result = subprocess.run(command, cwd=cwd, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


@pytest.mark.parametrize("source", ["{}/tools", "git+file://{}#subdirectory=tools"])
def test_pip_brings_the_report_and_the_typed_reader(source, tmp_path):
    checkout, venv = tmp_path / "checkout", tmp_path / "venv"
    shutil.copytree(ROOT / "tools", checkout / "tools", ignore=shutil.ignore_patterns("build"))
    git = ["git", "-c", "user.name=test", "-c", "user.email=test@localhost"]
    for step in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "Copy"]):
        run(*git, *step, cwd=checkout)
    run(sys.executable, "-m", "venv", "--system-site-packages", "--without-pip", venv)
    python = venv / "bin" / "python"
    run(python, "-m", "pip", "install", "--no-index", "--no-build-isolation", "--no-cache-dir",
        "--ignore-installed", "--no-deps", source.format(checkout))
    shutil.rmtree(checkout)

    (tmp_path / "one.yaml").write_text("{kappa: 0, temperature: 3, L: 8}")
    annni("run", "one.yaml", cwd=tmp_path)
    annni("analyze", "one.h5", "--out", "one", cwd=tmp_path)
    run(venv / "bin" / "annni-report", "one", cwd=tmp_path)
    assert "<img" in (tmp_path / "one" / "report.html").read_text()
    assert list(venv.glob("lib/*/site-packages/annni/py.typed"))
    shape, version = run(python, "-c", "import annni, importlib.metadata as installed;"
                         "print(annni.Archive('one.h5').jobs[0].shape, installed.version('annni'),"
                         "sep=';', end='')", cwd=tmp_path).split(";")
    assert shape == "(8, 8)"
    assert version in annni("--version").stdout
