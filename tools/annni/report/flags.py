"""Which rows carry each flag."""

from annni.report import wording
from annni.report.tables import (LIFSHITZ_SCAN, PERCOLATION_SCAN, POINT, SIZE_SCAN,
                                 TEMPERATURE_SCAN, Tables)
from annni.tables import FLAGS

# Scripts know them by this name too.
MEANINGS = FLAGS

# The tables that carry flags, and the columns that name one of their rows.
FLAGGED_TABLES = {
    "observables": POINT, "tau": POINT, "wrapping": POINT, "tempering": POINT, "scaling": SIZE_SCAN,
    "percolation": PERCOLATION_SCAN, "percolation_by_size": (*PERCOLATION_SCAN, "l"),
    "transitions": TEMPERATURE_SCAN, "transitions_by_size": (*TEMPERATURE_SCAN, "l"),
    "peaks": (*TEMPERATURE_SCAN, "l"), "lifshitz": LIFSHITZ_SCAN,
    "lifshitz_by_size": (*TEMPERATURE_SCAN, "l"),
}


def flagged(tables: Tables) -> dict[str, dict[str, list[str]]]:
    """For each flag, what carries it, and in which tables."""
    found: dict[str, dict[str, list[str]]] = {}
    for name, key in FLAGGED_TABLES.items():
        for row in tables[name]:
            for flag in row.flags:
                names = found.setdefault(flag, {}).setdefault(wording.describe(row, key), [])
                if name not in names:
                    names.append(name)
    return found
