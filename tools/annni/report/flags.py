"""What each flag means, and which rows carry it."""

from annni.report import wording
from annni.report.tables import PERCOLATION_SCAN, POINT, SIZE_SCAN, TEMPERATURE_SCAN, Tables

MEANINGS = {
    "unfinished": "A job is still to finish. Run the input again.",
    "capped": "max_sweeps cut a job short. Raise it.",
    "short": "Too few autocorrelation times, so errors and times come out low. Raise sampling.",
    "not-equilibrated": "The start may still show in the samples. Raise equilibration.",
    "seeds-disagree": "Seeds differ beyond their errors. Use tempering or another algorithm.",
    "starts-disagree": "The result depends on the start. Use tempering or another algorithm.",
    "frozen": "The observable never changed. Use another algorithm or a higher temperature.",
    "ladder-gap": "Two rungs rarely swap. Add temperatures between them.",
    "few-round-trips": "States rarely crossed the ladder. Raise sampling.",
    "uneven-rung": "The rung did far more or less than its share, so its times mislead.",
    "mixed-jobs": "The jobs differ in update, α or spacing.",
    "coarse": "The samples are too far apart to resolve the time. Lower measure_every.",
    "poor-fit": "The fitted form does not describe the data.",
    "faster-than-power": "The time grows faster than any one power of the size.",
    "few-sizes": "A fit needs three sizes. Add some.",
    "not-bracketed": "The threshold or transition is not within the scan.",
    "coarse-scan": "Too few values lie near the threshold.",
    "no-overlap": "The energy histograms do not overlap. Add temperatures.",
    "no-ferromagnet": "There is no ferromagnetic transition here.",
    "stuck": "Chains from other starts stay elsewhere. Use tempering or another algorithm.",
    "rare-events": "Few excursions make the fluctuations, so errors come out low. Raise sampling.",
    "lifshitz": "At or beyond the Lifshitz point, the order that sets in is modulated.",
    "small-sizes": "The sizes are too small to show the critical behaviour. Add larger ones.",
    "noisy": "An estimate is lost in the noise. Raise sampling.",
    "off-critical": "The temperature is not known to be critical, so z is left out.",
    "mixed-updates": "auto ran different updates at these sizes. Name one to get its z.",
}

# The tables that carry flags, and the columns that name one of their rows.
FLAGGED_TABLES = {
    "observables": POINT, "tau": POINT, "wrapping": POINT, "tempering": POINT, "scaling": SIZE_SCAN,
    "percolation": PERCOLATION_SCAN, "percolation_by_size": (*PERCOLATION_SCAN, "l"),
    "transitions": TEMPERATURE_SCAN, "transitions_by_size": (*TEMPERATURE_SCAN, "l"),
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
