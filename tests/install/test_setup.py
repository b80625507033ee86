"""The choices of tools/setup and tools/lint on systems other than this one.

Each system is a PATH that has the basic commands, and scripts in place of what would install or
lint. tools/platforms runs the real ones.
"""

import shutil
import subprocess

import pytest

from programs import ROOT

BASICS = "bash cat cmp cp dirname env find grep mkdir mktemp realpath rm sed".split()
CONDA = 'while [ "$1" != --prefix ]; do shift; done; mkdir -p "$2"'


class System:
    def __init__(self, folder):
        self.checkout, self.bin, self.log = folder / "annni", folder / "bin", folder / "log"
        for name in ("tools", "docs", "include", "src", "tests"):
            (self.checkout / name).mkdir(parents=True)
        for name in ("setup", "lint", "usage.sh", "activate.sh"):
            shutil.copy(ROOT / "tools" / name, self.checkout / "tools")
        shutil.copy(ROOT / "environment.yml", self.checkout)
        self.bin.mkdir()
        for name in BASICS:
            (self.bin / name).symlink_to(shutil.which(name))

    def add(self, name, script=""):
        (self.bin / name).write_text(f'#!/bin/sh\necho {name} "$@" >>"{self.log}"\n{script}\n')
        (self.bin / name).chmod(0o755)

    def add_apt(self, user=0, offers="4.0"):
        if not shutil.which("dpkg"):
            pytest.skip("dpkg compares the versions")
        (self.bin / "dpkg").symlink_to(shutil.which("dpkg"))
        self.add("id", f"echo {user}")
        self.add("apt-get")
        self.add("apt-cache", f"echo '  Candidate: {offers}'")
        self.add("dpkg-query", 'case $4 in libhwy-dev | catch2) exit 1;; esac; printf installed')

    def run(self, tool, *options, status=0):
        self.log.write_text("")
        result = subprocess.run([self.checkout / "tools" / tool, *options], capture_output=True,
                                env={"PATH": self.bin, "ANNNI_LINTERS": self.bin}, text=True,
                                stdin=subprocess.DEVNULL)
        assert result.returncode == status, result.stdout + result.stderr
        return result.stdout + result.stderr

    def calls(self, start):
        return [line for line in self.log.read_text().splitlines() if line.startswith(start)]


@pytest.fixture
def system(tmp_path):
    return System(tmp_path)


@pytest.mark.parametrize("user", [0, 1000])
def test_apt_installs_only_what_is_missing_and_catch2_only_for_the_tests(user, system):
    system.add_apt(user)
    system.add("sudo", '[ "$1" = -n ] || exec "$@"')
    system.add("micromamba", CONDA)
    for options, packages in ([], "libhwy-dev"), (["--check"], "libhwy-dev catch2"):
        system.run("setup", *options)
        install, = system.calls("apt-get install")
        assert install.endswith(f"--no-install-recommends {packages}")
        assert bool(system.calls("sudo")) == (user != 0) and not system.calls("micromamba")


def test_apt_without_lists_is_updated_before_it_is_judged(system):
    system.add_apt()
    system.add("apt-cache",
               f'grep -q update "{system.log}" && v=4.0; echo "Candidate: ${{v:-(none)}}"')
    system.run("setup")
    assert len(system.calls("apt-get install")) == 1


@pytest.mark.parametrize("manager", ["conda", "mamba", "micromamba"])
@pytest.mark.parametrize("apt", [None, {"user": 1000}, {"offers": "3.22.1"}],
                         ids=["no apt", "no root", "old apt"])
def test_conda_stands_in_for_apt(apt, manager, system):
    if apt:
        system.add_apt(**apt)
    system.add("sudo", "exit 1")
    system.add(manager, CONDA)
    system.run("setup")
    assert len(system.calls(f"{manager} env create")) == 1 and not system.calls("apt-get")


def test_the_environment_is_made_again_only_after_a_failure_or_an_edit(system):
    system.add("conda", f"{CONDA}; exit 1")
    assert "could not make the environment" in system.run("setup", status=1)
    system.add("conda", CONDA)
    for edit, made in ("", 1), ("", 0), ("  - gdb\n", 1):
        with open(system.checkout / "environment.yml", "a") as file:
            file.write(edit)
        system.run("setup")
        assert len(system.calls("conda")) == made


@pytest.mark.parametrize("apt", [False, True])
def test_with_no_way_to_install_one_message_says_what_to_get(apt, system):
    if apt:
        system.add_apt(user=1000)
    message = system.run("setup", status=1)
    assert message.startswith("tools/setup: ") and "micromamba" in message
    assert ("apt-get install libhwy-dev\n" in message) == apt


@pytest.mark.parametrize("found", [False, True])
def test_a_sites_libraries_come_before_conda(found, system):
    system.add("cmake", f'echo ANNNI_PYTHON:PATH=python3 >"$4/CMakeCache.txt"; exit {1 - found}')
    for name, script in ("mpirun", ""), ("python3", ""), ("conda", CONDA):
        system.add(name, script)
    system.run("setup")
    assert bool(system.calls("conda")) != found


@pytest.mark.parametrize("linter, binding, other", [("clang-format", "14.0.6", "19.1.7"),
                                                    ("flake8", "5.0.4", "7.1.1"),
                                                    ("mypy", "1.0.1", "1.15.0")])
def test_only_one_version_of_a_linter_is_binding(linter, binding, other, system):
    assert f"{linter}: not installed" in system.run("lint")
    script = '[ "$1" = --version ] && echo "version {} (x86_64)" || {{ echo ugly; exit 1; }}'
    system.add(linter, script.format(binding))
    assert "ugly" in system.run("lint", status=1)
    system.add(linter, script.format(other))
    assert f"{linter} {other} has advice" in system.run("lint")
    assert (system.checkout / f"build/lint/{linter}.txt").read_text() == "ugly\n"
