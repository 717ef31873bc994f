"""Writing the frames on show for NumPy or MATLAB. The manual's page on the window lists them."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from app.config.setup import Setup
from app.links.outcome import ShownFrames
from app.storage.files import replacing

VERSION = 1
FRAME_FORMATS = ("npz", "mat")


def heading(setup: Setup, version: int) -> dict[str, Any]:
    """Return the entries that every file of arrays starts with."""
    settings = {"waveform": setup.waveform.name, **setup.values}
    return {"version": version, "settings": json.dumps(settings)}


def array_name(estimator: str, what: str) -> str:
    return f"{estimator.replace('-', '_')}_{what}"


def export_frames(show: ShownFrames, setup: Setup, path: Path) -> None:
    trial, frames = show.trial, len(show.truth)
    arrays: dict[str, Any] = heading(setup, VERSION) | {
        "samples": trial.samples[:frames],
        "sent_symbols": trial.sent.symbols[-1][:frames],
        "reference_channel" if setup.medium.acoustic else "true_channel": show.truth,
    }
    for name, iterations in show.iterations.items():
        arrays[array_name(name, "channel")] = np.stack([each.response for each in iterations])
        arrays[array_name(name, "symbols")] = np.stack([each.equalised for each in iterations])
    with replacing(path) as draft, draft.open("wb") as file:
        if path.suffix.casefold() == ".npz":
            np.savez_compressed(file, **arrays)
        else:
            from scipy.io import savemat

            savemat(file, arrays, do_compression=True)
