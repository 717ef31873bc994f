"""A panel that shows one of several plots: its title, its tabs, its figure and its legend."""

import time
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QMouseEvent, QResizeEvent
from PyQt6.QtWidgets import QBoxLayout, QComboBox, QSizePolicy, QWidget

from app.config.setup import Setup
from app.plots.holds import Holds
from app.plots.plot import Plot
from app.plots.view import View
from app.plotting.figures import Figure
from app.plotting.inspection import Inspection
from app.plotting.palette import ON_WHITE
from app.words import inert
from dsp.registry import ESTIMATORS
from ui.controls.widgets import IconButton, Note, Panel, button, column, described, label, row
from ui.drawing.canvas import Canvas
from ui.drawing.legend import Legend
from ui.drawing.tiles import Tiles
from ui.signals import Signal
from ui.theme import Theme, Themed

_COUNTS_S = 0.25  # means move slowly, and need not be drawn more often
_SHORT = 20  # times the size of the type
_COLUMN_EMS = (8, 17)  # the least and the most width of a legend beside its plot
_MARGINS = (12, 7)


class Card(Panel, Themed):
    chosen = Signal(str)  # a plot's name, when the user picks it
    fill_wanted = Signal()

    def __init__(self, kinds: Sequence[type[Plot]]) -> None:
        super().__init__()
        self._every = plots = [kind() for kind in kinds]
        self.wanted = plots[0].name  # it is on show whenever it applies
        self.plot, self.figure, self.holds = plots[0], Figure(), Holds()
        self.offered = {self.wanted: self.plot}  # those that apply to the set-up
        self._offered_for: tuple[Setup | None, str] = (None, "")
        self._inspections: dict[str, Inspection] = defaultdict(Inspection)  # by plot
        self._view: View | None = None
        self._drawn: tuple[object, ...] = ((), None)
        self._drawn_at = 0.0
        self._extras: dict[str, QWidget] = {}
        self._make_heading()
        self.canvas, self.tiles, self.legend = Canvas(), Tiles(), Legend()
        self.message, self.markers = (
            label(style="muted", wrap=True),
            label(style="muted", wrap=True),
        )
        self.message.setAlignment(Qt.AlignmentFlag.AlignCenter)
        icons = (self.hold, self.export, self.fill)
        self._heading = row(
            self._title, self.note, row(*self.tabs.values(), self.list, *icons, spacing=2)
        )
        self._body = column(spacing=3)
        for part in (self.canvas, self.tiles, self.message):
            self._body.addWidget(part, 1)
            part.hide()
        self._body.addWidget(self.legend)
        self._parts = column(self._heading, self._body, self.markers, spacing=3, margins=_MARGINS)
        self._parts.setStretchFactor(self._body, 1)
        self.setLayout(self._parts)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self._make_chips()
        for part in (self.canvas, self.tiles):
            part.inspected.connect(self._draw)
        self._draw()

    @property
    def inspection(self) -> Inspection:
        return self._inspections[self.plot.name]

    def add_controls(self, plot: str, controls: QWidget) -> None:
        """Put controls above one of the plots, where no banner moves them."""
        self._extras[plot] = controls
        self._parts.insertWidget(1, controls)
        controls.hide()

    def _restyle(self, theme: Theme) -> None:
        self.export.setHidden(theme.presenting)
        self._write_heading()

    def refresh(self, view: View) -> None:
        """Draw the view, unless that would change nothing."""
        self._view = view
        self._offer(view.setup)
        if not self.isVisible():
            return
        plot, snapshot, now = self.plot, view.snapshot, time.monotonic()
        asked = (
            plot, id(snapshot.setup), snapshot.generation, view.selected, bool(snapshot.scores),
            len(snapshot.failures), view.iteration, self.size(), view.palette, self.holds.numbers,
        )  # fmt: skip
        data = plot.depends_on(view)
        due = not plot.follows_counts or now > self._drawn_at + _COUNTS_S
        if asked != self._drawn[0] or (due and data != self._drawn[1]):
            self._drawn, self._drawn_at = (asked, data), now
            self.figure = self.holds.under(plot, view)
            self._draw()

    def for_paper(self, view: View) -> Figure:
        """Return the figure as it is seen, but on white, with its settings and markers' values."""
        view = replace(view, palette=ON_WHITE)
        figure = self.holds.under(self.plot, view)
        lines = [self.holds.caption(self.plot, view), *self.inspection.lines(figure.panes)]
        panes = self.inspection.applied(figure.panes)
        return replace(figure, panes=panes, caption="\n".join(lines))

    def hold_traces(self) -> None:
        if self._view and self.plot.holdable and any(pane.curves for pane in self.figure.panes):
            self.holds.add(self._view)
            self.refresh(self._view)

    def release_traces(self) -> None:
        self.holds.clear()
        if self._view:
            self.refresh(self._view)

    def reset_zoom(self) -> None:
        self.inspection.spans.clear()
        self._draw()

    def clear_markers(self) -> None:
        self.inspection.markers.clear()
        self._draw()

    def forget_inspections(self) -> None:
        self._inspections.clear()
        self._draw()

    def mouseDoubleClickEvent(self, a0: QMouseEvent | None) -> None:
        if a0 and a0.button() == Qt.MouseButton.LeftButton:
            self.fill_wanted.emit()

    def resizeEvent(self, a0: QResizeEvent | None) -> None:
        self._write_heading()
        self._place_chips()

    def _make_heading(self) -> None:
        self._title, self.note = label(style="title"), Note()
        self.tabs = {
            plot.name: button(plot.tab, plot.tip, "tab", checkable=True) for plot in self._every
        }
        self.list = described(QComboBox(), "Plot", "Choose what this panel shows.")
        self.list.setObjectName("flat")
        self.list.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.hold = IconButton("hold", "Hold", "Hold these traces, to lay new ones over them.")
        self.hold.setHidden(not any(plot.holdable for plot in self._every))
        self.export = IconButton("export", "Export", "Save as PNG, SVG, PDF or CSV.")
        self.fill = IconButton("fill", "Fill the window", "Fill the window, or go back.")
        for name, tab in self.tabs.items():
            tab.clicked.connect(lambda _, name=name: self._choose(name))
        self.list.activated.connect(lambda place: self._choose([*self.offered][place]))
        self.hold.clicked.connect(self.hold_traces)
        self.fill.clicked.connect(self.fill_wanted)

    def _make_chips(self) -> None:
        """They lie over a corner of the plot, each only while it has something to undo."""
        self.unzoom = button("Reset zoom", "Show the whole plot.", "chip")
        self.unmark = button("Clear markers", "Remove this plot's markers.", "chip")
        self.release = button("Clear held", "Remove the held traces.", "chip")
        self._chips: Sequence[QWidget] = (self.release, self.unmark, self.unzoom)
        self.release.clicked.connect(self.release_traces)
        self.unmark.clicked.connect(self.clear_markers)
        self.unzoom.clicked.connect(self.reset_zoom)
        for chip in self._chips:
            QWidget.setParent(chip, self)
            chip.setFocusPolicy(Qt.FocusPolicy.NoFocus)  # the Plots menu has their keys

    def _place_chips(self) -> None:
        self._parts.activate()
        shown = next((each for each in (self.canvas, self.tiles) if not each.isHidden()), None)
        right, top = self.width() - _MARGINS[0], (shown or self.message).y()
        for chip in (each for each in self._chips if not each.isHidden()):
            chip.adjustSize()
            right -= chip.width() + 4
            chip.move(right, top)

    def _offer(self, setup: Setup) -> None:
        if self._offered_for[0] is setup and self._offered_for[1] == self.wanted:
            return
        self._offered_for = setup, self.wanted
        plots = (plot for plot in self._every if plot.applies(setup))
        offered = {plot.name: plot for plot in plots if plot.tabbed or plot.name == self.wanted}
        plot = offered.get(self.wanted) or next(iter(offered.values()))
        if (offered, plot) != (self.offered, self.plot):
            self.offered, self.plot = offered, plot
            self._write_heading()

    def _choose(self, name: str) -> None:
        self.wanted, self.plot = name, self.offered[name]
        self._write_heading()
        self.chosen.emit(name)

    def _draw(self) -> None:
        figure, inspection = self.figure, self.inspection
        self.canvas.inspection = self.tiles.inspection = inspection
        self.message.setText(figure.message)
        self.note.setText(figure.note)
        self.markers.setText(readings := inert("\n".join(inspection.lines(figure.panes))))
        self.canvas.setVisible(bool(figure.panes))
        self.tiles.setVisible(bool(figure.tiles))
        self.markers.setVisible(bool(readings))
        self.message.setVisible(not (figure.panes or figure.tiles))
        self.unzoom.setVisible(bool(inspection.spans))
        self.unmark.setVisible(bool(inspection.markers))
        self.release.setVisible(self.plot.holdable and bool(self.holds.numbers))
        if not all(chip.isHidden() for chip in self._chips):
            self._place_chips()
        self._show_legend()
        if figure.panes:
            self.canvas.show_panes(inspection.applied(figure.panes))
        elif figure.tiles:
            self.tiles.show_tiles(figure.tiles)

    def _show_legend(self) -> None:
        """Spare the plot's height: a square has width left over, and the side bar has colours."""
        em, panes = self.theme.font_px, self.figure.panes
        spare = self.width() - self.height() - em // 2 if panes and panes[0].square else 0
        column_px = min(spare, _COLUMN_EMS[1] * em) if spare >= _COLUMN_EMS[0] * em else 0
        ways = QBoxLayout.Direction
        self._body.setDirection(ways.LeftToRight if column_px else ways.TopToBottom)
        needless = [each.label for each in ESTIMATORS.values()] * (self.height() < _SHORT * em)
        self.legend.show_entries(self.figure.legend, needless, column_px)

    def _write_heading(self) -> None:
        """Offer the plots as tabs, or as a list where the tabs would not fit."""
        plot = self.plot
        self._title.setText(plot.title)
        self.hold.setEnabled(plot.holdable)
        for part in (self.canvas, self.tiles):
            part.setAccessibleName(f"{plot.title}: {plot.tab}")
        titles = [each.title for each in self.offered.values()]
        widest = max(map(self._title.fontMetrics().horizontalAdvance, titles))
        fits = self._has_room_for([self.tabs[name] for name in self.offered], widest)
        for name, tab in self.tabs.items():
            tab.setVisible(fits and name in self.offered)
            tab.setChecked(name == plot.name)
        self.list.clear()
        self.list.addItems(each.tab for each in self.offered.values())
        self.list.setCurrentIndex([*self.offered].index(plot.name))
        self.list.setVisible(not fits)
        self._title.setVisible(
            fits or self._has_room_for([self.list], self._title.sizeHint().width())
        )
        for name, controls in self._extras.items():
            controls.setVisible(name == plot.name)

    def _has_room_for(self, choices: Sequence[QWidget], title_px: int) -> bool:
        icons = [each for each in (self.hold, self.export, self.fill) if not each.isHidden()]
        needed = sum(part.sizeHint().width() + 2 for part in (*choices, *icons))
        return title_px + needed + 42 <= self.width()
