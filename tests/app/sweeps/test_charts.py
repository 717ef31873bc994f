import numpy as np

from app.plotting.palette import ON_WHITE
from app.sweeps.charts import chart, paper_styles, side_by_side
from app.sweeps.table import Table


def pane_of(x, *points):
    """Each point is an estimator, a value of `x` and a bit error rate."""
    rows = [
        {"estimator": name, x: at, "iteration": 0, "ber": ber, "ber_low": 0, "ber_high": ber + 1e-6}
        | {"bits": 10**6}
        for name, at, ber in points
    ]
    series = Table(("estimator", x, "iteration"), tuple(rows)).curves("ber", x)
    return chart(x, "ber", series, [], paper_styles(series))


def test_an_estimator_has_the_windows_colour_and_marker_on_paper():
    for first in ("pilots", "decisions"):
        style = pane_of("snr_db", (first, 0, 0.1), ("cl-em", 0, 0.1)).curves[1].style
        assert (style.colour, style.marker) == (ON_WHITE.colour("cl-em"), "o")


def test_no_errors_are_drawn_as_an_upper_limit_within_the_axes():
    pane = pane_of("snr_db", ("cl-em", 0, 0.1), ("cl-em", 9, 0))
    line, *_, limit = pane.curves[0].layers()
    np.testing.assert_equal([line.x, line.y, limit.y], [[0, 9], [0.1, np.nan], [np.nan, 1e-6]])
    assert 1e-7 < pane.y.low < 1e-6 and 0.1 < pane.y.high < 1


def test_a_name_keeps_its_place_for_an_estimator_that_lacks_another():
    points = (("pilots", "bpsk", 0.1), ("pilots", "qpsk", 0.2), ("cl-em", "qpsk", 0.1))
    pane = pane_of("modulation", *points)
    assert pane.x.ticks == ((0, "bpsk"), (1, "qpsk")) and list(pane.curves[1].x) == [1]


def test_numbers_are_names_if_none_is_among_them():
    pane = pane_of("k_factor", ("cl-em", 6.0, 0.1), ("cl-em", "none", 0.2))
    assert pane.x.ticks == ((0, "6"), (1, "none"))


def test_panes_of_the_same_quantities_share_their_scale():
    high, low = (pane_of("snr_db", ("cl-em", 0, ber)) for ber in (0.1, 1e-4))
    for pane in side_by_side([high, low]).panes:
        assert (pane.y.low, pane.y.high) == (low.y.low, high.y.high)
