"""Finding words that an exported picture prints over each other, or off its page."""

import itertools
from contextlib import contextmanager
from unittest import mock

from matplotlib.text import Text

from app.plotting.sheet import Sheet


@contextmanager
def legible_pages():
    """Fail if a page that is saved within has such words. Yield each page's words."""
    pages, drawn = [], []
    draw_text, draw_page, save = Text.draw, Sheet.draw, Sheet.savefig

    def note_text(text, renderer):
        draw_text(text, renderer)
        if text.get_visible() and text.get_text().strip():
            box = text.get_window_extent(renderer).frozen()
            drawn.append((text.get_text(), box, text.figure.bbox.padded(1)))

    def note_page(page, renderer):
        drawn.clear()  # only the last drawing is kept in the file
        draw_page(page, renderer)

    def check(page, *arguments, **options):
        save(page, *arguments, **options)
        pairs = itertools.combinations(drawn, 2)
        crossed = [(one[0], other[0]) for one, other in pairs if one[1].overlaps(other[1])]
        cut = [words for words, box, edge in drawn if edge.count_contains(box.corners()) < 4]
        assert not crossed and not cut, (crossed, cut)
        pages.append([words for words, *_ in drawn])

    with (
        mock.patch.object(Text, "draw", note_text),
        mock.patch.multiple(Sheet, draw=note_page, savefig=check),
    ):
        yield pages
    assert pages and all(pages)
