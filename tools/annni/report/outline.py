"""The chapters of the report. The first answers the question that the campaign asks."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from annni.report import (answers, critical, dynamics, findings, lifshitz, percolation,
                          phase_diagram, phases, structure, thermal, waves, wording)
from annni.report.answers import Answer, Doubt
from annni.report.findings import Listing
from annni.report.plates import Plate, Section
from annni.report.scans import Scan, temperature_scans
from annni.report.tables import GEOMETRY, LIFSHITZ_SCAN, MODEL, PERCOLATION_SCAN, Tables, group

# More scans than this are summed up by their table alone.
MOST_ANSWERS = 4


@dataclass(frozen=True)
class Chapter:
    heading: str
    answers: Sequence[Answer] = ()
    # The tables that stand before the figures.
    findings: Sequence[Listing] = ()
    sections: Sequence[Section] = ()
    doubts: Sequence[Doubt] = ()
    # The tables that follow, folded.
    details: Sequence[Listing] = ()
    # The first figure of each of these is saved, and the page only names it.
    set_aside: Sequence[Section] = ()

    def plates(self, most_of_a_kind: int | None) -> list[Plate]:
        return [*(plate for section in self.sections for plate in section.plates[:most_of_a_kind]),
                *(plate for section in self.set_aside for plate in section.plates[:1])]


def transitions_chapter(tables: Tables, scans: Sequence[Scan]) -> Chapter:
    few, points = len(scans) <= MOST_ANSWERS, tables["lifshitz"]
    located = [row for row in points if row.has("kappa")]
    listing = [findings.transitions(tables)]
    remarks = [
        *((f"Lifshitz point, {wording.describe(row, LIFSHITZ_SCAN)}", answers.open_questions(row))
          for row in points),
        *((scan.title, answers.open_questions(scan.result)) for scan in scans),
        *((scan.title, answers.limits(scan)) for scan in scans)]
    return Chapter(
        "Transitions",
        answers=[*map(answers.lifshitz_point, located or points),
                 *(answers.transition(scan) for scan in scans if few)],
        findings=[] if few else listing,
        sections=[lifshitz.section(tables), *critical.sections(scans), waves.section(tables, scans),
                  structure.structure_section(tables), *phases.sections(scans)],
        doubts=answers.doubts(remarks),
        details=[*(listing if few else []), *findings.by_size(tables)])


def percolation_chapter(tables: Tables) -> Chapter:
    scans = tables["percolation"]
    few = len(scans) <= MOST_ANSWERS
    return Chapter(
        "Percolation",
        answers=[answers.threshold(scan) for scan in scans if few],
        findings=[] if few else findings.thresholds(tables),
        sections=percolation.sections(tables),
        doubts=answers.doubts([(wording.describe(row, PERCOLATION_SCAN),
                                answers.open_questions(row)) for row in scans]))


def dynamics_chapter(tables: Tables, in_full: bool) -> Chapter:
    results = [*findings.exponents(tables), findings.fastest(tables)]
    times, of_scans = findings.times(tables), dynamics.scan_sections(tables)
    if in_full:
        return Chapter("Dynamics", findings=results, details=[times],
                       sections=dynamics.sections(tables) + of_scans)
    return Chapter("Dynamics", sections=of_scans, details=[*results, times],
                   set_aside=dynamics.sections(tables))


def chapters(tables: Tables, everything: bool = False) -> list[Chapter]:
    """A percolation scan is also a temperature scan, and that has a size scan at each T, so the
    question is the first of these that the tables hold. The printed summary goes by the same rule.
    """
    scans = temperature_scans(tables)
    of_scans = [percolation_chapter(tables)] if tables["percolation"] else []
    if scans:
        of_scans.insert(0 if tables["lifshitz"] else 1, transitions_chapter(tables, scans))
    if of_scans:
        first = of_scans[0]
        of_scans[0] = replace(first, sections=[phase_diagram.section(tables, scans),
                                               *first.sections])

    field = thermal.field_section(tables)
    spectra = [] if scans else [waves.section(tables, []), structure.structure_section(tables)]
    observables = Chapter("Observables", sections=[
        field, thermal.temperature_section(tables, scans), *spectra,
        structure.spins_section(tables)])
    listing = [findings.observables(tables)]

    other_question = bool(of_scans or field.plates)
    times = dynamics_chapter(
        tables, in_full=everything or not other_question or dynamics.is_asked_for(tables))
    compared = any(len(rows) > 1 for rows in group(tables["tau"], MODEL + GEOMETRY).values())
    if other_question:
        return [*of_scans, replace(observables, details=listing), times]
    if compared:
        return [times, replace(observables, details=listing)]
    return [replace(observables, findings=listing), times]
