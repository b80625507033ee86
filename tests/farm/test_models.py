"""Models other than ANNNI, from the run to the archive, the merge, the dataset and the reader."""

import json
import re
import shutil

import numpy as np
import pytest

from annni import Archive, ArchiveError
from farming import (archive_of, checkpoints, finished_archive, flip_bit, open_archive, results,
                     run, tables, write_input)
from programs import ROOT, annni, rows

AWKWARD_NAME = '=<b id="κ|x">: ../*a*'


def model(name, *couplings):
    return dict(name=name, couplings=[dict(offset=offset, J=j) for offset, j in couplings])


def layers(name="layers", across=0.5):
    return model(name, ([1, 0], 1), ([0, 1], across), ([2, 0], "-kappa"), ([1, -1], "-0.5 kappa"),
                 ([0, 2], 0.125))


def campaign(sampling=120):
    """One to five classes, in one to three dimensions, with fields and open edges."""
    return dict(
        temperature=2.5, shape="6x5", equilibration=10, sampling=sampling, seed=[1, 2],
        scans=[
            dict(algorithm="ssf", model=model("chain", ([1], -1)), shape="9", field=0.75),
            dict(algorithm=["ssf", "metropolis", "ph", "swendsen-wang"], model=layers(AWKWARD_NAME),
                 kappa=0.3, field=-0.25, boundaries=dict(y="open"), percolation="ph"),
            dict(algorithm="metropolis", model="j1-j2", kappa=0.6, shape="4x4x3",
                 temperature=[3, 3.5], tempering=True, structure_factor=True),
            # Long enough to be under way at a stop.
            dict(algorithm="metropolis", model=layers(AWKWARD_NAME), kappa=0.2, shape="32x32",
                 seed=1, sampling=400 * sampling, measure_every=400),
            dict(algorithm="worm", model="triangular", kappa=0.1, temperature=3.5),
            dict(algorithm="metropolis", kappa=0.6, boundaries=["periodic", "open"]),
        ])


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    return finished_archive(tmp_path_factory.mktemp("models") / "whole.yaml", campaign())


def version(path):
    with open_archive(path) as file:
        return file.attrs["format_version"]


def names(path):
    with Archive(path) as archive:
        return sorted(job.model for job in archive.jobs)


def last_spins(path, job):
    """Indexed by x, y and z."""
    with open_archive(path) as file:
        row, slot = file["jobs"][job.index], file["progress"][job.index]["serial"].argmax()
        packed = file["spins"][row["spins_offset"] + slot * row["spins_size"]:][:row["spins_size"]]
    bits = np.unpackbits(packed, bitorder="little")[:job.sites]
    return (2 * bits.astype(int) - 1).reshape(job.shape, order="F")


def pair_sum(spins, offset, boundaries):
    total = 0
    for site in np.ndindex(spins.shape):
        other = np.add(site, offset)
        if all(edge == "p" or 0 <= at < side
               for edge, at, side in zip(boundaries, other, spins.shape)):
            total += spins[site] * spins[tuple(other % spins.shape)]
    return total


def test_the_reader_gives_the_model_as_typed(whole):
    with Archive(whole) as archive:
        job = next(job for job in archive.jobs if job.model == AWKWARD_NAME and job.field)
    assert (job.field, job.boundaries, job.parameters["field"]) == (-0.25, "po", -0.25)
    assert {one.offsets: one.j for one in job.couplings} == {
        ((1, 0),): 1, ((0, 1),): 0.5, ((2, 0),): -0.3, ((1, -1),): -0.15, ((0, 2),): 0.125}
    assert job.columns[:4] == ("sum_2", "sum_3", "sum_4", "order_amplitude")


@pytest.mark.parametrize("released", [False, True], ids=["format 2", "format 1"])
def test_sums_and_energy_are_those_of_the_stored_spins(released, whole):
    path = ROOT / "tests/archive/format1/archive.h5" if released else whole
    with Archive(path) as archive:
        for job in filter(lambda job: job.finished, archive.jobs):
            series, spins = archive.series(job), last_spins(path, job)
            sums = [sum(pair_sum(spins, offset, job.boundaries) for offset in one.offsets)
                    for one in job.couplings]
            assert list(series.sums[:, -1]) == sums
            energy = -np.dot([one.j for one in job.couplings], sums) - job.field * spins.sum()
            assert series.energy[-1] == pytest.approx(energy / job.sites)


def test_the_manual_reads_the_same_energy(tmp_path, monkeypatch):
    example = re.findall(r"```python\n(.*?)```", (ROOT / "docs/archive.md").read_text(), re.S)[-1]
    finished_archive(tmp_path / "models.yaml", model=layers(), field=0.5, seed=1)
    monkeypatch.chdir(tmp_path)
    found = {}
    exec(example, found)
    with Archive("models.h5") as archive:
        assert found["energy"] == pytest.approx(archive.series(archive.jobs[0]).energy)


