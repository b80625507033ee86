"""The tutorial, followed word for word."""

import math
import os
import re
import subprocess
import sys

import pytest

from annni import Tables
from programs import ANNNI, ROOT, environment

pytestmark = pytest.mark.long


def blocks(language):
    page = (ROOT / "docs" / "tutorial.md").read_text(encoding="utf-8")
    return "".join(re.findall(rf"^```{language}\n(.*?)^```", page, re.MULTILINE | re.DOTALL))


def test_the_tutorial_finds_the_stripes_and_their_tc(tmp_path):
    (tmp_path / "stripes.yaml").write_text(blocks("yaml"), encoding="utf-8")
    variables = environment(PATH=f"{ANNNI.parent}:{os.environ['PATH']}",
                            PYTHONPATH=str(ROOT / "tools"))
    printed = ""
    for command in ["bash", "-ec", blocks("sh")], [sys.executable, "-c", blocks("python")]:
        result = subprocess.run(command, cwd=tmp_path, env=variables, stdin=subprocess.DEVNULL,
                                capture_output=True, text=True)
        assert result.returncode == 0, result.stdout + result.stderr
        printed += result.stdout
    assert "#SBATCH" in printed and "outcome: done" in printed

    tc, error = map(float, printed.split()[-2:])
    # From strips, as on the page.
    assert error <= 0.004 and abs(tc - 2.083) < 3 * math.hypot(error, 0.002)
    found = Tables(tmp_path / "stripes")["transitions"].row()
    assert (found["order"], found["kx"], found["ky"]) == ("modulated", math.pi, 0)
    assert (tmp_path / "stripes" / "figures" / "binder.pdf").exists()
