"""The help of the programs and scripts."""

import re
import subprocess

import pytest

from programs import ROOT, annni


def commands_below(*command):
    """Asserts that the command's help has an example, and returns it with all its subcommands."""
    text = annni(*command, "--help").stdout
    assert re.search(r"Examples?:\n  .*annni ", text), command
    section = re.split("Subcommands:|SUBCOMMANDS:|$", text)[1]  # by the version of CLI11
    listed = re.findall(r"^  (\w+) ", section.split("\n\n")[0], re.M)
    return [command, *(found for name in listed for found in commands_below(*command, name))]


def test_every_command_has_an_example():
    assert {("run",), ("exact", "strip")} <= set(commands_below())


@pytest.mark.parametrize("name", "bench check demo fuzz lint platforms reproduce setup".split())
def test_a_script_prints_its_opening_comment_as_help(name, tmp_path):
    script = ROOT / "tools" / name
    result = subprocess.run([script, "--help"], cwd=tmp_path, capture_output=True, text=True)
    assert result.returncode == 0
    assert result.stdout.splitlines()[0] == script.read_text().splitlines()[1].removeprefix("# ")
