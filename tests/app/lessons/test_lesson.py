from pathlib import Path

import pytest

from app.engine.engine import Engine
from app.engine.snapshot import Snapshot
from app.errors import FileError
from app.lessons.lesson import find_lesson, lesson_files
from app.plots.registry import PLOTS
from tests.support.running import PAPERS, call

# Enough that chance does not decide a claim.
FRAMES = {
    "cp-ofdm": 2048, "ksp-ofdm": 96, "stbc-ofdm": 128, "mc-cdma": 320, "room-ofdm": 2,
    "packet-ofdm": 320,
}  # fmt: skip


def unmet(step):
    """The window counts the same frames, but how many depends on the machine's speed."""
    engine = Engine(step.setup, FRAMES[step.setup.waveform.name], workers=1)
    assert engine.wait(120)
    return [claim.words for claim in step.claims if not claim.holds(engine.snapshot)]


def test_there_is_a_lesson_for_each_paper_and_every_step_claims_something():
    steps = [step for name in lesson_files() for step in find_lesson(name).steps]
    assert len(lesson_files()) >= 8
    assert {step.setup.preset.name for step in steps} == {*PAPERS, "room", "packet-ofdm"}
    assert all(step.claims for step in steps)


@pytest.mark.parametrize("name", lesson_files())
def test_what_every_step_claims_happens(name):
    assert [words for step in find_lesson(name).steps for words in unmet(step)] == []


def test_a_claim_waits_for_what_it_measures():
    step = find_lesson("pilots").steps[0]
    assert step.claims[0].holds(Snapshot(step.setup, 0, None)) is None


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ("txet = 1", "step 1: Unknown key 'txet'. Did you mean text?"),
        ('title = "x"', "It says nothing"),
        ('text = "x"\nplugin = "a.py"', "Unknown key 'plugin'"),
        ('text = "x"\nsettings = { pilot = 8 }', "Did you mean pilots?"),
        ('text = "x"\nplots = ["impluse"]', "Did you mean impulse?"),
        ('text = "x"\nselect = "map-em"', "Unknown running estimator"),
        ('text = "x"\nclaims = { a = "cl-em.ber" }', "no comparison"),
        ('text = "x"\nclaims = { a = "open(1) < 2" }', "cannot be measured"),
        ('text = "x"\nclaims = { a = "cl-em.ber[50] < 2" }', "past the last iteration"),
        ('text = "x"\nclaims = { a = "cl-em.bre < 2" }', "Did you mean ber?"),
        ('text = "x"\nclaims = { a = "bound < cl-me.mse" }', "Did you mean cl-em?"),
        (f'text = "{"x" * 601}"', "Shorten it to 600"),
    ],
    ids=range(12),
)
def test_a_mistake_in_a_lesson_is_named_with_its_step(tmp_path, lines, words):
    (tmp_path / "bad.toml").write_text(f"[[step]]\n{lines}")
    with pytest.raises(FileError) as caught:
        find_lesson(str(tmp_path / "bad.toml"))
    assert words in str(caught.value)


def test_an_unknown_lesson_gets_a_suggestion():
    result = call("gui --lesson prefx")
    assert result.exit_code == 2 and "Did you mean prefix?" in result.stderr


def test_the_manuals_lesson_and_setup_file_work_as_printed(tmp_path):
    for page in ("lessons", "window"):
        printed = Path(f"docs/{page}.md").read_text().split("```toml")[1].split("```")[0]
        (tmp_path / f"{page}.toml").write_text(printed)
    assert call("run --frames 1 --preset", tmp_path / "window.toml").exit_code == 0
    for step in find_lesson(str(tmp_path / "lessons.toml")).steps:
        assert unmet(step) == []
    manual = Path("docs/lessons.md").read_text()
    assert all(f"| `{name}` | {find_lesson(name).title} |" in manual for name in lesson_files())
    assert all(f"`{name}`" in Path("docs/window.md").read_text() for name in PLOTS)
