"""The verdicts in the manual are those that the program computes, and no figure lacks its chart."""

import re

import pytest
from conftest import ROOT

FIGURES = {
    "broadcast": range(4, 11),
    "cluster": range(4, 20),
    "mobile": [6],
    "broadcast-txn": [4, 6],
    "client-server": range(1, 7),
}


@pytest.mark.parametrize("paper", FIGURES)
def test_a_full_run_has_every_figure_and_the_verdicts_of_the_manual(missratio, paper, tmp_path):
    file, results = tmp_path / "paper.toml", tmp_path / "results"
    missratio("reproduce", paper, "--print", "-o", file)
    page = missratio("run", file, "--results", results, "--format", "html")
    charts = re.findall(r"<figure.*?</figure>", page, re.DOTALL)
    drawn = {int(number) for chart in charts for number in re.findall(r"Figure (\d+)", chart)}
    assert drawn == set(FIGURES[paper])
    verdicts = missratio("merge", results, "--rows", "claims", "--format", "markdown")
    tables = verdicts[: verdicts.index("Ours is the case")]
    assert len(re.findall(r"\| (reproduced|not reproduced|depends on)", tables)) >= 3
    assert tables in (ROOT / "docs" / "reproduce.md").read_text()
