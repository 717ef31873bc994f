"""Pictures for paper, as the window exports them."""

from app.export.plots import export_plot
from app.plots.registry import PANELS
from tests.support.lettering import legible_pages

RIVALS = "pilots,cl-em,ncd-em,decisions,sbl-em,signal-em-simple,perfect"
SCENES = [
    f"--picture built-in --estimator {RIVALS} --select sbl-em --iterations 2",
    "--preset mc-cdma --iterations 1",
    "--preset stbc-ofdm --iterations 1",
    "--preset packet-ofdm --iterations 1",
    "--preset room --iterations 1 --set symbols=8 --estimator pilots,echo-em",
]


def drawn(user, plot):
    """Return the plot's card once it has data."""
    user.page.show_plot(plot.name)
    if plot.sweeps and not user.window.sweeper.snapshot:
        user.window.sweeper.range_db = (0, 1)
        user.window.sweeper.toggle()
    card = user.page.card_of(plot.name)
    user.until(lambda: user.tick() or card.figure.panes or card.figure.tiles)
    assert type(card.plot) is type(plot)
    return card


def test_no_two_texts_overlap_on_any_plot(start, tmp_path):
    left = [kind() for kinds in PANELS.values() for kind in kinds]
    for options in SCENES:
        user = start(f"{options} --frozen 0")
        user.settle()
        setup = user.window.setup
        for plot in [each for each in left if each.applies(setup)]:
            figure = drawn(user, plot).for_paper(user.window.view)
            with legible_pages() as pages:
                export_plot(figure, plot.title, tmp_path / f"{type(plot).__name__}.png")
            assert any(setup.preset.title in words for words in pages[0])  # the caption
            left.remove(plot)
        user.window.close()
    assert not left
