"""annni-report, on tables that `annni analyze` wrote."""

import csv
import math
import re
import shutil
import subprocess
from html.parser import HTMLParser

import pytest
from matplotlib.figure import Figure

from annni.report import command, drawing, dynamics, findings, flags, outline, structure, wording
from annni.report.plates import Plate
from annni.report.tables import METHOD, Tables, read_table
from annni.tables import FLAGS
from browser import faults_of
from figures import unlabelled_axes
from programs import BUILD, ROOT, annni, rows

ONE_POINT = "{algorithm: ssf, kappa: 0.1, temperature: 2, L: 8, sampling: 200, equilibration: 20}"

EVERY_KIND = """
sampling: 1000 tau
measure_every: 0.25 tau
L: [8, 12, 16]
scans:
  - {algorithm: [ssf, worm], kappa: [0.2, 0.3], temperature: critical}
  - {kappa: 0, temperature: {from: 2.15, to: 2.39, count: 7}, percolation: jcs}
  - {kappa: -0.1, temperature: {from: 2.34, to: 2.58, count: 7}, percolation: jcs}
  - {algorithm: metropolis, kappa: 0.6, temperature: [1.4, 1.5, 1.6], L: 8, tempering: true,
     structure_factor: true}
"""


STRIPES = """
model: j1-j2
algorithm: metropolis
kappa: 1
temperature: {from: 2.0, to: 2.2, count: 5}
L: [8, 12, 16]
equilibration: 2000
sampling: 30000
measure_every: 15
"""

RELEASED_TABLES = ("observables tau autocorrelation wrapping structure tempering spins scaling "
                   "scaling_by_size percolation percolation_by_size percolation_collapse "
                   "transitions transitions_by_size reweighted").split()
RELEASED_FIGURES = set("tau tau_int tau0 cost autocorrelation percolation binder phase_diagram "
                       "observables tempering structure spins".split())


class Page(HTMLParser):
    def __init__(self, folder):
        super().__init__()
        self.tags, self.links, self.anchors, self.text = set(), [], [], ""
        self.feed((folder / "report.html").read_text())

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]
        self.anchors += [value for name, value in attributes if name == "id"]

    def handle_data(self, data):
        self.text += data


def report(*arguments, status=0):
    result = subprocess.run([BUILD / "bin" / "annni-report", *arguments], capture_output=True,
                            text=True)
    assert result.returncode == status, result.stderr
    assert status != 0 or result.stderr == ""
    return result


def checked_report(folder):
    """With the first figure of each kind, and a look at the axes of each."""
    def draw(plate, unchecked=Plate.draw):
        figure = unchecked(plate)
        assert unlabelled_axes(figure) == [], plate.name
        return figure

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Plate, "draw", draw)
        command.write_report(folder, "report", most_figures=1)
    return Page(folder)


def analysed(text, folder):
    (folder / "campaign.yaml").write_text(text)
    annni("run", "campaign.yaml", cwd=folder)
    annni("analyze", "campaign.h5", "--out", "tables", cwd=folder)
    return folder / "tables"


@pytest.fixture(scope="module")
def one_point(tmp_path_factory):
    return analysed(ONE_POINT, tmp_path_factory.mktemp("report"))


@pytest.fixture(scope="module")
def every_kind(tmp_path_factory):
    return analysed(EVERY_KIND, tmp_path_factory.mktemp("every_kind"))


@pytest.fixture(scope="module")
def stripes(tmp_path_factory):
    folder = analysed(STRIPES, tmp_path_factory.mktemp("stripes"))
    checked_report(folder)
    return folder


@pytest.mark.slow
def test_a_temperature_scan_opens_with_its_transition_and_ends_with_one_figure_of_times(stripes):
    [found], page = rows(stripes / "transitions.csv"), Page(stripes)
    result = ", ".join(
        f"{symbol} = {wording.with_error(float(found[name]), float(found[f'{name}_err']))}"
        for name, symbol in (("tc", "Tc"), ("nu", "ν"), ("gamma_over_nu", "γ/ν"),
                             ("beta_over_nu", "β/ν")))
    opening = page.text[:page.text.index("The crossing")]
    assert result in opening and "k = (π, 0): stripes" in opening
    assert [name for name in page.anchors if not name.startswith("flag")] == [
        "about-transitions", "binder", "collapse", "order", "waves", "specific_heat",
        "about-observables", "observables", "spins", "about-dynamics", "slowing_down"]
    # Scripts still find the figures that the page leaves out.
    for name in ("tau", "tau_int", "cost", "autocorrelation"):
        assert (stripes / "figures" / f"{name}.pdf").exists() and f"/{name}.pdf" in page.text


