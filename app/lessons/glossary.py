"""The glossary, which the manual and the Help menu share."""

import re

from app.storage.files import ASSETS

_ROW = re.compile(r"^\| (.+?) \| (.+) \|$", re.MULTILINE)
_HEADING_ROWS = 2


def glossary() -> dict[str, str]:
    """Return each term's meaning, as plain text."""
    page = (ASSETS / "glossary.md").read_text(encoding="utf-8")
    rows = _ROW.findall(page)[_HEADING_ROWS:]
    return {_plain(term).rstrip("*"): _plain(meaning) for term, meaning in rows}


def _plain(markdown: str) -> str:
    return re.sub(r"[`\\]", "", re.sub(r"\[(.+?)\]\(.+?\)", r"\1", markdown))
