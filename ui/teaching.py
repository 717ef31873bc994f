"""Which lesson is open, at which step, and what the user had before it."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from app.config.medium import Medium
from app.config.setup import Setup
from app.lessons.lesson import Lesson
from app.workspace.edits import Edits
from app.workspace.look import Look


@dataclass(frozen=True)
class Scene:
    setup: Setup
    look: Look
    frozen: bool
    edits: Edits


@dataclass(eq=False)
class Teacher:
    present: Callable[[], Scene]
    show: Callable[[Scene], None]
    open_lesson: Callable[[str], None]  # by its name
    lesson: Lesson | None = None
    number: int = 0
    _before: Scene | None = None

    def teach(self, lesson: Lesson, number: int = 0) -> None:
        now, step = self.present(), lesson.steps[number]
        self.lesson, self.number, self._before = lesson, number, self._before or now
        self.show(Scene(step.setup_after(now.setup), step.look, False, Edits()))

    def step(self, by: int) -> None:
        """Past the last step is the next lesson."""
        if not (lesson := self.lesson):
            return
        if 0 <= self.number + by < len(lesson.steps):
            self.teach(lesson, self.number + by)
        elif by > 0 and lesson.following:
            self.open_lesson(lesson.following)

    def leave(self) -> None:
        """Give back what the user had. Sound never starts by itself, nor a recording again."""
        before, self._before, self.lesson = self._before, None, None
        if before:
            frozen = before.frozen or before.setup.medium is Medium.SOUND_CARD
            setup = before.setup.with_route(record=None)
            self.show(replace(before, setup=setup, frozen=frozen))
