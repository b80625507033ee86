"""What the tables say, as small tables of text."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from annni.report import answers, wave_vectors, wording
from annni.report.dynamics import doubtful_time, is_critical_exponent
from annni.report.tables import (MODEL, PERCOLATION_SCAN, POINT, SHAPE, SIZE_SCAN, TEMPERATURE_SCAN,
                                 Row, Tables, group, in_field)


@dataclass(frozen=True)
class Listing:
    heading: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]


def listing(heading: str, rows: Iterable[Row], key: Sequence[str], estimates: dict[str, str],
            order: Callable[[Row], str] = lambda row: "") -> Listing:
    """A table's rows: what each is, its estimates under their titles, its order, and its flags."""
    rows = list(rows)
    ordered = any(map(order, rows))
    shown = {column: title for column, title in estimates.items()
             if any(row.has(column) for row in rows)}
    fitted = any(row.has("l_min") for row in rows)

    def cells(row: Row) -> list[str]:
        sizes = "–".join(wording.number(row[end]) for end in ("l_min", "l_max") if row.has(end))
        remarks = [", ".join(row.flags), row.text("advice") if row.has("advice") else ""]
        return [wording.describe(row, key), *(wording.estimate(row, column) for column in shown),
                *[order(row)] * ordered, *[sizes] * fitted, ": ".join(filter(None, remarks))]

    return Listing(heading, ["", *shown.values(), *["order"] * ordered, *["sizes"] * fitted,
                             "flags"], [cells(row) for row in rows])


def fastest(tables: Tables) -> Listing:
    """For each κ and T, on the largest lattice where two algorithms have a sound time."""
    timed = (row for row in tables["tau"]
             if row["seconds_per_sample"] > 0 and not doubtful_time(row, "seconds_per_sample"))
    lines = []
    for points in group(timed, (*MODEL, "dimension")).values():
        if rivals := [rows for rows in group(points, SHAPE).values() if len(rows) > 1]:
            best, second, *_ = sorted(rivals[-1], key=lambda row: row["seconds_per_sample"])
            ratio = second["seconds_per_sample"] / best["seconds_per_sample"]
            spread = sum((row["seconds_per_sample_err"] / row["seconds_per_sample"]) ** 2
                         for row in (best, second)) ** 0.5
            lines.append([wording.describe(best, MODEL + SHAPE), wording.method(best),
                          wording.estimate(best, "seconds_per_sample"), wording.method(second),
                          wording.with_error(ratio, ratio * spread)])
    return Listing("Fastest algorithm",
                   ["", "fastest", "seconds per sample", "next", "times slower"], lines)


def wave_vector(row: Row) -> str:
    return wave_vectors.symbols(row) if row.has("kx") else ""


def observables(tables: Tables) -> Listing:
    points = tables["observables"]
    has_order = any(row.has("order") and row["order"] != row["abs_m"] for row in points)
    return listing("Observables", points, POINT, {
        "energy": "energy", "specific_heat": "specific heat", "abs_m": "⟨|m|⟩",
        "susceptibility": "susceptibility", "binder": "Binder", "wavevector": "wave vector",
        "antiphase": "antiphase", **({"m": "⟨m⟩"} if in_field(points) else {}),
        **({"order": "order parameter"} if has_order else {})}, wave_vector)


def times(tables: Tables) -> Listing:
    return listing("Times, in sweeps", tables["tau"], POINT, {
        "tau": "τ", "stretch": "γ", "tau_int": "integrated τ", "cluster_size": "cluster size",
        "acceptance": "acceptance", "seconds_per_sample": "seconds per sample"})


def exponents(tables: Tables) -> list[Listing]:
    fits = [row for row in tables["scaling"] if is_critical_exponent(row)]
    return [listing(f"Dynamic exponent of {title}",
                    (row for row in fits if row.text("estimator") == name),
                    SIZE_SCAN, {"z": "z", "tau0": "τ₀"})
            for name, title in (("tau", "τ"), ("tau_int", "the integrated τ"))]


def thresholds(tables: Tables) -> list[Listing]:
    return [listing(f"Percolation thresholds in {symbol}",
                    (row for row in tables["percolation"] if row.text("parameter") == name),
                    PERCOLATION_SCAN, {"threshold": "threshold", "nu": "ν"})
            for name, symbol in (("temperature", "T"), ("bond_alpha", "α"))]


def transitions(tables: Tables) -> Listing:
    return listing("Transitions", tables["transitions"], TEMPERATURE_SCAN,
                   {"tc": "T_c", **answers.EXPONENTS, "binder": "cumulant", "tc_xi": "T_c from ξ/L",
                    "t_lock_in": "lock-in"}, wave_vector)


def by_size(tables: Tables) -> list[Listing]:
    key = (*TEMPERATURE_SCAN, "l")
    return [
        listing("Each size", tables["transitions_by_size"], key, {
            "crossing": "crossing", "binder": "cumulant", "t_specific_heat": "T of the highest C",
            "t_susceptibility": "T of the highest χ", "t_lock_in": "lock-in",
            "barrier": "valley of the histogram"}, wave_vector),
        listing("Peaks of the specific heat", tables["peaks"], key,
                {"temperature": "T", "specific_heat": "height"}),
    ]


def scan_listings(tables: Tables) -> list[Listing]:
    """The results of all scans, for scripts."""
    return [transitions(tables), *thresholds(tables), fastest(tables), *exponents(tables)]


def overview(tables: Tables) -> str:
    points = tables["observables"]
    if not points:
        return "The tables hold no points."

    def span(column: str) -> str:
        low, high = (wording.number(end(row[column] for row in points)) for end in (min, max))
        return low if low == high else f"{low} to {high}"

    algorithms = ", ".join(sorted({row.text("algorithm") for row in points}))
    samples = sum(row["samples"] for row in points if row.has("samples"))
    models = sorted({row.setting("model")[1] for row in points} - {""})
    physics = "".join([f"; {', '.join(models)}" if models not in ([], ["annni"]) else "",
                       f"; κ = {span('kappa')}",
                       f"; field = {span('field')}" if in_field(points) else ""])
    return (f"{len(points):,} {'point' if len(points) == 1 else 'points'} and {samples:,.0f} "
            f"samples: {algorithms}{physics}; T = {span('temperature')}; L = {span('lx')}.")
