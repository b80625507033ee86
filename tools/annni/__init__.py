"""Reads the archives and tables of annni, a Monte Carlo code for lattice spin models."""

from annni.archive import Archive, ArchiveError, CouplingClass, Job, Series
from annni.cells import TableError
from annni.selection import SelectionError
from annni.tables import FLAGS, Table, Tables, read_table
from annni.waves import StructureFactor

__all__ = ["FLAGS", "Archive", "ArchiveError", "CouplingClass", "Job", "SelectionError", "Series",
           "StructureFactor", "Table", "TableError", "Tables", "read_table"]
