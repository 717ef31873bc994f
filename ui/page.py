"""Everything inside the window."""

from PyQt6.QtCore import QEvent, Qt, pyqtSlot
from PyQt6.QtGui import QKeyEvent, QResizeEvent, QStatusTipEvent
from PyQt6.QtWidgets import QAbstractButton, QComboBox, QSlider, QWidget

from app.config.setup import Setup
from app.lessons.lesson import Lesson
from app.workspace.layouts import LAYOUTS
from app.workspace.look import Look
from ui.controls.banner import Banner
from ui.controls.diagram import Diagram
from ui.controls.lesson_bar import LessonBar
from ui.controls.scrubber import Scrubber
from ui.controls.sidebar import Sidebar
from ui.controls.sound_bar import SoundBar
from ui.controls.status import StatusLine
from ui.controls.sweep_bar import SweepBar, Sweeper
from ui.controls.top_bar import TopBar
from ui.controls.widgets import Handle, column, order_tabs, row
from ui.drawing.card import Card
from ui.drawing.panels import GAP, Panels
from ui.messages import Messages
from ui.theme import DARK, Theme, Themed

_WIDE_EMS = 100  # both side panels, and four plots that can be read
_TALL_EMS = 40  # a lesson, the block diagram, and one row of plots
_SLIDER_KEYS = (Qt.Key.Key_Left, Qt.Key.Key_Right, Qt.Key.Key_PageUp, Qt.Key.Key_PageDown)


class Page(QWidget):
    def __init__(self, sweeper: Sweeper, messages: Messages) -> None:
        super().__init__()
        self.theme, self._messages = DARK, messages
        self.top_bar, self.sidebar, self.sound_bar = TopBar(), Sidebar(), SoundBar()
        self.banner, self.status, self.lesson_bar = Banner(), StatusLine(), LessonBar()
        self.scrubber, self.diagram, self.panels = Scrubber(), Diagram(), Panels(self.banner)
        self.controls = Handle("Controls", "Show or hide the estimators and the settings.")
        self.cards, self._controls_wanted = self.panels.cards, False
        self.sweep_bars = {name: SweepBar(sweeper) for name in ("mse-sweep", "ber-sweep")}
        for name, bar in self.sweep_bars.items():
            self.card_of(name).add_controls(name, bar)
        self._displaced: dict[Card, str] = {}  # the plots that a block's signal has taken over from

        main = column(self.sound_bar, self.panels, self.scrubber, spacing=GAP)
        main.setStretchFactor(self.panels, 1)
        body = row(self.controls, self.sidebar, main, messages, spacing=GAP)
        # What comes and goes lies below the lesson's buttons and the blocks, and cannot move them.
        above = (self.top_bar, self.lesson_bar, self.diagram)
        self.setLayout(page := column(*above, body, self.status, spacing=6, margins=(10, 5)))
        page.setStretchFactor(body, 1)
        self.diagram.chosen.connect(self._show_block)
        self.scrubber.layout_chosen.connect(self.choose_layout)
        self.controls.clicked.connect(self.toggle_controls)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.sidebar.settings.rebuilt.connect(lambda: order_tabs(self))
        messages.toggled.connect(self._arrange)
        self.top_bar.messages.clicked.connect(self._toggle_messages)
        order_tabs(self)

    @property
    def filled(self) -> Card | None:
        return self.panels.filled

    def card_of(self, plot: str) -> Card:
        return next(card for card in self.cards if plot in card.tabs)

    def fill(self, filled: Card | None) -> None:
        """Give one panel the whole window, or with None show them all."""
        while self._displaced:
            card, name = self._displaced.popitem()
            card.wanted = name
        self.panels.fill(filled)
        self._arrange()

    def toggle_fill(self, card: Card) -> None:
        self.fill(None if self.filled is card else card)

    def show_plot(self, name: str) -> None:
        card = self.card_of(name)
        card.wanted = name
        self.panels.prefer([card])

    def show_theme(self, theme: Theme) -> None:
        self.theme = theme
        for part in reversed(self.findChildren(QWidget)):  # each after the parts inside it
            if isinstance(part, Themed):
                part.show_theme(theme)
        self._messages.setFixedWidth(self.sidebar.width())
        self._arrange()

    def show_look(self, look: Look) -> None:
        self.scrubber.hold(look.layout, look.iteration)
        self.fill(self.card_of(look.fill) if look.fill else None)
        for card, name in zip(self.cards, look.panels, strict=True):
            card.wanted = name
            card.forget_inspections()
        self.panels.prefer([self.card_of(name) for name in look.ranked])

    def show_lesson(self, lesson: Lesson | None, number: int) -> None:
        self.lesson_bar.show_step(lesson, number)
        self._arrange()

    def show_new_estimators(self) -> None:
        self.sidebar.estimators.list_estimators()
        self.show_theme(self.theme)
        order_tabs(self)

    def choose_layout(self, name: str) -> None:
        self.show_look(Look(iteration=self.scrubber.held, layout=name))

    def toggle_controls(self) -> None:
        self._controls_wanted = not self._controls_wanted
        self._arrange()

    def _show_block(self, plot: str) -> None:
        """Fill the window with a block's signal, or on a second click go back."""
        card = self.card_of(plot)
        again = self.filled is card and card.wanted == plot
        self.fill(None if again else card)
        if not again:
            self._displaced[card], card.wanted = card.wanted, plot

    def show_setup(self, setup: Setup, selected: str) -> None:
        self.top_bar.show_setup(setup)
        self.sidebar.show_setup(setup, selected)
        self.sound_bar.show_setup(setup)
        self.scrubber.show_range(setup.run.iterations, selected)
        self.diagram.show_setup(setup, selected)
        for bar in self.sweep_bars.values():
            bar.show_setup(setup)

    def resizeEvent(self, a0: QResizeEvent | None) -> None:
        self._arrange()

    def _toggle_messages(self, opened: bool) -> None:
        self._messages.open_or_close(opened)
        (self._messages.line if opened else self).setFocus()

    @pyqtSlot()
    def _arrange(self) -> None:
        """The plots come first. The side bar gives way to a hall, a lesson or the messages."""
        em, opened = self.theme.font_px, self._messages.opened
        cramped = not self.lesson_bar.isHidden() and self.height() < _TALL_EMS * em
        folds = self.theme.presenting or cramped
        has_room = self.filled is None and not (opened and self.width() < _WIDE_EMS * em)
        self._controls_wanted &= folds
        self.top_bar.messages.setChecked(opened)
        self._messages.setVisible(opened)
        self.controls.setVisible(has_room and folds)
        self.sidebar.setVisible(has_room and (self._controls_wanted or not folds))
        self.diagram.setVisible(LAYOUTS[self.scrubber.layout_name].halves and not cramped)

    def event(self, a0: QEvent | None) -> bool:
        """A control that was reached with Tab keeps its own keys from the window's shortcuts."""
        if isinstance(a0, QStatusTipEvent):
            self.status.hint.setText(a0.tip())
        elif isinstance(a0, QKeyEvent) and a0.type() == QEvent.Type.ShortcutOverride:
            focused = self.focusWidget()
            pressed = a0.key() == Qt.Key.Key_Space and isinstance(
                focused, QAbstractButton | QComboBox
            )
            if pressed or (a0.key() in _SLIDER_KEYS and isinstance(focused, QSlider)):
                a0.accept()
                return True
        return super().event(a0)
