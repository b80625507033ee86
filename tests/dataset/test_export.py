"""`annni export`, from outside."""

import hashlib
import json
import resource
import subprocess

import h5py
import pytest

from programs import annni, command, rows

FINISHED = """\
algorithm: [ssf, swendsen-wang]
kappa: 0.1
temperature: 2.5
L: 8
seed: [1, 2]
equilibration: 200
sampling: 20000
percolation: ph
structure_factor: true
"""
TOO_SHORT = "algorithm: ssf\nkappa: 0\ntemperature: 2.3\nL: 16\nequilibration: 0\nsampling: 100\n"
AWKWARD_NAME = "<b>|Scan (1)`.yaml"


def run(folder, name, text, archive, *options, status=0):
    (folder / name).write_text(text)
    annni("run", name, "--archive", archive, *options, cwd=folder, status=status)
    return folder / archive


@pytest.fixture(scope="module")
def archives(tmp_path_factory):
    folder = tmp_path_factory.mktemp("archives")
    return [run(folder, AWKWARD_NAME, FINISHED, "a.h5"),
            run(folder, AWKWARD_NAME, TOO_SHORT, "b.h5")]


@pytest.fixture(scope="module")
def exported(archives, tmp_path_factory):
    folder = tmp_path_factory.mktemp("export") / "new" / "dataset"
    return folder, annni("export", *archives, "--out", folder).stdout


def files_in(folder):
    return {str(path.relative_to(folder)) for path in folder.rglob("*") if path.is_file()}


def test_the_checksums_and_the_data_package_cover_every_file(exported):
    folder, _ = exported
    checked = subprocess.check_output(["sha256sum", "--check", "--strict", "SHA256SUMS"],
                                      cwd=folder, text=True)
    others = files_in(folder) - {"SHA256SUMS"}
    assert set(checked.splitlines()) == {f"{name}: OK" for name in others}
    resources = json.loads((folder / "datapackage.json").read_text())["resources"]
    assert {item["path"] for item in resources} == others - {"datapackage.json"}
    assert len({item["name"] for item in resources}) == len(resources)
    for item in resources:
        content = (folder / item["path"]).read_bytes()
        assert item["hash"] == "sha256:" + hashlib.sha256(content).hexdigest()
        assert item["bytes"] == len(content)


def test_the_samples_and_the_sources_both_analyse_to_the_exported_tables(archives, exported,
                                                                         tmp_path):
    folder, _ = exported
    assert len(rows(folder / "observables.csv")) == 3
    for name, sources in ("copy", [folder / "samples.h5"]), ("sources", archives):
        annni("analyze", *sources, "--out", tmp_path / name)
        for table in (tmp_path / name).glob("*.csv"):
            assert table.read_bytes() == (folder / table.name).read_bytes(), table.name


def test_the_samples_are_compressed_with_a_filter_that_h5py_has(exported):
    with h5py.File(exported[0] / "samples.h5") as file:
        datasets = []
        file.visititems(lambda _, item: datasets.append(item) if hasattr(item, "nbytes") else None)
        largest = max(datasets, key=lambda item: item.nbytes)
        assert largest.compression == "gzip"
        assert largest.id.get_storage_size() < largest[:].nbytes / 2


def test_every_column_is_defined_and_every_field_has_its_type(exported):
    folder, _ = exported
    readme = (folder / "README.md").read_text()
    resources = json.loads((folder / "datapackage.json").read_text())["resources"]
    schemas = {item["path"]: item["schema"]["fields"] for item in resources if "schema" in item}
    assert set(schemas) == {table.name for table in folder.glob("*.csv")}
    for name, fields in schemas.items():
        header = (folder / name).read_text().split("\n")[0].split(",")
        assert [field["name"] for field in fields] == header
        section = readme.split(f"### `{name}`")[1].split("\n#")[0]
        for field in fields:
            assert field["description"] and f"| `{field['name']}` |" in section
            convert = {"string": str, "integer": int, "number": float}[field["type"]]
            for row in rows(folder / name):
                convert(row[field["name"]] or 0)
    assert "| `energy` | J |" in readme


def test_each_input_is_kept_under_a_safe_name_with_the_program_that_ran_it(exported):
    folder, _ = exported
    runs = json.loads((folder / "datapackage.json").read_text())["annni"]["runs"]
    assert {item["input"]: (folder / item["input"]).read_text() for item in runs} == {
        "inputs/b--scan--1.yaml": FINISHED, "inputs/b--scan--1-2.yaml": TOO_SHORT}
    readme = (folder / "README.md").read_text()
    assert "<b>" not in readme
    for item in runs:
        assert annni("--version").stdout == \
            "annni {version}\ncommit {commit}\nbuild {build}\n".format(**item)
        assert item["commit"] in readme


def test_exactly_the_flagged_rows_are_listed(exported):
    folder, printed = exported
    flagged = [(table.name, number) for table in folder.glob("*.csv")
               for number, row in enumerate(rows(table), 1) if row.get("flags")]
    assert any(name == "tau.csv" for name, _ in flagged)
    assert len(printed.splitlines()) == len(flagged) + 1
    for name, number in flagged:
        assert f"{name}, row {number} (" in printed
        assert f"| `{name}` | {number} |" in (folder / "README.md").read_text()


def test_unfinished_jobs_are_refused_unless_allowed_and_then_listed(tmp_path):
    endless = TOO_SHORT.replace("sampling: 100", "sampling: 1e9\nmeasure_every: 1e3")
    archive = run(tmp_path, "long.yaml", endless, "a.h5", "--time-limit", "0.5 s", status=75)
    refusal = annni("export", archive, "--out", tmp_path / "out", status=2).stderr
    assert "1 of 1 jobs are unfinished" in refusal and "--allow-unfinished" in refusal
    assert not (tmp_path / "out").exists()
    annni("export", archive, "--out", tmp_path / "out", "--allow-unfinished")
    assert "of 1000000 samples" in (tmp_path / "out/README.md").read_text()


def test_a_folder_with_files_is_never_touched(archives, tmp_path):
    (tmp_path / "README.md").write_text("mine")
    for out in tmp_path, tmp_path / "README.md":
        assert "never overwritten" in annni("export", *archives, "--out", out, status=2).stderr
    assert files_in(tmp_path) == {"README.md"} and (tmp_path / "README.md").read_text() == "mine"


def test_an_export_that_cannot_write_leaves_nothing(archives, tmp_path):
    result = subprocess.run(
        command("export", *archives, "--out", tmp_path / "out"), capture_output=True, text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (20_000,) * 2))
    assert result.returncode == 1 and "samples.h5" in result.stderr
    assert not (tmp_path / "out").exists()
