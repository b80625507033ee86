"""The command line."""

import argparse
import os
import sys
from collections.abc import Sequence
from pathlib import Path

from annni.cells import TableError
from annni.report import outline
from annni.report.page import FIGURE_NAME, page
from annni.report.tables import Tables

# Of each kind, unless --all is given. A figure takes about a second to draw.
MOST_FIGURES = 3


def write_report(folder: Path, title: str, most_figures: int | None) -> Path:
    if not (folder / "observables.csv").is_file():
        raise TableError(f"there is no observables.csv in {folder}; give the folder that "
                         "`annni analyze ARCHIVE --out DIR` wrote")
    tables = Tables(folder)
    chapters = outline.chapters(tables, everything=most_figures is None)
    figures = folder / "figures"
    figures.mkdir(exist_ok=True)
    images = {plate.name: plate.save(figures)
              for chapter in chapters for plate in chapter.plates(most_figures)}
    text = page(title, tables, chapters, images)

    report = folder / "report.html"
    remove_stale_figures(report, set(images))
    # A folder's name need not be valid Unicode.
    report.write_text(text, encoding="utf-8", errors="replace")
    return report


def remove_stale_figures(report: Path, current: set[str]) -> None:
    """Those of the previous report that these tables no longer give. Other files stay."""
    previous = report.read_text(encoding="utf-8", errors="replace") if report.exists() else ""
    for name in set(FIGURE_NAME.findall(previous)) - current:
        for suffix in (".pdf", ".png"):
            (report.parent / "figures" / (name + suffix)).unlink(missing_ok=True)


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog="annni-report", formatter_class=argparse.RawDescriptionHelpFormatter,
        description="Draws the tables of `annni analyze` into DIR/figures, as PDF and PNG,\n"
                    "and writes the self-contained page DIR/report.html.",
        epilog="Example:\n  annni analyze results/quickstart.h5 --out results/quickstart\n"
               "  annni-report results/quickstart")
    parser.add_argument("folder", metavar="DIR", type=Path, help="the folder with the tables")
    parser.add_argument("--title", help="the page's heading (default: the folder's name)")
    parser.add_argument("--all", action="store_true",
                        help=f"draw every figure, not only the first {MOST_FIGURES} of each kind")
    options = parser.parse_args(arguments)
    try:
        report = write_report(options.folder, options.title or options.folder.resolve().name,
                              None if options.all else MOST_FIGURES)
    except (TableError, OSError) as error:
        print(f"annni-report: {error}", file=sys.stderr)
        return 2 if isinstance(error, TableError) else 1
    sys.stdout.buffer.write(os.fsencode(report) + b"\n")
    return 0
