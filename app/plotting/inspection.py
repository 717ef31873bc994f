"""How the user has zoomed a plot, and the markers pinned on it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from app.plotting.figures import Axis, Pane, Pin, Span
from app.plotting.readings import Reading, at_x, is_cloud, marker_lines

MOST_MARKERS = 4
_NARROWEST, _WIDEST = 1 / 200, 4  # of the axis's own span


@dataclass(frozen=True)
class _Marker:
    pane: tuple[str, ...]  # its names
    trace: tuple[str, int] | None  # the one that it follows. Without one it stays at its y
    x: float
    y: float


class Inspection:
    """Panes that share an axis's name share its zoom."""

    def __init__(self) -> None:
        self.spans: dict[tuple[str, bool], Span] = {}
        self.markers: dict[int, _Marker] = {}  # by number

    def span(self, axis: Axis) -> Span:
        return self.spans.get((axis.name, axis.logarithmic), axis.span)

    def zoom(self, axis: Axis, about: float, factor: float) -> None:
        """Multiply an axis's span, and keep the place `about` where it is on the screen."""
        (low, high), whole = self.span(axis), axis.span[1] - axis.span[0]
        factor = min(max((high - low) * factor, _NARROWEST * whole), _WIDEST * whole) / (high - low)
        self._move(axis, about + (low - about) * factor, about + (high - about) * factor)

    def pan(self, axis: Axis, by: float) -> None:
        low, high = self.span(axis)
        self._move(axis, low + by, high + by)

    def pin(self, pane: Pane, near: Reading) -> None:
        """Pin a marker. If all are in use, the last one moves."""
        curve = near.curve
        trace = curve.identity if curve and not (pane.square or is_cloud(curve)) else None
        free = (number for number in range(1, MOST_MARKERS) if number not in self.markers)
        self.markers[next(free, MOST_MARKERS)] = _Marker(pane.names, trace, near.x, near.y)

    def applied(self, panes: Sequence[Pane]) -> Sequence[Pane]:
        if not (self.spans or self.markers):
            return panes
        return [
            replace(
                pane,
                zoom=zoom if zoom != (pane.x.span, pane.y.span) else None,
                pins=[Pin(number, each.x, each.y) for number, each in self._readings(pane)],
            )
            for pane in panes
            for zoom in [(self.span(pane.x), self.span(pane.y))]
        ]

    def lines(self, panes: Sequence[Pane]) -> list[str]:
        """Return what the markers read."""
        found = {number: (pane, each) for pane in panes for number, each in self._readings(pane)}
        return marker_lines([(Pin.label_of(number), *found[number]) for number in sorted(found)])

    def _move(self, axis: Axis, low: float, high: float) -> None:
        """The middle of the view stays near the data, so that they cannot be lost."""
        (first, last), middle = axis.span, (low + high) / 2
        reach = (last - first) / 2
        back = min(max(middle, first - reach), last + reach) - middle
        self.spans[axis.name, axis.logarithmic] = low + back, high + back

    def _readings(self, pane: Pane) -> Iterator[tuple[int, Reading]]:
        for number, marker in self.markers.items():
            if marker.pane != pane.names:
                continue
            if not marker.trace:
                yield number, Reading("", marker.x, marker.y)
                continue
            for curve in pane.curves:
                if curve.identity == marker.trace and (reading := at_x(curve, marker.x, pane.x)):
                    yield number, reading
                    break
