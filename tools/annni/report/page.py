"""report.html: one file, with no script and nothing to fetch. All text goes through escape()."""

import base64
import re
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from importlib.resources import files

from annni.report import findings, flags
from annni.report.answers import Answer, Doubt
from annni.report.findings import Listing
from annni.report.outline import Chapter
from annni.report.plates import Section
from annni.report.tables import Tables
from annni.tables import FLAGS

MOST_ROWS = 2000
# A listing with more rows starts folded, so that the figures are within a screen or two.
OPEN_ROWS = 30
# Finds the figures that a page names.
FIGURE_NAME = re.compile(r"<(?:figcaption|code)>figures/([\w-]+)\.pdf<")


def element(tag: str, text: str) -> str:
    return f"<{tag}>{escape(text)}</{tag}>"


def prose(tag: str, text: str) -> str:
    """For the report's own words, in which T_c has a subscript."""
    return re.sub(r"\b([Tk])_([cpz])\b", r"\1<sub>\2</sub>", element(tag, text))


def table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    kind = "flags" if header[-1] == "flags" else "plain"
    titles = "".join(prose("th", title) for title in header)
    body = "".join(f"<tr>{''.join(element('td', cell) for cell in row)}</tr>\n"
                   for row in rows[:MOST_ROWS])
    more = len(rows) - MOST_ROWS
    return (f'<div class="scroll"><table class="{kind}"><tr>{titles}</tr>{body}</table></div>'
            + (element("p", f"The CSV files have {more:,} more rows.") if more > 0 else ""))


def folded(listings: Iterable[Listing], open_rows: int) -> str:
    return "".join(
        f"<details{' open' if len(listing.rows) <= open_rows else ''}><summary>"
        f"{element('b', listing.heading)} ({len(listing.rows):,})</summary>"
        f"{table(listing.header, listing.rows)}</details>\n"
        for listing in listings if listing.rows)


def flag_anchor(flag: str) -> str:
    return "flag-" + re.sub(r"[^a-z0-9-]", lambda letter: f"_{ord(letter[0])}_", flag)


def flag_links(names: Iterable[str]) -> str:
    return "".join(f' <a href="#{flag_anchor(flag)}">{element("mark", flag)}</a>' for flag in names)


def flag_list(flagged: Mapping[str, Mapping[str, Sequence[str]]]) -> str:
    return '<h2 id="flags">Flags</h2>\n' + "".join(
        f'<details id="{flag_anchor(flag)}"><summary>{element("mark", flag)} ({len(rows):,}) '
        f"{prose('span', FLAGS.get(flag, ''))}</summary>"
        f"{table(['', 'tables'], [[row, ', '.join(names)] for row, names in rows.items()])}"
        "</details>\n"
        for flag, rows in flagged.items())


def answer_box(answer: Answer) -> str:
    return (f'<div class="answer">{element("div", answer.subject)}'
            f"{prose('strong', answer.result)}{flag_links(answer.flags)}"
            f"{prose('p', answer.explanation) if answer.explanation else ''}</div>")


def doubt_list(doubts: Sequence[Doubt]) -> str:
    items = "".join(
        f"<li>{prose('span', doubt.text)} {element('small', '; '.join(doubt.subjects))}</li>\n"
        for doubt in doubts)
    return f"<h3>What the data cannot decide</h3><ul>{items}</ul>" if items else ""


def gallery(section: Section, images: Mapping[str, bytes]) -> str:
    drawn = [plate for plate in section.plates if plate.name in images]
    parts = [f'<h3 id="{drawn[0].name}">{escape(section.heading)}</h3>',
             prose("p", section.caption)]
    for plate in drawn:
        shows = plate.title or "; ".join(panel.title for panel in plate.panels)
        # The PNG holds its width at a fixed offset. Shown smaller, it stays sharp.
        width = int.from_bytes(images[plate.name][16:20], "big") * 2 // 3
        parts.append(
            f'<figure><img width="{width}" alt="{escape(f"{section.heading}: {shows}")}" '
            f'src="data:image/png;base64,{base64.b64encode(images[plate.name]).decode()}">'
            f"<figcaption>figures/{plate.name}.pdf</figcaption></figure>")
    if more := len(section.plates) - len(drawn):
        parts.append(element("p", f"{more:,} more of these figures were not drawn; "
                                  "annni-report --all draws them."))
    return "\n".join(parts)


def chapter_anchor(chapter: Chapter) -> str:
    return f"about-{chapter.heading.lower()}"


def chapter_text(chapter: Chapter, images: Mapping[str, bytes]) -> str:
    saved = ", ".join(element("code", f"figures/{section.plates[0].name}.pdf")
                      for section in chapter.set_aside if section.plates)
    return "\n".join([
        f'<h2 id="{chapter_anchor(chapter)}">{escape(chapter.heading)}</h2>',
        *map(answer_box, chapter.answers),
        folded(chapter.findings, OPEN_ROWS),
        *(gallery(section, images) for section in chapter.sections if section.plates),
        doubt_list(chapter.doubts),
        folded(chapter.details, 0),
        f"<p>More is in {saved}; annni-report --all shows it here.</p>" if saved else "",
    ])


def page(title: str, tables: Tables, chapters: Sequence[Chapter],
         images: Mapping[str, bytes]) -> str:
    flagged = flags.flagged(tables)
    first, *others = (chapter_text(chapter, images) for chapter in chapters)
    links = "".join(f'<a href="#{chapter_anchor(chapter)}">{escape(chapter.heading)}</a> '
                    for chapter in chapters)
    raised = (f'<a href="#flags">Flags:</a>{flag_links(flagged)}' if flagged
              else "Nothing is flagged.")
    return "\n".join([
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        element("title", title),
        f"<style>{files('annni.report').joinpath('page.css').read_text()}</style></head><body>",
        element("h1", title),
        element("p", findings.overview(tables)),
        element("small", "Brackets hold the standard error of the last digits. In the figures, "
                         "open symbols mark flagged rows."),
        f"<nav>{links}<span>{raised}</span></nav>",
        first,
        flag_list(flagged) if flagged else "",
        *others,
        "</body></html>\n",
    ])
