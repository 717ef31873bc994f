"""Placing the words of a Matplotlib page, by their measured size, so that none lies on another."""

import itertools
import textwrap
from collections.abc import Sequence
from typing import Any

_MARGIN = 0.06  # inches, around the legend and the caption
_CAPTION_PT = 7
_PIN_STEP = 11  # points, by which a marker's name moves up to clear another's
_TICK_GAP = 2  # points


def literal(text: str) -> str:
    """A user's text stays text, whatever dollar signs it holds."""
    return text.replace("$", r"\$")


def _inches(part: Any) -> Any:
    return part.get_window_extent().transformed(part.figure.dpi_scale_trans.inverted())


def wrap(text: Any, width: float) -> Any:
    """Break a text's lines until it is at most `width` inches along them, and return it."""
    lines = text.get_text().replace(r"\$", "$").splitlines()
    letters = max(map(len, lines), default=0)
    side = 1 if text.get_rotation() else 0
    while letters > 1 and (over := _inches(text).size[side] / width) > 1:
        letters = max(min(int(letters / over), letters - 1), 1)
        text.set_text(literal("\n".join(textwrap.fill(line, letters) for line in lines)))
    return text


def add_title(page: Any, title: str) -> None:
    """The page grows by what the title takes beyond one line."""
    text = page.suptitle(literal(title))
    one_line = _inches(text).height
    taller = _inches(wrap(text, page.get_figwidth() - 2 * _MARGIN)).height - one_line
    page.set_figheight(page.get_figheight() + taller)


def add_legend(
    page: Any, handles: Sequence[Any], names: Sequence[str], most: int, size: int
) -> Any:
    """Return one with as many columns as fit the page, up to `most`."""
    width = page.get_figwidth() - 2 * _MARGIN
    for columns in range(most, 0, -1):
        legend = page.legend(
            handles, map(literal, names), loc="lower center", ncols=columns, fontsize=size,
            borderaxespad=0,
        )  # fmt: skip
        if columns == 1:
            for text in legend.get_texts():
                wrap(text, width - 4 * size / 72)  # less its sample of the line
        if columns == 1 or _inches(legend).width <= width:
            break
        legend.remove()
    return legend


def _add_footer(page: Any, caption: str) -> None:
    """Lengthen the page by a band for the caption, and one above it for any legend."""
    inches, bottom = page.dpi_scale_trans, _MARGIN
    if caption:
        look = {"va": "bottom", "size": _CAPTION_PT, "color": "#404040", "transform": inches}
        text = page.text(2 * _MARGIN, bottom, literal(caption), **look)
        bottom += _inches(wrap(text, page.get_figwidth() - 4 * _MARGIN)).height + _MARGIN
    for legend in page.legends:
        legend.set_bbox_to_anchor((page.get_figwidth() / 2, bottom), inches)
        bottom += _inches(legend).height + _MARGIN
    page.set_figheight(height := page.get_figheight() + bottom)
    page.get_layout_engine().set(rect=(0, bottom / height, 1, 1 - bottom / height))


def lay_out(page: Any, caption: str) -> None:
    """Place the axes for good, and fit their words to the size that they then have."""
    page.get_layout_engine().execute(page)
    for axes in page.axes:
        wrap(axes.yaxis.label, _inches(axes).height)
    page.set_figheight(page.get_figheight() + max(map(_turn_ticks, page.axes)))
    _add_footer(page, caption)
    page.get_layout_engine().execute(page)
    page.set_layout_engine("none")  # it is the slow part, and need not run again for each format
    for axes in page.axes:
        _stack_pins(axes)


def _turn_ticks(axes: Any) -> float:
    """Stand their names on end if they would touch, and return the inches that this takes."""
    names = [each for each in axes.get_xticklabels() if each.get_text()]
    gap = _TICK_GAP * axes.figure.dpi / 72
    places = [each.get_window_extent().padded(gap) for each in names]
    if any(one.overlaps(other) for one, other in itertools.pairwise(places)):
        axes.tick_params("x", labelrotation=90)
        return max(_inches(each).height for each in names)
    return 0


def _stack_pins(axes: Any) -> None:
    from matplotlib.text import Annotation

    taken: list[Any] = []
    for name in (each for each in axes.texts if isinstance(each, Annotation)):
        while any(name.get_window_extent().overlaps(each) for each in taken):
            name.set_y(name.get_position()[1] + _PIN_STEP)
        taken.append(name.get_window_extent())
