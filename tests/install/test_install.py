"""Each way to install, used from outside the checkout."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from programs import BUILD, ROOT, environment, rows

SMALL = "algorithm: ssf\nkappa: 0.1\ntemperature: 3\nL: 8\nsampling: 2000\n"
MODULE_COMMAND = Path("/usr/share/modules/init/bash")


def run(*command, cwd=None):
    clean = {name: value for name, value in environment().items() if name != "PYTHONPATH"}
    result = subprocess.run(command, cwd=cwd, env=clean, stdin=subprocess.DEVNULL,
                            capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def run_to_report(prefix, campaign, folder):
    programs = prefix / "bin"
    run("mpirun", "-np", "2", programs / "annni", "run", campaign, "--archive", "a.h5", cwd=folder)
    run(programs / "annni", "analyze", "a.h5", "--out", "tables", cwd=folder)
    run(programs / "annni-report", "tables", cwd=folder)
    assert "<img" in (folder / "tables/report.html").read_text()
    return rows(folder / "tables/observables.csv")


def check_quickstart(prefix, folder):
    quickstart = prefix / "share/annni/inputs/quickstart.yaml"
    points = run_to_report(prefix, quickstart, folder)
    assert f" at {len(points)} points" in run(prefix / "bin/annni", "plan", quickstart)
    assert all(float(point["energy"]) < 0 for point in points)


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    """An install that has been moved, so that it cannot rely on where it was put."""
    folder = tmp_path_factory.mktemp("install")
    run("cmake", "--install", BUILD, "--prefix", folder / "first")
    return (folder / "first").rename(folder / "moved")


@pytest.mark.slow
def test_an_install_runs_a_campaign_through_to_its_report(prefix, tmp_path):
    (tmp_path / "small.yaml").write_text(SMALL)
    assert [point["samples"] for point in run_to_report(prefix, "small.yaml", tmp_path)] == ["2000"]


@pytest.mark.slow
def test_the_example_links_without_mpi_or_hdf5_and_finds_the_exact_energy(prefix, tmp_path):
    source = shutil.copytree(prefix / "share/doc/annni/docs/example", tmp_path / "example")
    assert len((source / "energy.cpp").read_text().splitlines()) <= 20
    # A sanitiser build's libraries link only with its flags.
    flags = next(line for line in (BUILD / "CMakeCache.txt").read_text().splitlines()
                 if line.startswith("CMAKE_CXX_FLAGS:"))
    absent = [f"-DCMAKE_DISABLE_FIND_PACKAGE_{name}=ON"
              for name in ("MPI", "HDF5", "Boost", "Eigen3", "yaml-cpp")]
    run("cmake", "-S", source, "-B", tmp_path, f"-DCMAKE_PREFIX_PATH={prefix}", f"-D{flags}",
        *absent)
    run("cmake", "--build", tmp_path)
    libraries = run("ldd", tmp_path / "energy")
    assert "libmpi" not in libraries and "hdf5" not in libraries

    exact, = rows(run(prefix / "bin/annni", "exact", "torus", "--kappa", "0.1", "--temperature",
                      "2.0546", "--shape", "8x8"))
    # The spread of e is 0.28, so 10^4 independent samples give 0.003; this is four times that.
    assert float(run(tmp_path / "energy")) == pytest.approx(float(exact["energy"]), abs=0.012)


@pytest.mark.slow
def test_every_installed_header_compiles_with_only_the_install(prefix, tmp_path):
    headers = sorted((prefix / "include").rglob("*.hpp"))
    assert prefix / "include/annni/exact/critical_table.hpp" in headers
    (tmp_path / "all.cpp").write_text("".join(f'#include "{header}"\n' for header in headers))
    run("c++", "-std=c++20", "-fsyntax-only", "-I", prefix / "include", tmp_path / "all.cpp")


@pytest.mark.skipif(not MODULE_COMMAND.exists(), reason="environment-modules is not installed")
@pytest.mark.slow
def test_the_environment_module_gives_the_programs_and_the_python_package(prefix, tmp_path):
    script = ('. "$1" && module use "$2/share/modulefiles" && module load annni && '
              'command -v annni && "$3" -c "import annni; print(annni.__file__)"')
    found = run("bash", "-c", script, "bash", MODULE_COMMAND, prefix, sys.executable, cwd=tmp_path)
    assert found.split() == [
        str(prefix / "bin/annni"), str(prefix / "lib/python3/dist-packages/annni/__init__.py")]


@pytest.mark.long
def test_the_debian_package_names_its_dependencies_and_runs_the_quickstart(tmp_path):
    run("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", tmp_path)
    package, = tmp_path.glob("annni_*.deb")
    depends = run("dpkg-deb", "--field", package, "Depends")
    for name in ("libhdf5-openmpi", "libyaml-cpp", "openmpi-bin", "python3-matplotlib"):
        assert name in depends
    assert "Inst annni" in run("apt-get", "install", "--simulate", "--reinstall", package)
    run("dpkg-deb", "--extract", package, tmp_path / "root")
    check_quickstart(tmp_path / "root/usr", tmp_path)


@pytest.mark.long
def test_a_clone_builds_installs_and_runs_the_quickstart_without_its_source(tmp_path):
    clone, prefix = tmp_path / "clone", tmp_path / "prefix"
    run("git", "clone", ROOT.as_uri(), clone)
    commit = run("git", "rev-parse", "HEAD", cwd=clone)
    run("cmake", "-S", ".", "-B", "build/install", "-DANNNI_TESTS=OFF", cwd=clone)
    jobs = os.environ.get("JOBS", str(os.cpu_count()))
    run("cmake", "--build", "build/install", "-j", jobs, cwd=clone)
    run("cmake", "--install", "build/install", "--prefix", prefix, cwd=clone)
    shutil.rmtree(clone)
    assert f"commit {commit}" in run(prefix / "bin/annni", "--version")
    check_quickstart(prefix, tmp_path)


def test_a_tarball_knows_its_commit_even_inside_another_repository(tmp_path):
    if not (ROOT / ".git").exists():
        pytest.skip("the source is not a git checkout")
    run("git", "archive", "--prefix=source/", "-o", tmp_path / "a.tar", "HEAD", cwd=ROOT)
    run("tar", "xf", "a.tar", cwd=tmp_path)
    run("git", "init", tmp_path)
    run("cmake", f"-DROOT={tmp_path}/source", f"-DOUTPUT={tmp_path}/version.cpp", "-P",
        tmp_path / "source/cmake/write_version.cmake")
    commit = run("git", "rev-parse", "HEAD", cwd=ROOT).strip()
    assert f'"{commit}"' in (tmp_path / "version.cpp").read_text()
