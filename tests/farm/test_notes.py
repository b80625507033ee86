"""What a user adds to an archive with h5py stays in it."""

import shutil

import h5py
import numpy as np
import pytest

from farming import archive_of, finished_archive, open_archive, results, run, write_input
from programs import annni

# So many that HDF5 stores them in another way.
MANY = {f"key {number}": "x" * number for number in range(30)}


def annotate(path):
    with open_archive(path, "r+") as archive:
        archive.attrs["remark"] = "κ was scanned twice"
        archive.attrs["authors"] = ["A", "B"]
        archive.attrs["nothing"] = h5py.Empty("f")
        archive.attrs["long"] = np.arange(20000.0)
        archive["samples"].attrs["unit"] = np.bytes_("J")
        archive["jobs"].attrs["best"] = np.array((3, 0.5), "i4,f8")
        archive["origins"].attrs["machine"] = "laptop"
        archive["origins/0"].attrs["why"] = "first try"
        archive["origins/0/log"] = "went well"
        archive["origins/about"] = 7
        archive.create_dataset("fits/binder/T", data=np.arange(50.0), compression="gzip",
                               maxshape=(None,)).attrs["source"] = "by eye"
        archive["fits/loop"] = archive["fits"]
        archive["latest"] = h5py.SoftLink("/fits/binder/T")
        archive["dangling"] = h5py.SoftLink("/nowhere")
        archive["elsewhere"] = h5py.ExternalLink("other.h5", "/data")
        archive.create_dataset("packed", data=np.arange(99), compression="lzf")
        archive.create_group("many", track_order=True).attrs.update(MANY)
        archive["fits"].attrs.update(MANY)
        archive.attrs["see"] = archive["origins/0"].ref
        archive["fits/binder/T"].make_scale("T")
        archive["fits/U"] = np.zeros(50)
        archive["fits/U"].dims[0].attach_scale(archive["fits/binder/T"])
        archive["pair"] = np.dtype("i2,i2")
        archive.attrs.create("typed", (1, 2), dtype=archive["pair"])


def assert_annotated(path, origin=0):
    with open_archive(path) as archive:
        assert archive.attrs["remark"] == "κ was scanned twice"
        assert list(archive.attrs["authors"]) == ["A", "B"]
        assert archive.attrs["nothing"] == h5py.Empty("f")
        assert (archive.attrs["long"] == np.arange(20000)).all()
        assert archive.attrs["typed"].item() == (1, 2) and archive["pair"].dtype == "i2,i2"
        assert archive["samples"].attrs["unit"] == b"J"
        assert archive["jobs"].attrs["best"].item() == (3, 0.5)
        assert archive["origins"].attrs["machine"] == "laptop" and archive["origins/about"][()] == 7
        assert archive[f"origins/{origin}"].attrs["why"] == "first try"
        assert archive[f"origins/{origin}/log"][()] == b"went well"
        assert list(archive["latest"]) == list(range(50)) and "binder" in archive["fits/loop"]
        assert archive["fits/binder/T"].attrs["source"] == "by eye"
        assert list(archive["packed"]) == list(range(99))
        assert dict(archive["many"].attrs) == dict(archive["fits"].attrs) == MANY
        assert archive[archive.attrs["see"]].name == f"/origins/{origin}"
        assert archive["fits/U"].dims[0]["T"] == archive["fits/binder/T"]
        assert archive.get("dangling", getlink=True).path == "/nowhere"
        assert archive.get("elsewhere", getlink=True).filename == "other.h5"


@pytest.mark.parametrize("ranks", [None, 2])
def test_notes_survive_an_extension(ranks, tmp_path):
    source = tmp_path / "scan.yaml"
    annotate(finished_archive(source))
    for keys in dict(sampling=300), dict(sampling=300, seed=[1, 2, 3]):
        run(write_input(source, **keys), ranks=ranks)
        assert_annotated(archive_of(source))
    plain = finished_archive(tmp_path / "plain.yaml", **keys)
    assert results(archive_of(source)) == results(plain)


def test_a_note_in_the_newest_format_of_hdf5_survives(tmp_path):
    archive = finished_archive(tmp_path / "scan.yaml")
    with h5py.File(archive, "r+", libver="latest") as file:
        file.create_dataset("grows", data=[1, 2], maxshape=(None,))
    with open_archive(finished_archive(tmp_path / "scan.yaml", seed=3)) as file:
        assert list(file["grows"]) == [1, 2]


def test_a_merge_and_an_export_keep_the_notes_of_every_source(tmp_path):
    longer = finished_archive(tmp_path / "longer.yaml", sampling=300)
    # None of this one's jobs is kept.
    shorter = finished_archive(tmp_path / "shorter.yaml")
    annotate(shorter)
    annni("merge", longer, shorter, "--out", tmp_path / "merged.h5")
    annni("export", longer, shorter, "--out", tmp_path / "dataset")
    for path in tmp_path / "merged.h5", tmp_path / "dataset" / "samples.h5":
        assert_annotated(path, origin=1)


def test_notes_of_one_name_are_merged_if_equal_and_numbered_if_not(tmp_path):
    one = finished_archive(tmp_path / "one.yaml")
    with open_archive(one, "r+") as archive:
        archive.attrs["same"], archive["fits/same"] = "text", [1, 2]
    other = shutil.copy(one, tmp_path / "other.h5")
    for path, value in (one, 1), (other, 2):
        with open_archive(path, "r+") as archive:
            archive.attrs["differs"], archive["fits/differs"] = str(value), [value]
    annni("merge", one, other, one, "--out", tmp_path / "merged.h5")
    with open_archive(tmp_path / "merged.h5") as archive:
        assert dict(archive.attrs) == {"format": b"annni archive", "format_version": 2,
                                       "same": "text", "differs": "1", "differs-2": "2"}
        assert {name: list(fit) for name, fit in archive["fits"].items()} == {
            "same": [1, 2], "differs": [1], "differs-2": [2]}
