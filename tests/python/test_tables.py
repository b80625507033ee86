"""The Python package's tables, on those that `annni analyze` and `annni export` wrote."""

import csv
import io
import json
import math
import re

import numpy as np
import pytest

from annni import FLAGS, SelectionError, TableError, Tables, read_table
from programs import annni, rows

INPUT = """
sampling: 200 tau
structure_factor: true
scans:
  - {algorithm: swendsen-wang, kappa: 0, temperature: [2.2, 2.3], L: [6, 8]}
  - {algorithm: ph, kappa: 0.1, temperature: [1.8, 2.1], L: [6, 8], percolation: ph}
  - algorithm: metropolis
    model: {name: "-soft, κ", couplings: [{offset: [1, 0], J: 1}, {offset: [0, 1], J: 0.5}]}
    temperature: [3, 3.1]
    tempering: true
    L: 6
    sampling: 50
    seed: 9007199254740993
"""


@pytest.fixture(scope="module")
def dataset(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tables")
    (folder / "small.yaml").write_text(INPUT, encoding="utf-8")
    annni("run", "small.yaml", cwd=folder)
    annni("export", "small.h5", "--out", "dataset", cwd=folder)
    return folder / "dataset"


@pytest.fixture(scope="module")
def points(dataset):
    return Tables(dataset)["observables"]


def records(path):
    return list(csv.reader(io.StringIO(path.read_text(encoding="utf-8"))))


def save(path, table, encoding="utf-8", **dialect):
    with open(path, "w", encoding=encoding, newline="") as file:
        csv.writer(file, **dialect).writerows(table)
    return path


def test_every_field_has_the_value_and_the_type_that_the_dataset_declares(dataset):
    tables = Tables(dataset)
    package = json.loads((dataset / "datapackage.json").read_bytes())
    schemas = {one["name"]: one["schema"] for one in package["resources"] if "schema" in one}
    assert set(tables) == set(schemas)
    for name, schema in schemas.items():
        table, written = tables[name], rows(dataset / f"{name}.csv")
        assert list(table.columns) == [field["name"] for field in schema["fields"]]
        for field in schema["fields"] if written else ():
            column, texts = table[field["name"]], [row[field["name"]] for row in written]
            if field["type"] == "string":
                assert column.tolist() == [text.lstrip("'") for text in texts], field
            elif column.dtype == np.float64:
                np.testing.assert_array_equal(column, [float(text or "nan") for text in texts])
            else:
                assert field["type"] == "integer" and column.tolist() == list(map(int, texts))
    assert tables["spins"].row(model="-soft, κ", temperature=3)["seed"] == 2**53 + 1


def test_rows_are_selected_by_value_list_test_or_emptiness(points):
    assert points.select(kappa=0.3 - 0.2, lx=8)["temperature"].tolist() == [1.8, 2.1]
    assert len(points.select(lx=np.array([6, 7]), temperature=lambda t: t < 2.25)) == 3
    assert set(points.select(ladder=None)["model"]) == {"annni"}
    assert len(points.select(kappa=0.1001)) == 0
    with pytest.raises(SelectionError, match="2 rows match"):
        points.row(kappa=0.1, lx=6)


def test_flags_tell_the_sound_rows(points):
    short = points.select(model="-soft, κ")
    assert all("short" in flags for flags in short.flags) and "sampling" in FLAGS["short"]
    assert len(short.sound()) == 0 and len(short.sound(*FLAGS)) == 2
    assert 0 < len(points.sound()) == sum(points["flags"] == "")


@pytest.mark.parametrize("mistake, message", [
    (lambda tables: tables["observable"], 'did you mean "observables"'),
    (lambda tables: tables["tau"]["tauint"], 'did you mean "tau_int"'),
    (lambda tables: tables["tau"].select(kapa=0), 'did you mean "kappa"? The columns are algo'),
    (lambda tables: tables["tau"].select(kappa="0"), "kappa has values such as 0.0"),
    (lambda tables: tables["tau"].sound("corse"), 'did you mean "coarse"'),
    (lambda tables: tables["structure"].sound(), "no flags of its own"),
])
def test_a_mistake_is_named_with_its_remedy(dataset, mistake, message):
    with pytest.raises(SelectionError, match=re.escape(message)):
        mistake(Tables(dataset))


def test_a_folder_without_tables_is_refused(tmp_path):
    with pytest.raises(TableError, match="annni analyze"):
        Tables(tmp_path / "missing")


@pytest.mark.parametrize("name", ["observables", "transitions"])
def test_tables_of_the_first_release_gain_their_model(dataset, name, tmp_path):
    table = records(dataset / f"{name}.csv")
    cut = table[0].index("model")
    old = read_table(save(tmp_path / "old.csv", [row[:cut] for row in table]))
    assert len(old.select(model="annni", field=0, boundaries="pp")) == len(table) - 1 > 0


def with_decimal_commas(table):
    return [[field.replace(".", ",") for field in row] for row in table]


@pytest.mark.parametrize("change, options", [
    (with_decimal_commas, {"delimiter": ";", "encoding": "utf-8-sig"}),
    (with_decimal_commas, {"quoting": csv.QUOTE_ALL}),
    (lambda table: [["Run 3, May"], [], *table, [""] * 5], {"lineterminator": "\r"}),
    (lambda table: [["", *row, ""] for row in table], {"delimiter": "\t", "encoding": "utf-16"}),
    (lambda table: [[field.lstrip("'") or "NA" for field in row] for row in table], {}),
    (lambda table: [[name.title().replace("_", " ") for name in table[0]], *table[1:]], {}),
])
def test_a_table_saved_by_a_spreadsheet_reads_the_same(points, change, options, tmp_path):
    saved = read_table(save(tmp_path / "saved.csv", change(records(points.path)), **options))
    assert repr(list(saved)) == repr(list(points))


def test_a_column_of_remarks_is_text_and_an_empty_number_is_nan(tmp_path):
    table = read_table(save(tmp_path / "t.csv", [["kappa", "tc", "order", "remark"],
                                                 [0, "", "", "good"], [1, 2, "", 3]]))
    assert table["remark"].tolist() == ["good", "3"] and table["order"].tolist() == ["", ""]
    assert math.isnan(table["tc"][0])


@pytest.mark.parametrize("content, message", [
    (b"kappa,tc,tc_err\n0,1,1\n0,###,1\n", 't.csv:3: tc is "###", which is not a number'),
    (b"kappa;samples\n0,1;3.000\n", 't.csv:2: samples is "3.000"'),
    (b"kappa,seed\n0,1.23457E+11\n", "plain digits"),
    (b"kappa\tt\n0.1\t1,024\n", "may group thousands"),
    (b"kappa,flags\n0,short\n0", "t.csv:3: 1 fields under a header of 2"),
    (b"algorithm,kappa\nssf,1\nTotal,1\n", 't.csv:3: this row of "Total"'),
    (b"kappa,model\n1,annni\n1,\n", "t.csv:3: model"),
    (b"kappa,tc,tc\n", 'two columns are named "tc"'),
    (b"kappa,model\n0,\xe9\n", "not UTF-8"),
    (b"", "header"),
])
def test_a_damaged_table_is_refused_with_its_place(content, message, tmp_path):
    (tmp_path / "t.csv").write_bytes(content)
    with pytest.raises(TableError, match=re.escape(message)):
        read_table(tmp_path / "t.csv")


def test_pandas_takes_the_columns_as_they_are(points):
    frame = pytest.importorskip("pandas").DataFrame(points.columns)
    assert (frame["lx"].dtype, frame["ladder"].dtype) == (np.int64, np.float64)
    assert frame.groupby("model").size().to_dict() == {"annni": 8, "-soft, κ": 2}
