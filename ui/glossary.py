"""Help's glossary, with a search."""

from html import escape

from PyQt6.QtWidgets import QDialog, QLineEdit, QTextEdit, QWidget

from app.lessons.glossary import glossary
from ui.controls.widgets import column, described

_SIZE = (560, 480)
_ENTRY = '<p style="margin: 0 0 8px"><b>{}: </b>{}.</p>'


class Glossary(QDialog):
    def __init__(self, owner: QWidget) -> None:
        super().__init__(owner)
        self.setWindowTitle("Glossary")
        self._meanings = glossary()
        self.search, self.entries = described(QLineEdit(), "Search"), QTextEdit()
        self.search.setObjectName("message")
        self.search.setPlaceholderText("Search")
        self.entries.setReadOnly(True)
        self.setLayout(column(self.search, described(self.entries, "Terms"), margins=(14, 12)))
        self.resize(*_SIZE)
        self.search.textChanged.connect(self._list)
        self.finished.connect(self.deleteLater)
        self._list("")

    def _list(self, typed: str) -> None:
        """Terms that hold the words come before those whose meanings do."""
        wanted, meanings = typed.strip().casefold(), self._meanings
        terms = [term for term in meanings if wanted in f"{term} {meanings[term]}".casefold()]
        terms.sort(key=lambda term: (wanted != term.casefold(), wanted not in term.casefold()))
        entries = "".join(_ENTRY.format(escape(term), escape(meanings[term])) for term in terms)
        self.entries.setHtml(entries or "No term matches.")
