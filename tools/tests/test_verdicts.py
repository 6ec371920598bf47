"""The verdicts in the manual are those that the program computes."""

from conftest import ROOT


def test_the_manual_has_the_verdicts_of_a_full_run(missratio):
    verdicts = missratio("reproduce", "--rows", "claims", "--format", "markdown")
    assert verdicts.count("reproduced |") > 20
    assert verdicts in (ROOT / "docs" / "reproduce.md").read_text()
