"""A temperature scan, with its rows from every table."""

import math
from dataclasses import dataclass

from annni.report import wave_vectors, wording
from annni.report.tables import TEMPERATURE_SCAN, Row, Tables, group, values

# The flags that put a point's averages in doubt. The others are about its times, or say only that
# its errors could be smaller.
UNSOUND = {"short", "not-equilibrated", "seeds-disagree", "starts-disagree", "stuck"}


def is_sound(point: Row) -> bool:
    return UNSOUND.isdisjoint(point.flags)


@dataclass(frozen=True)
class OrderColumns:
    mean: str
    susceptibility: str
    cumulant: str


MAGNETISATION = OrderColumns("abs_m", "susceptibility", "binder")
MODULATION = OrderColumns("order", "order_susceptibility", "order_binder")


@dataclass(frozen=True)
class Scan:
    # Its row of transitions.csv, and its rows of transitions_by_size.csv in ascending order.
    result: Row
    sizes: list[Row]
    points: list[Row]
    reweighted: list[Row]
    histograms: list[Row]
    # The peaks of the specific heat, and the column that has their temperature.
    peaks: list[Row]
    peak_column: str

    @property
    def title(self) -> str:
        return wording.describe(self.result, TEMPERATURE_SCAN)

    @property
    def modulated(self) -> bool:
        """Whether the analysis looked at the order parameter, and not at m."""
        if self.result.has("order"):
            return self.result.text("order") == "modulated"
        return not self.withholds_tc and any(point.has("order") for point in self.points)

    @property
    def withholds_tc(self) -> bool:
        """Because m does not order, or may not be what does, and the samples show nothing else."""
        return bool({"no-ferromagnet", "lifshitz"} & {*self.result.flags})

    @property
    def comparable_sizes(self) -> set[float]:
        """All but those that hold another wave vector than the one behind T_c."""
        found = wave_vectors.components(self.result)
        others = {size["l"] for size in self.sizes if self.result.has("tc") and size.has("kx")
                  and math.dist(wave_vectors.components(size), found) > 1e-6}
        return set(values(self.points, "lx")) - others

    @property
    def order(self) -> OrderColumns:
        return MODULATION if self.modulated else MAGNETISATION

    @property
    def crossings(self) -> list[Row]:
        return [size for size in self.sizes if size.has("crossing")]

    @property
    def last_peaks(self) -> list[Row]:
        """Those of the largest size that has any."""
        largest = max(values(self.peaks, "l"), default=0)
        return [peak for peak in self.peaks if peak["l"] == largest]

    @property
    def lock_in(self) -> Row:
        """The row with the best `t_lock_in`: the scan's, or else the largest size's."""
        rows = (self.result, *reversed(self.sizes))
        return next((row for row in rows if row.has("t_lock_in")), self.result)

    @property
    def centre(self) -> float:
        """T_c, or else the best hint of where order sets in, or else NaN."""
        if self.result.has("tc"):
            return self.result["tc"]
        hints = values(self.last_peaks, self.peak_column) + values(self.crossings, "crossing")
        return hints[-1] if hints else math.nan


def temperature_scans(tables: Tables) -> list[Scan]:
    """Only the first few are drawn, so the kinds take turns: modulated, ferromagnetic, no T_c."""
    sizes, points, reweighted, histograms, peaks = (
        group(tables[name], TEMPERATURE_SCAN)
        for name in ("transitions_by_size", "observables", "reweighted", "histograms", "peaks"))
    kinds: list[list[Scan]] = [[], [], []]
    for key, (result, *_) in group(tables["transitions"], TEMPERATURE_SCAN).items():
        own = sorted(sizes.get(key, []), key=lambda size: size["l"])
        # Tables without peaks.csv have each size's highest peak.
        highest = [size for size in own if size.has("t_specific_heat")]
        sampled = [point for point in points.get(key, []) if point.has("abs_m")]
        scan = Scan(result, own, sampled, reweighted.get(key, []), histograms.get(key, []),
                    peaks.get(key, highest), "temperature" if key in peaks else "t_specific_heat")
        kinds[2 if not result.has("tc") else 0 if scan.modulated else 1].append(scan)
    turns = [(turn, scan) for kind in kinds for turn, scan in enumerate(kind)]
    return [scan for _, scan in sorted(turns, key=lambda pair: pair[0])]
