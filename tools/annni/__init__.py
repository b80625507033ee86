"""Reads the archives of annni, a Monte Carlo code for the ANNNI model."""

from annni.archive import Archive, ArchiveError, Job, Series

__all__ = ["Archive", "ArchiveError", "Job", "Series"]