def test_ranks_threads_stops_and_extensions_change_nothing(whole, tmp_path):
    source = write_input(tmp_path / "scan.yaml", campaign(sampling=30))
    run(source, ranks=3)
    write_input(source, campaign())
    run(source, "--time-limit", "0.001 s", status=75)
    assert checkpoints(archive_of(source))
    for ranks, threads in (2, 2), (None, 3):
        log = run(source, "--time-limit", "0.001 s", status=None, ranks=ranks, threads=threads)
        assert "starts again" not in log
    run(source, threads=2)
    assert results(archive_of(source)) == results(whole)
    assert tables(archive_of(source)) == tables(whole)


def test_a_renamed_model_continues_from_its_checkpoint(tmp_path):
    keys = dict(algorithm="ssf", seed=1, L=16, sampling=80000, measure_every=100)
    source = write_input(tmp_path / "scan.yaml", model=layers("old"), **keys)
    run(source, "--time-limit", "0.001 s", status=75)
    log = run(write_input(source, model=layers("new"), **keys))
    assert '"old" gets the input\'s name for it, "new"' in log and "again" not in log
    assert names(archive_of(source)) == ["new"]
    unbroken = finished_archive(tmp_path / "unbroken.yaml", model=layers("third"), **keys)
    assert results(archive_of(source)) == results(unbroken)


def test_a_name_stands_for_one_model_and_a_model_has_one_name(tmp_path):
    first = finished_archive(tmp_path / "first.yaml", model=layers())
    namesake = finished_archive(tmp_path / "namesake.yaml", model=layers(across=0.75))
    before = first.read_bytes()
    refusal = run(tmp_path / "namesake.yaml", "--archive", first, status=2)
    assert 'first.h5 has a model "layers" with other couplings' in refusal
    assert first.read_bytes() == before
    refusal = annni("merge", first, namesake, "--out", tmp_path / "all.h5", status=2).stderr
    assert "namesake.h5" in refusal and '"layers" stands for two models' in refusal

    alias = finished_archive(tmp_path / "alias.yaml", model=layers("alias"), seed=[2, 3])
    annni("merge", first, alias, "--out", tmp_path / "all.h5")
    assert names(tmp_path / "all.h5") == ["layers"] * 3


def test_a_format_1_archive_becomes_format_2_only_for_a_job_that_needs_it(whole, tmp_path):
    shutil.copytree(ROOT / "tests" / "archive" / "format1", tmp_path, dirs_exist_ok=True)
    archive = tmp_path / "archive.h5"
    typed = ("{name: annni, couplings: [{offset: [0, 1], J: 1}, {offset: [-2, 0], J: -kappa},"
             "{offset: [1, 0], J: 1}]}")
    source = tmp_path / "finished.yaml"
    source.write_text(f"{source.read_text()}model: {typed}\nfield: 0\nseed: [1, 2]\n")
    annni("run", source, "--archive", archive)
    assert version(archive) == 1
    before = results(archive)
    with open_archive(archive, "r+") as file:
        file["columns"] = [1.5]
    annni("merge", archive, whole, "--out", tmp_path / "all.h5")
    assert results(tmp_path / "all.h5") == before | results(whole)

    run(write_input(tmp_path / "archive.yaml", model=["annni", "bnnni"]), ranks=2)
    assert version(archive) == 2 and before.items() < results(archive).items()
    with open_archive(archive) as file:
        assert list(file["columns-2"]) == [1.5]


def test_a_flipped_bit_in_the_columns_is_found_and_its_job_redone(tmp_path):
    source = write_input(tmp_path / "scan.yaml", model=layers())
    run(source)
    archive = archive_of(source)
    before = results(archive)
    flip_bit(archive, "columns", 40)
    with pytest.raises(ArchiveError, match="damaged columns in job 0"), Archive(archive) as opened:
        opened.series(opened.jobs[0])
    assert "damaged" in annni("merge", archive, "--out", tmp_path / "all.h5", status=1).stderr
    assert "running 1 of 2 jobs" in run(source)
    assert results(archive) == before


def test_a_dataset_describes_its_models_and_keeps_their_names_as_text(whole, tmp_path):
    folder = tmp_path / "dataset"
    annni("export", whole, "--out", folder)
    readme = (folder / "README.md").read_text()
    assert " =<b" not in readme and "| `boundaries` |" in readme and "ANNNI" not in readme[:80]
    assert '| =\\<b id="κ\\|x"\\>: ../\\*a\\* | 2 | -0.5 κ | (1, -1) |' in readme
    assert "| triangular | 2 | 1 | (0, 1), (1, 0), (1, 1) |" in readme
    models = {one["name"]: one
              for one in json.loads((folder / "datapackage.json").read_text())["annni"]["models"]}
    assert models.keys() == set(names(whole))
    assert models["chain"]["couplings"] == [dict(offset=[1], J=-1, times_kappa=False)]

    copy = shutil.copy(folder / "samples.h5", tmp_path)
    assert results(copy) == results(whole)
    row = next(row for row in rows(folder / "observables.csv") if row["model"] == "chain")
    with Archive(copy) as archive:
        energies = [archive.series(job).energy for job in archive.jobs if job.model == "chain"]
    assert np.mean(energies) == pytest.approx(float(row["energy"]), rel=1e-12)
