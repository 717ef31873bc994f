import pytest

from app.plotting.figures import Axis, Curve, Figure, Pane, Pin, Style, Tile
from app.plotting.rendering import render
from tests.support.lettering import legible_pages

LONG = "a long name, in $ and in words, " * 6
NAMED = Axis("Paths", -1, 8, ticks=tuple((n, f"0,0.7,1.5,2.4,3.6,4.{n}") for n in range(8)))
CURVES = [Curve(f"{n} {LONG[: 14 * n]}", Style("#000000"), [0, 1], [0, n]) for n in range(12)]
PINNED = Pane(NAMED, Axis(LONG[:50], 0, 12), CURVES, pins=[Pin(n, 1, 5) for n in (1, 2, 3)])
CROWDED = {
    "stacked": Figure([PINNED, PINNED], note=LONG, caption=f"{LONG}\n" * 5),
    "side by side": Figure([PINNED, PINNED], side_by_side=True, caption=LONG * 3),
    "tiles": Figure(tiles=[Tile(LONG[:40], "#000000", LONG[:30], LONG * 9)] * 5, caption=LONG),
}


@pytest.mark.parametrize("name", CROWDED)
def test_a_crowded_figure_is_legible_in_every_format(tmp_path, name):
    with legible_pages() as pages:
        render(CROWDED[name], "Title", *(tmp_path / f"a.{end}" for end in ("png", "svg", "pdf")))
    assert len(pages) == 3
