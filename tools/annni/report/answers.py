"""The results of the scans in sentences, and what they leave open."""

from collections.abc import Sequence
from dataclasses import dataclass

from annni.report import wave_vectors, wording
from annni.report.phases import hint_of_first_order
from annni.report.scans import Scan, is_sound
from annni.report.tables import LIFSHITZ_SCAN, PERCOLATION_SCAN, Row, values
from annni.report.thermal import wave_vector_changes
from annni.tables import FLAGS

EXPONENTS = {"nu": "ν", "gamma_over_nu": "γ/ν", "beta_over_nu": "β/ν"}
CLASSES = {"ising": "Ising", "xy": "XY"}


@dataclass(frozen=True)
class Answer:
    subject: str
    result: str
    explanation: str
    flags: Sequence[str]


@dataclass(frozen=True)
class Doubt:
    subjects: Sequence[str]
    text: str


def fitted_sizes(fit: Row) -> str:
    return f"L = {fit.text('l_min')} to {fit.text('l_max')}"


def wave_in_words(row: Row) -> str:
    return f"{wave_vectors.symbols(row)}: {wave_vectors.pattern(row)}"


def order_in_words(scan: Scan) -> list[str]:
    """Tables without the column `order` have only ferromagnetic transitions."""
    result = scan.result
    if not (result.has("order") or result.has("tc")):
        return []
    if not scan.modulated:
        return ["The order is ferromagnetic, with k = 0."]
    largest = max(values(scan.points, "lx"), default=0)
    sound = sorted((row for row in scan.points if row["lx"] == largest and row.has("kx")
                    and is_sound(row)), key=lambda row: row["temperature"])
    if result.has("tc") or not wave_vector_changes(sound):
        return [f"The order is modulated, with {wave_in_words(result)}."]
    ends = [f"{wave_vectors.symbols(row)} at T = {wording.number(row['temperature'])}"
            for row in (sound[0], sound[-1])]
    return [f"The order is modulated. At L = {wording.number(largest)} the peak of S(k) moves from "
            f"{ends[0]}, which is {wave_vectors.pattern(sound[0])}, to {ends[1]}."]


def transition(scan: Scan) -> Answer:
    result, sentences = scan.result, order_in_words(scan)
    if result.has("tc") and "first-order" in result.flags:
        sentences.append("The transition looks to be of first order, so T_c comes from the peaks "
                         "of the specific heat.")
    elif result.has("tc"):
        sentences.append(f"T_c comes from its cumulant at {fitted_sizes(result)}.")
    elif scan.crossings:
        last = scan.crossings[-1]
        sentences.append(f"The cumulants of L = {last.text('l_previous')} and {last.text('l')} "
                         f"cross at T = {wording.estimate(last, 'crossing')}.")
    if others := sorted(set(values(scan.points, "lx")) - scan.comparable_sizes):
        sentences.append("Sizes with another wave vector are left out: "
                         f"L = {wording.listed([wording.number(size) for size in others])}.")
    if result.has("tc_xi"):
        sentences.append(
            f"The correlation length gives {wording.estimates(result, {'tc_xi': 'T_c'})}"
            + f", where ξ/L = {wording.estimate(result, 'xi_over_l')}" * result.has("xi_over_l")
            + ".")
    if (end := scan.lock_in).has("t_lock_in"):
        start = f"At L = {end.text('l')} the" if end.has("l") else "The"
        sentences.append(f"{start} coldest phase keeps its wave vector up to "
                         f"T = {wording.estimate(end, 't_lock_in')}.")
    if peaks := scan.last_peaks:
        temperatures = [wording.estimate(peak, scan.peak_column) for peak in peaks]
        sentences.append(f"At L = {peaks[0].text('l')} the specific heat peaks at "
                         f"T = {wording.listed(temperatures)}.")
    found = wording.estimates(result, {"tc": "T_c", **EXPONENTS}) if result.has("tc") else ""
    return Answer(scan.title, found or "No T_c is given", " ".join(sentences), result.flags)


def threshold(scan: Row) -> Answer:
    subject = wording.describe(scan, PERCOLATION_SCAN)
    if not scan.has("threshold"):
        return Answer(subject, "No threshold is given", "", scan.flags)
    symbol = "α*" if scan.text("parameter") == "bond_alpha" else "T_p"
    return Answer(subject, wording.estimates(scan, {"threshold": symbol, "nu": "ν"}),
                  f"The clusters percolate there, by the scaling of {fitted_sizes(scan)}.",
                  scan.flags)


def lifshitz_point(point: Row) -> Answer:
    subject = wording.describe(point, LIFSHITZ_SCAN)
    if not point.has("kappa"):
        return Answer(subject, "No Lifshitz point is given", "", point.flags)
    return Answer(subject,
                  f"Lifshitz point: {wording.estimates(point, {'kappa': 'κ', 'temperature': 'T'})}",
                  "The paramagnet, the ferromagnet and the modulated phase meet there.",
                  point.flags)


def open_questions(result: Row) -> list[str]:
    """The meaning of each flag, and the advice."""
    advice = [f"Advice: {result.text('advice')}."] if result.has("advice") else []
    return [FLAGS.get(flag, flag) for flag in result.flags] + advice


def limits(scan: Scan) -> list[str]:
    """What even a scan without flags cannot tell."""
    result, found = scan.result, []
    if result.has("tc") and result.has("universality"):
        name = result.text("universality")
        found.append(f"The corrections to scaling are taken from the {CLASSES.get(name, name)} "
                     "class. The exponents are measured, and test that.")
    if scan.modulated and result.has("kx") and not wave_vectors.is_staggered(result):
        found.append("A side of L sites holds only k = 2πn/L. The model's own wave vector may lie "
                     "up to π/L from the one given, and need not be commensurate.")
    if hint := hint_of_first_order(scan):
        found.append(f"{hint} Only larger sizes can tell whether the transition is of first order.")
    return found


def doubts(remarks: Sequence[tuple[str, Sequence[str]]]) -> list[Doubt]:
    """From each subject's remarks. One that several subjects share is made once."""
    subjects: dict[str, list[str]] = {}
    for subject, texts in remarks:
        for text in texts:
            subjects.setdefault(text, []).append(subject)
    several = len({subject for subject, _ in remarks}) > 1
    return [Doubt(names if several else [], text) for text, names in subjects.items()]