@pytest.mark.slow
def test_a_browser_loads_every_picture_and_follows_every_link(stripes, tmp_path):
    page = (stripes / "report.html").read_text()
    picture = re.search(r'base64,([^"]+)', page)[1]
    damaged = {"picture": page.replace(picture, picture[8:]),
               "cut": page.replace(picture, picture[:len(picture) // 8 * 4]),
               "anchor": page.replace('id="about-dynamics"', ""),
               "twice": page.replace('id="order"', 'id="binder"'),
               "link": page.replace("<nav>", '<nav><a href="absent.html">more</a>')}
    for name, text in damaged.items():
        (tmp_path / f"{name}.html").write_text(text)
    sound, *others = faults_of([stripes / "report.html",
                                *(tmp_path / f"{name}.html" for name in damaged)], tmp_path)
    assert sound == []
    assert others == [["picture 1 does not load"], ["picture 1 does not load"],
                      ["#about-dynamics leads nowhere"], ["#binder is there twice"],
                      ["absent.html leaves the page"]]


@pytest.mark.slow
def test_the_tables_of_the_first_release_give_its_figures(every_kind, tmp_path):
    for name in RELEASED_TABLES:
        with open(every_kind / f"{name}.csv") as new, open(tmp_path / f"{name}.csv", "w") as old:
            header, *lines = csv.reader(new)
            csv.writer(old).writerows(line[:header.index("model")] for line in [header, *lines])
    chapters = outline.chapters(Tables(tmp_path))
    plates = [plate for chapter in chapters for plate in chapter.plates(1)]
    assert RELEASED_FIGURES | {"collapse", "order"} <= {plate.name for plate in plates}
    for plate in plates:
        plate.panels[0].draw(Figure().add_subplot())
    assert chapters[1].answers[0].subject == "κ = −0.1"
    assert "The order is ferromagnetic" in chapters[1].answers[0].explanation


def test_one_point_gives_an_offline_page_in_which_names_stay_text(one_point, tmp_path):
    name = '<b onclick="x">&amp; $\\frac$'
    folder = shutil.copytree(one_point, tmp_path / name)
    for table in folder.glob("*.csv"):
        table.write_text(table.read_text().replace("ssf", "<script>$\\frac$"))
    report(folder)
    page = Page(folder)
    assert name in page.text and "<script>$\\frac$, κ = 0.1, T = 2, 8×8" in page.text
    assert "script" not in page.tags and "onclick=\"" not in (folder / "report.html").read_text()
    assert page.links and all(link.startswith(("data:image/png", "#")) for link in page.links)
    assert FLAGS["short"] in page.text


def test_a_models_name_stays_text_and_its_field_has_a_figure(tmp_path):
    name = '=1+<b>/../$\\frac$, "x"'
    folder = analysed(f"""
        model: {{name: '{name}', couplings: [{{offset: [1], J: 1}}]}}
        field: [0, 0.5]
        temperature: 2
        shape: 8
        sampling: 200 tau""", tmp_path)
    assert {row["model"] for row in rows(folder / "observables.csv")} == {"'" + name}
    report(folder)
    page = Page(folder)
    assert f", {name}, field = 0.5, κ = 0, T = 2" in page.text
    assert "<b>/" not in (folder / "report.html").read_text()
    assert {path.stem for path in folder.rglob("*.pdf")} == {
        "autocorrelation", "field", "spins", "waves"}


def test_the_six_neighbours_of_a_triangular_site_are_drawn_equally_far(tmp_path):
    (tmp_path / "spins.csv").write_text("kappa,width,height,spins,model\n0,2,2,uddu,triangular\n")
    structure.draw_spins(axes := Figure().add_subplot(), Tables(tmp_path)["spins"][0])
    corners = axes.collections[0].get_coordinates()
    for y, x in ((0, 1), (1, 0), (1, 1)):
        assert math.dist(corners[y, x], corners[0, 0]) == pytest.approx(1)


@pytest.mark.slow
def test_every_kind_of_figure_is_drawn_and_the_findings_are_the_tables(every_kind, one_point,
                                                                       tmp_path):
    folder = shutil.copytree(every_kind, tmp_path / "tables")
    text = checked_report(folder).text
    for name in RELEASED_FIGURES | {"collapse", "order", "waves", "specific_heat", "slowing_down"}:
        assert (folder / "figures" / f"{name}.pdf").read_bytes().startswith(b"%PDF")
        assert (folder / "figures" / f"{name}.png").read_bytes().startswith(b"\x89PNG")
    for table, column in (("scaling", "z"), ("percolation", "threshold"), ("transitions", "tc")):
        found = [row for row in rows(folder / f"{table}.csv")
                 if row[column] and "off-critical" not in row["flags"]]
        assert found, table
        for row in found:
            assert wording.with_error(float(row[column]), float(row[f"{column}_err"])) in text
    assert "annni-report --all draws them" in text

    # Other tables in the same folder replace the report's figures, and leave the user's.
    (folder / "figures" / "mine.png").touch()
    shutil.copytree(one_point, folder, dirs_exist_ok=True)
    report(folder)
    assert sorted(path.stem for path in (folder / "figures").glob("*.png")) == [
        "autocorrelation", "mine", "spins", "waves"]


def test_each_choice_of_auto_has_its_own_curve_and_names_no_other(tmp_path):
    (tmp_path / "tau.csv").write_text(
        "algorithm,alpha,ladder,chosen,kappa,temperature,lx,ly,lz,tau\n" + "".join(
            f"auto,,,{chosen},0.3,2,{size},{size},1,5\n"
            for chosen, size in [("metropolis", 8), ("metropolis", 16), ("worm", 32)]))
    tables, axes = Tables(tmp_path), Figure().add_subplot()
    [panel] = dynamics.time_panels(tables, "tau")
    panel.draw(axes)
    assert axes.get_legend_handles_labels()[1] == ["auto (metropolis)", "auto (worm)"]
    assert wording.describe(tables["tau"][0], METHOD) == "auto"


def test_a_z_away_from_tc_is_neither_listed_nor_drawn(tmp_path):
    scans = [(2.269, 0.25, ""), (3, 0.05, "off-critical")]
    (tmp_path / "scaling.csv").write_text(
        "algorithm,alpha,ladder,chosen,kappa,temperature,dimension,aspect,aspect_z,estimator,z,"
        "z_err,tau0,tau0_err,l_min,l_max,flags\n" + "".join(
            f"jcs,,,jcs,0,{temperature},2,1,,tau,{z},0.02,1,0.1,8,16,{flag}\n"
            for temperature, z, flag in scans))
    (tmp_path / "tau.csv").write_text(
        "algorithm,alpha,ladder,chosen,kappa,temperature,lx,ly,lz,tau,seconds_per_sample\n"
        + "".join(f"jcs,,,jcs,0,{temperature},{size},{size},1,2,\n"
                  for temperature, _, _ in scans for size in (8, 16)))
    tables, labels = Tables(tmp_path), []
    assert [row[1] for listing in findings.exponents(tables) for row in listing.rows] == [
        "0.250(20)"]
    for panel in dynamics.time_panels(tables, "tau"):
        panel.draw(axes := Figure().add_subplot())
        labels += axes.get_legend_handles_labels()[1]
    assert labels == ["jcs, z = 0.250(20)", "jcs"]


def test_a_folder_without_tables_is_refused_with_the_remedy(tmp_path):
    assert "annni analyze" in report(tmp_path, status=2).stderr
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("content", [
    b"kappa,tau\n0.1,\n", b"\xef\xbb\xbfKappa;tau\r\n\r\n0,1;\r\n;\r\n",
    "kappa\ttau\n0.1\t\n".encode("utf-16"), b'"kappa", "tau"\r"0.1", ""',
])
def test_a_table_saved_by_a_spreadsheet_reads_the_same(content, tmp_path):
    (tmp_path / "tau.csv").write_bytes(content)
    [row] = Tables(tmp_path)["tau"]
    assert row["kappa"] == 0.1 and math.isnan(row["tau"])


def test_a_damaged_table_is_refused_with_its_place(one_point, tmp_path):
    folder = shutil.copytree(one_point, tmp_path / "tables")
    table = folder / "tau.csv"
    table.write_text(table.read_text().replace("ssf,0.1,", "ssf,fast,"))
    assert 'tau.csv:2: kappa is "fast"' in report(folder, status=2).stderr
    table.write_text("kappa\n0.1\n")
    assert "tau.csv: there is no column" in report(folder, status=2).stderr


@pytest.mark.parametrize("value, error, text", [
    (2.05461, 0.00012, "2.05461(12)"), (-1.4142, 0.0049, "−1.414(5)"), (0.5, 0.097, "0.50(10)"),
    (902.4, 23, "902(23)"), (2907, 445, "2.9(4)e3"), (3.21e-5, 1.2e-6, "3.21(12)e−5"),
    (1.25, 0, "1.25"), (1.25, math.nan, "1.25"), (math.nan, math.nan, ""),
])
def test_an_error_is_given_in_units_of_the_last_digit(value, error, text):
    assert wording.with_error(value, error) == text


def test_the_summary_and_the_page_explain_a_flag_in_the_same_words(one_point, tmp_path):
    summary = annni("analyze", one_point.parent / "campaign.h5", "--out", tmp_path).stdout
    assert "Raise sampling." in FLAGS["short"]
    assert f"  short: {FLAGS['short']}\n" in summary


def test_every_algorithm_has_a_colour_of_its_own_also_in_tables_without_pens(one_point, tmp_path):
    (tmp_path / "bad.yaml").write_text("{algorithm: zzz, kappa: 0, temperature: 3, L: 8}")
    message = annni("plan", tmp_path / "bad.yaml", status=2).stderr
    names = re.findall(r"[a-z-]+", message[message.rindex("auto"):].replace(" or ", " "))
    assert drawing.pen_for("worm", Tables(one_point).legend) == drawing.Pen("#D55E00", "o")
    for legend in (Tables(one_point).legend, Tables(tmp_path).legend):
        pens = [drawing.pen_for(name, legend) for name in names]
        assert len({pen.colour for pen in pens}) == len(names) > 5
        assert pens == [drawing.pen_for(name, legend) for name in names]


def test_a_parameter_that_the_report_has_never_heard_of_keeps_its_curves_apart(tmp_path):
    (tmp_path / "legend.json").write_text('{"pens": {}, "defaults": {"strain": ["0"]}}')
    (tmp_path / "transitions.csv").write_text("kappa,flags,advice,strain,kx\n")
    (tmp_path / "tau.csv").write_text(
        "algorithm,alpha,ladder,chosen,kappa,temperature,lx,ly,lz,tau,flags,strain,order\n"
        + "".join(f"ssf,,,ssf,0,2,{size},{size},1,5,,{strain},{order}\n"
                  for strain in (0, 0.5) for order in ("random", "typewriter") for size in (8, 16)))
    panels = dynamics.time_panels(Tables(tmp_path), "tau")
    assert [panel.title for panel in panels] == ["κ = 0, T = 2", "strain = 0.5, κ = 0, T = 2"]
    panels[0].draw(axes := Figure().add_subplot())
    assert axes.get_legend_handles_labels()[1] == ["ssf, order = random", "ssf, order = typewriter"]


def test_scripts_keep_the_names_of_the_first_release(tmp_path):
    annni("analyze", ROOT / "tests" / "archive" / "format1" / "archive.h5", "--out", tmp_path)
    path = tmp_path / "observables.csv"
    assert [row["samples"] for row in read_table(path)] == [
        int(row["samples"]) for row in rows(path)]
    assert findings.scan_listings(Tables(tmp_path))[0].heading == "Transitions"
    assert "sampling" in flags.MEANINGS["short"]
