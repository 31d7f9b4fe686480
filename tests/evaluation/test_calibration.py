from statistics import fmean

import pytest

from xner_torch.evaluation import calibration, evaluate, report
from xner_torch.scoring.calibration import reliability
from xner_torch.training import SAMPLE

GOLD = SAMPLE / "test.conll"


def test_the_error_weighs_each_bin_by_its_entities():
    result = reliability([(1.0, True), (0.9, True), (0.95, False), (0.25, True)])
    assert [(row["low"], row["entities"]) for row in result["bins"]] == [(0.2, 1), (0.9, 3)]
    assert result["error"] == pytest.approx((0.75 + 3 * (0.95 - 2 / 3)) / 4)
    assert reliability([]) == {"error": None, "entities": 0, "bins": []}


def test_evaluate_takes_a_tagger(sample_run):
    assert evaluate(GOLD, sample_run.tagger) == sample_run.metrics["test"]


def test_the_bins_add_up_to_the_precision_and_are_in_the_report(sample_run, tmp_path):
    result = calibration(GOLD, sample_run.tagger)
    precision = fmean(*([row[key] for row in result["bins"]] for key in ("precision", "entities")))
    assert precision == pytest.approx(sample_run.metrics["test"]["precision"])
    report(sample_run.tagger, GOLD, tmp_path / "page.html")
    assert f"error is <b>{result['error']:.3f}</b>" in (tmp_path / "page.html").read_text(encoding="utf-8")
