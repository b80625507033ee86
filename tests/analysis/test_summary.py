"""What `annni analyze` prints, and in which order."""

import pytest

from programs import annni, rows

CLUSTERS = "algorithm: jcs\nkappa: 0\nL: [6, 8, 12]\nsampling: 3000\n"
SCAN = "temperature: {from: 2.15, to: 2.39, count: 5}\n"


def sections_of(campaign, folder):
    """The lines under each heading, by the heading's first word."""
    (folder / "scan.yaml").write_text(campaign)
    annni("run", "scan.yaml", cwd=folder)
    *sections, _ = annni("analyze", "scan.h5", "--out", ".", cwd=folder).stdout.split("\n\n")
    return {section.split()[0].strip(","): section.splitlines()[1:] for section in sections}


@pytest.mark.parametrize("campaign, first, result", [
    (SCAN, "Transitions", ": T_c = "),
    (SCAN + "percolation: jcs", "Percolation", ": temperature = "),
    ("temperature: critical", "Scaling", " z = "),
])
def test_the_answer_to_the_campaigns_question_comes_first(campaign, first, result, tmp_path):
    sections = sections_of(CLUSTERS + campaign, tmp_path)
    assert (list(sections)[0], list(sections)[-1]) == (first, "Autocorrelation")
    assert result in sections[first][0]


def test_below_a_scan_a_long_list_of_points_shrinks_to_the_flagged_ones(tmp_path):
    *shown, rest = sections_of(
        CLUSTERS + f"scans:\n- {SCAN}- {{temperature: 9, L: 16, sampling: 20}}",
        tmp_path)["Autocorrelation"]
    flagged = sum(bool(row["flags"]) for row in rows(tmp_path / "tau.csv"))
    assert "T 9, 16x16" in shown[0] and "short" in shown[0]
    assert len(shown) == min(flagged, 10) and all(line.endswith("]") for line in shown)
    assert rest == (f"  and {16 - len(shown)} more in the table, "
                    f"{flagged - len(shown)} of them flagged")


def test_points_that_form_no_scan_are_all_listed(tmp_path):
    sections = sections_of("{algorithm: ssf, kappa: {from: 0, to: 0.2, count: 12}, L: 6, "
                           "temperature: 3, sampling: 1000}", tmp_path)
    assert list(sections) == ["Autocorrelation"]
    assert [": tau_int = " in line for line in sections["Autocorrelation"]] == [True] * 12
