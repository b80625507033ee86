"""Reads an archive into NumPy arrays. docs/archive.md has the format."""

import json
import math
import os
import time
import zlib
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from annni.jobs import CouplingClass, Job, Series, only_job, select_jobs
from annni.waves import StructureFactor, from_block_sums, from_probes

__all__ = ["Archive", "ArchiveError", "CouplingClass", "Job", "Series"]

FORMAT_VERSION = 2
FINISHED = 4
PERCOLATION_RULES = (None, "jcs", "ph", "triple", "nearest")
COLUMNS_PER_BOND_SET = 8


class ArchiveError(Exception):
    """A file that is not an archive, or is damaged. The message names the file and the cause."""


class Archive:
    """An archive, open for reading. A run may be writing to it.

    >>> with Archive("results/quickstart.h5") as archive:
    ...     for job in archive.select(algorithm="worm", L=[16, 32]):
    ...         print(job.kappa, job.shape, abs(archive.series(job).m).mean())
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self._path = os.fspath(path)
        # Given a stream, HDF5 takes no lock, and does not mind who else has the file open.
        self._stream = open(path, "rb", buffering=0)
        try:
            self._file = h5py.File(self._stream, "r")
        except OSError as error:
            self._stream.close()
            raise self._error(f"is not an annni archive, or is cut short ({error})") from error
        try:
            self._check_format()
            self._rows = self._read_checked("jobs")
            self._records = self._read_records(slice(None))[0]
            ladders = self._read_checked("ladders").tolist()
            described = self._file.attrs["format_version"] > 1
            self._descriptions = self._read_checked("descriptions").tobytes() if described else b""
            self.jobs = tuple(self._job(index, ladders) for index in range(len(self._rows)))
        except BaseException:
            self.close()
            raise

    def __enter__(self) -> "Archive":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._file.close()
        self._stream.close()

    def select(self, **wanted: Any) -> tuple[Job, ...]:
        """The jobs with these parameters: each a value, a list of them, or a test of the value."""
        return select_jobs(self.jobs, wanted, self._path)

    def job(self, **wanted: Any) -> Job:
        """The one job that `select` finds."""
        return only_job(self.jobs, wanted, self._path)

    def series(self, job: Job) -> Series:
        """Reads the samples of one of `jobs`, and checks them against their checksum."""
        self._check_own(job)
        samples = self._read_series(job, "samples")
        modulated = self._rows[job.index]["modulations_size"] > 0
        width = len(job.columns)
        columns = self._read_series(job, "columns", width) if width else np.empty(0)
        # In 64 bits, so that a user's squares do not overflow.
        return Series(job, samples["nearest"].astype(np.int64), samples["axial"].astype(np.int64),
                      samples["magnetisation"].astype(np.int64),
                      self._read_series(job, "modulations") if modulated else None,
                      {name: columns[at::width].astype(np.int64)
                       for at, name in enumerate(job.columns)})

    def spins(self, job: Job) -> NDArray[np.int8]:
        """The ±1 of one sample, usually the latest, indexed as [x, y, z]."""
        packed, _ = self._read_slot(job, "spins")
        up = np.unpackbits(packed, count=job.sites, bitorder="little").view(np.int8)
        return np.reshape(2 * up - 1, job.shape, order="F")

    def structure_factor(self, job: Job, probes: bool = False) -> StructureFactor:
        """The precise S(k) along x if the job has `structure_factor`. Otherwise, or with `probes`,
        S(k) at the wave vectors that its samples drew often enough."""
        if job.structure_factor and not probes:
            first, width = self._place_of_modes(job)
            sums, record = self._read_slot(job, "block_sums", width)
            return from_block_sums(job, sums.reshape(-1, width)[:, first:],
                                   int(record["block_length"]), int(record["block_samples"]))
        self._check_sampled(job)
        if "probe_wave" not in job.columns:
            raise ValueError(f"job {job.index} of {self._path} began before annni measured S(k) "
                             "unasked; run it into a new archive")
        return from_probes(self.series(job))

    def _check_own(self, job: Job) -> None:
        if job not in self.jobs[job.index:job.index + 1]:
            raise ValueError(f"{job} is not a job of {self._path}")

    def _check_sampled(self, job: Job) -> None:
        self._check_own(job)
        if not job.samples:
            raise ValueError(f"job {job.index} of {self._path} has no samples yet")

    def _error(self, problem: str) -> ArchiveError:
        return ArchiveError(f"{self._path} {problem}")

    def _check_format(self) -> None:
        if self._file.attrs.get("format") not in ("annni archive", b"annni archive"):
            raise self._error("is not an annni archive")
        version = self._file.attrs["format_version"]
        if version > FORMAT_VERSION:
            raise self._error(f"has format version {version}; upgrade this package to read it")

    def _read_checked(self, name: str) -> NDArray[Any]:
        values: NDArray[Any] = self._file[name][()]
        if zlib.crc32(values.tobytes()) != self._file[name].attrs["checksum"]:
            raise self._error(f"has a damaged table of {name}; restore it from a copy")
        return values

    def _read_records(self, jobs: slice) -> tuple[NDArray[Any], NDArray[Any]]:
        """The newer of each job's two progress records, and its slot."""
        for _ in range(5):
            records = self._file["progress"][jobs]
            if all(_intact(record.tobytes()) for record in records.flat):
                slots = records["serial"].argmax(1)
                return records[np.arange(len(records)), slots], slots
            time.sleep(0.05)  # a run may be half-way through writing one
        raise self._error("has a damaged progress record; `annni run` on its input repairs it")

    def _read_series(self, job: Job, name: str, width: int = 1) -> NDArray[Any]:
        first = self._rows[job.index][f"{name}_offset"]
        values: NDArray[Any] = self._file[name][first:first + job.samples * width]
        record = self._records[job.index]
        checksum = (int.from_bytes(record["reserved"][28:32].tobytes(), "little")
                    if name == "columns" else record[f"{name}_checksum"])
        if zlib.crc32(values.tobytes()) != checksum:
            raise self._damage(job, name)
        return values

    def _read_slot(self, job: Job, name: str, width: int = 0) -> tuple[NDArray[Any], Any]:
        """A run overwrites the slots, so this reads the latest, and gives its record too. Block
        sums have a `width`."""
        self._check_sampled(job)
        row = self._rows[job.index]
        for _ in range(5):
            (record,), (slot,) = self._read_records(slice(job.index, job.index + 1))
            first = row[f"{name}_offset"] + slot * row[f"{name}_size"]
            size = record["blocks"] * width if width else row[f"{name}_size"]
            values = self._file[name][first:first + size]
            if zlib.crc32(values.tobytes()) == record[f"{name}_checksum"]:
                return values, record
        raise self._damage(job, name)

    def _damage(self, job: Job, name: str) -> ArchiveError:
        return self._error(f"has damaged {name} in job {job.index}; "
                           "`annni run` on its input redoes that job")

    def _place_of_modes(self, job: Job) -> tuple[int, int]:
        """Where S(k) begins in a row of block sums, and the row's width."""
        self._check_own(job)
        if self._descriptions:
            widths = {observable["name"]: observable["block_columns"]
                      for observable in self._description(job.index)["observables"]}
        else:
            sets = (self._rows[job.index]["bond_alphas_size"] if job.percolation == "nearest"
                    else job.percolation is not None)
            widths = {"percolation": COLUMNS_PER_BOND_SET * int(sets),
                      "modulation": job.shape[0] // 2 + 1}
        return sum(list(widths.values())[:list(widths).index("modulation")]), sum(widths.values())

    def _description(self, index: int) -> Any:
        if not self._descriptions:
            return {"parameters": {}, "observables": [], "hamiltonian": {}}
        first = self._rows[index]["description_offset"]
        return json.loads(self._descriptions[first:first + self._rows[index]["description_size"]])

    def _job(self, index: int, ladders: list[float]) -> Job:
        row, record = self._rows[index], self._records[index]
        shape = tuple(int(row[side]) for side in ("lx", "ly", "lz") if row[side] > 1)
        samples = int(record["samples"])
        description = self._description(index)
        hamiltonian = description["hamiltonian"]
        return Job(
            index=index,
            algorithm=row["algorithm"].decode(),
            # Where a pilot chooses, the name is at the start of the record's spare bytes.
            chosen=(row["chosen"] or record["reserved"][:16].tobytes().rstrip(b"\0")).decode(),
            kappa=float(row["kappa"]),
            temperature=float(row["temperature"]),
            shape=shape,
            alpha=float(row["alpha"]) or None,
            alpha_used=float(record["alpha_used"]) or None,
            ladder=tuple(ladders[row["ladder_offset"]:row["ladder_offset"] + row["ladder_size"]]),
            start=("ordered", "random")[row["start"]],
            seed=int(row["seed"]),
            samples=samples,
            finished=bool(record["phase"] == FINISHED),
            sweeps_per_sample=(int(record["considered"]) / math.prod(shape) / samples
                               if samples else None),
            parameters=description["parameters"],
            columns=tuple(name for observable in description["observables"]
                          for name in observable["columns"]),
            model=hamiltonian.get("model", "annni"),
            couplings=tuple(CouplingClass(one["J"], tuple(map(tuple, one["offsets"])))
                            for one in hamiltonian.get("classes", ())),
            field=hamiltonian.get("field", 0.0),
            boundaries=hamiltonian.get("boundaries", ""),
            critical=bool(row["critical"]),
            structure_factor=bool(row["structure_factor"]),
            percolation=PERCOLATION_RULES[row["percolation"]],
        )


def _intact(record: bytes) -> bool:
    """Whether a record passes the checksum at its end, or has never been written."""
    return zlib.crc32(record[:-4]) == int.from_bytes(record[-4:], "little") or not any(record)
