"""Make docs/images/window.gif and window.png from the real window.

It needs a display. Without one: `xvfb-run -a .venv/bin/python scripts/film_window.py`.
"""

import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from PIL import Image, ImageQt
from PyQt6.QtCore import QEventLoop, QTimer
from PyQt6.QtWidgets import QApplication

from app.config.payload import BUILT_IN, picture_payload
from app.config.presets import find_preset
from app.config.route import Route
from app.config.setup import Setup
from app.workspace.layouts import LAYOUTS
from app.workspace.look import Look
from ui.window import Window

SIZE = (1280, 720)
STEP_MS, HALF_STEP_MS, FIRST_MS, LAST_MS = 550, 1300, 1300, 2400
PATIENCE_S = 300
# Each scene: a preset, its settings, its estimators, its look, and the frames to count first.
SCENES = (
    (
        "coded-ofdm", {"snr": 11, "pilots": 6, "iterations": 3},
        ["pilots", "cl-em", "perfect"], Look(layout="em-step"), 2000,
    ),
    (
        "room", {"distance": 8, "reverberation": 1.0, "iterations": 7, "snr": 25, "symbols": 4},
        ["pilots", "echo-em"], Look(plots=("impulse", "payload")), 4,
    ),
    (
        "coded-ofdm", {"snr": 11, "iterations": 6},
        ["pilots", "cl-em", "ncd-em"], Look(plots=("magnitude", "payload")), 5000,
    ),
)  # fmt: skip


def pause(milliseconds: int) -> None:
    loop = QEventLoop()
    QTimer.singleShot(milliseconds, loop.quit)
    loop.exec()


def wait_until(condition: Callable[[], object]) -> None:
    deadline = time.monotonic() + PATIENCE_S
    while not condition():
        if time.monotonic() > deadline:
            raise SystemExit(f"The window showed nothing new for {PATIENCE_S} s.")
        pause(30)


def film(setup: Setup, look: Look, frames: int) -> list[Image.Image]:
    """Return the window at each step of one frozen frame."""
    window = Window(setup, replace(look, iteration=0))
    window.resize(*SIZE)
    window.open()
    page = window.page
    wait_until(lambda: window.view.snapshot.frames >= frames)
    page.top_bar.freeze.setChecked(True)
    wait_until(lambda: page.sidebar.explainer.equation.outline)
    pause(2000)  # the jobs in hand finish
    pictures = []
    for step in range(page.scrubber.slider.maximum() + 1):
        page.scrubber.slider.setValue(step)
        pause(300)
        pictures.append(ImageQt.fromqimage(window.grab().toImage()).convert("RGB"))
    window.close()
    return pictures


def main() -> None:
    application = QApplication(["ofdmscope"])
    route, folder = (
        Route(payload=picture_payload(BUILT_IN)),
        Path(__file__).parents[1] / "docs" / "images",
    )
    stills, durations = [], []
    for preset, settings, estimators, look, frames in SCENES:
        setup = Setup.of(find_preset(preset), route).changed(settings).with_estimators(estimators)
        pictures = film(setup, look, frames)
        # One palette for a scene lets each picture store only what has changed.
        both = Image.new("RGB", (SIZE[0], 2 * SIZE[1]))
        both.paste(pictures[0])
        both.paste(pictures[-1], (0, SIZE[1]))
        palette = both.quantize(255, Image.Quantize.FASTOCTREE)
        stills += [each.quantize(palette=palette, dither=Image.Dither.NONE) for each in pictures]
        step_ms = HALF_STEP_MS if LAYOUTS[look.layout].halves else STEP_MS
        durations += [FIRST_MS, *[step_ms] * (len(pictures) - 2), LAST_MS]
    folder.mkdir(exist_ok=True)
    pictures[3].save(folder / "window.png", optimize=True)
    stills[0].save(
        folder / "window.gif", save_all=True, append_images=stills[1:], duration=durations, loop=0
    )
    application.quit()


if __name__ == "__main__":
    main()
