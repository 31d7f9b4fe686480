import math

import pytest

from xner_torch.evaluation.curve_report import Curve, Point


def curve(alone, transfer):
    """Two seeds, 0.01 either side of each mean."""
    means = [(False, *item) for item in alone.items()] + [(True, *item) for item in transfer.items()]
    return Curve([Point(kind, n, seed, f1 + (seed - 0.5) / 50) for kind, n, f1 in means for seed in (0, 1)])


ALONE = {100: 0.2, 400: 0.5, 1600: 0.4, 6400: 0.8}


@pytest.mark.parametrize(("f1", "tokens"), [(0.1, 0), (0.35, 200), (0.6, 3200), (0.9, math.inf)])
def test_worth_is_where_labels_alone_first_reach_the_transfer(f1, tokens):
    assert curve(ALONE, {0: f1}).worth == pytest.approx(tokens)


def test_table_and_plot_say_the_same():
    found = curve({100: 0.2, 400: 0.5}, {0: 0.35, 100: 0.1, 400: 0.6})
    assert [" ".join(line.split()) for line in found.table().splitlines()[1:]] == [
        "0 - 35.0 ± 1.4 about 200",
        "100 20.0 ± 1.4 10.0 ± 1.4 under 100",
        "400 50.0 ± 1.4 60.0 ± 1.4 over 400",
        "",
        "The transfer is worth about 200 labelled tokens.",
    ]
    (axes,) = found.plot().axes
    lines = {line.get_label(): list(line.get_ydata()) for line in axes.lines}
    assert axes.get_title() in found.table()
    assert lines["Labels alone"] + lines["With transfer"] == pytest.approx([20, 50, 10, 60])


def test_a_curve_without_transfer_gives_no_verdict():
    assert "transfer" not in curve(ALONE, {}).table()
