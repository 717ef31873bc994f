"""Working the real window with a mouse and a keyboard."""

from PyQt6.QtCore import QPoint, Qt

from app.presets import built_in
from tests.support.running import setup_of
from ui.window import Window


class Driver:
    def __init__(self, qtbot):
        self.qtbot, self.window = qtbot, Window(setup_of("coded-ofdm"))
        self.drawn = None  # the snapshot of the latest tick
        self.window.ticked.connect(lambda snapshot: setattr(self, "drawn", snapshot))
        qtbot.addWidget(self.window)
        self.window.resize(1366, 768)
        self.window.show()
        self.settle()

    def until(self, condition):
        self.qtbot.waitUntil(lambda: bool(condition()), timeout=90_000)

    def settle(self):
        """Wait until results of the present set-up are on the screen."""
        self.until(
            lambda: (
                self.drawn
                and self.drawn.setup is self.window.setup
                and self.drawn.show
                and self.drawn.frames
            )
        )

    def click(self, widget):
        assert widget.isVisible()
        self.qtbot.mouseClick(
            widget, Qt.MouseButton.LeftButton, pos=QPoint(7, widget.height() // 2)
        )

    def choose(self, combo, place):
        combo.setCurrentIndex(place)
        combo.activated.emit(place)

    def choose_system(self, name):
        self.choose(self.window.top_bar.system, list(built_in()).index(name))
        self.settle()

    def type_setting(self, key, text):
        settings = self.window.sidebar.settings
        field = settings.fields[key]
        settings.folds[field.spec.group].heading.setChecked(True)
        line = field.editor.lineEdit()
        line.selectAll()
        self.qtbot.keyClicks(field.editor, text)
        self.qtbot.keyClick(field.editor, Qt.Key.Key_Return)
