"""The manual's links lead somewhere, and the code that it names exists."""

import ast
import re
from functools import cache
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "assets/glossary.md", *sorted(ROOT.glob("docs/**/*.md"))]
ABOUT_CODE = ["em.md", "architecture.md", "channels.md", "systems/room.md"]
NOT_OURS = {"__pycache__", ".venv", "venv.nosync"}


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text("utf-8"), flags=re.DOTALL)


def anchors(page):
    headings = re.findall(r"^#+ (.+)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings}


@cache
def source():
    """Return the words of the source, and the members that each of its classes defines."""
    words, members = set(), {}
    for path in (path for each in ("app", "dsp", "ui") for path in (ROOT / each).rglob("*.py")):
        text = path.read_text("utf-8")
        words.update(re.findall(r"\w+", text))
        for kind in (node for node in ast.parse(text).body if isinstance(node, ast.ClassDef)):
            members.setdefault(kind.name, set()).update(
                node.name if isinstance(node, ast.FunctionDef) else ast.unparse(node.target)
                for node in kind.body
                if isinstance(node, ast.FunctionDef | ast.AnnAssign)
            )
    return words, members


def exists(name):
    words, members = source()
    if "/" in name or name.endswith(".py"):
        return (ROOT / name).exists() or any(ROOT.glob(f"dsp/**/{name}"))
    if name[0].isupper():
        kind, *member = name.split(".")
        return kind in members and members[kind].issuperset(member)
    return name in words


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_each_link_resolves(page):
    for link in re.findall(r"\]\((?!https?:)(.+?)\)", prose(page)):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


@pytest.mark.parametrize("page", ABOUT_CODE)
def test_each_name_and_path_is_in_the_source(page):
    quoted = (each.partition("[")[0] for each in prose(ROOT / "docs" / page).split("`")[1::2])
    names = {each for each in quoted if re.fullmatch(r"[A-Za-z_.][\w./]*", each)} - NOT_OURS
    assert names
    assert not [name for name in names if not exists(name)]
