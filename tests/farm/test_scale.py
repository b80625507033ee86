"""Many jobs and many ranks. Their times and memory are in tools/benchmarks/farm.py."""

import pytest

from farming import (archive_of, finished_archive, leftovers, records, results, run, seeds,
                     write_input)
from programs import annni, rows

pytestmark = pytest.mark.slow

TINY = dict(algorithm="metropolis", kappa=0.1, L=6, equilibration=5, sampling=16)


@pytest.mark.parametrize("points", [100, pytest.param(1000, marks=pytest.mark.long)])
def test_a_hundred_seeds_of_many_points_leave_one_file(points, tmp_path):
    source = write_input(tmp_path / "scan.yaml", TINY, seed=seeds(100),
                         temperature={"from": 2, "to": 3, "count": points})
    archive = archive_of(source)
    run(source, ranks=2)
    assert list(records(archive)["samples"]) == [16] * (100 * points) and leftovers(archive) == []
    annni("analyze", archive, "--out", tmp_path / "tables")
    observables = rows(tmp_path / "tables" / "observables.csv")
    assert [row["seeds"] for row in observables] == ["100"] * points


def test_32_ranks_give_the_results_of_one(tmp_path):
    keys = dict(TINY, temperature=2.2, seed=seeds(500), sampling=200)
    source = write_input(tmp_path / "many.yaml", keys)
    assert "on 32 ranks" in run(source, ranks=32)
    assert results(archive_of(source)) == results(finished_archive(tmp_path / "one.yaml", keys))
