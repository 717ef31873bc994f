"""A lesson's step: what to watch and why, and whether the counts bear it out."""

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QLabel

from app.engine.snapshot import Snapshot
from app.lessons.lesson import MAX_CLAIMS, Lesson, Step, lesson_files, title_of
from app.words import inert
from ui.controls.widgets import IconButton, Panel, button, column, described, label, row, yielding
from ui.signals import Signal
from ui.theme import Theme, Themed


class LessonBar(Panel, Themed):
    stepped = Signal(int)  # by so many steps

    def __init__(self) -> None:
        super().__init__("lesson")
        self._step: Step | None = None
        self.title, self.place = yielding(label(style="title", wrap=True)), label(style="muted")
        self.text = yielding(label(wrap=True))
        self.back = button("Back", "The step before.", "small")
        self.next = button("Next", style="small")
        self.leave = IconButton("close", "Leave the lesson", "Go back to what you had before it.")
        self.claims: list[QLabel] = [
            yielding(label(style="muted", wrap=True)) for _ in range(MAX_CLAIMS)
        ]
        for claim in self.claims:
            claim.setAlignment(Qt.AlignmentFlag.AlignTop)
        heading = row(self.title, self.place, self.back, self.next, self.leave, spacing=6)
        self.setLayout(column(heading, self.text, row(*self.claims), spacing=4, margins=(14, 8)))
        self.back.clicked.connect(lambda: self.stepped.emit(-1))
        self.next.clicked.connect(lambda: self.stepped.emit(1))
        self.hide()

    def _restyle(self, theme: Theme) -> None:
        self.show_verdicts(None)  # the next ones come in the new colour

    def show_step(self, lesson: Lesson | None, number: int) -> None:
        self._step = step = lesson.steps[number] if lesson else None
        self.setVisible(step is not None)
        if lesson and step:
            self.title.setText(inert(": ".join(filter(None, (lesson.title, step.title)))))
            self.place.setText(f"{number + 1} of {len(lesson.steps)}")
            self.text.setText(inert(step.text))
            self.back.setEnabled(number > 0)
            self._offer_next(lesson, last=number + 1 == len(lesson.steps))
            for place, shown in enumerate(self.claims):
                shown.setVisible(place < len(step.claims))
            self.show_verdicts(None)

    def _offer_next(self, lesson: Lesson, last: bool) -> None:
        name, tip = "Next", "The next step."
        if last and lesson.following:
            name, tip = "Next lesson", title_of(lesson_files()[lesson.following])
        self.next.setText(name)
        described(self.next, name, tip).setEnabled(not last or bool(lesson.following))

    def show_verdicts(self, snapshot: Snapshot | None) -> None:
        for claim, shown in zip(self._step.claims if self._step else (), self.claims, strict=False):
            holds = claim.holds(snapshot) if snapshot else None
            sign = {True: "✓ Measured:", False: "✗ Not so far:", None: "○ Measuring:"}[holds]
            if (text := f"{sign} {inert(claim.words)}") != shown.text():
                shown.setText(text)
                shown.setStyleSheet(f"color: {self.theme.good}" if holds else "")
