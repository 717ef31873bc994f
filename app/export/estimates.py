"""Writing every frame's channel estimates of a run. The manual's page on formats lists them."""

import math
import shutil
import tempfile
import threading
import zipfile
from contextlib import suppress
from pathlib import Path
from typing import IO

import numpy as np

from app.engine.snapshot import Snapshot
from app.errors import FileError
from app.export.frames import array_name, heading
from app.links.outcome import TRUTH, Outcome
from app.storage.files import check_writable, replacing, writing

VERSION = 1
_TYPE = np.dtype("<c8")


class EstimateFile:
    """An NPZ file whose arrays wait on the disk beside it, so that a long run takes no memory."""

    def __init__(self, path: Path, force: bool) -> None:
        if path.suffix.casefold() != ".npz":
            raise FileError(f"{path} would hold NumPy arrays. End its name in .npz.")
        check_writable(path, force)
        self._path, self._lock = path, threading.Lock()
        self._waiting: dict[str, IO[bytes]] = {}
        self._shapes: dict[str, tuple[int, ...]] = {}  # of one frame

    def add(self, outcome: Outcome) -> None:
        """Append an outcome's frames. Any thread may."""
        with self._lock, writing(self._path):
            for name, channels in outcome.channels.items():
                if name not in self._waiting:
                    folder = self._path.resolve().parent
                    self._waiting[name] = tempfile.TemporaryFile(dir=folder)  # noqa: SIM115
                    self._shapes[name] = channels.shape[1:]
                self._waiting[name].write(np.ascontiguousarray(channels, _TYPE).data)

    def save(self, snapshot: Snapshot) -> None:
        """Write the frames that a snapshot has counted, without any plugin that failed."""
        names = {name: array_name(name, "channel") for name in snapshot.scores}
        names[TRUTH] = "true_channel" if snapshot.setup.medium.simulated else "reference_channel"
        with self._lock, replacing(self._path) as draft, zipfile.ZipFile(draft, "w") as archive:
            for key, value in heading(snapshot.setup, VERSION).items():
                with archive.open(f"{key}.npy", "w") as entry:
                    np.save(entry, value)
            for name, key in names.items():
                with archive.open(f"{key}.npy", "w", force_zip64=True) as entry:
                    self._move(name, snapshot.frames, entry)

    def close(self) -> None:
        for file in self._waiting.values():
            with suppress(OSError):  # a full disk, which has been reported
                file.close()

    def _move(self, name: str, frames: int, entry: IO[bytes]) -> None:
        shape = (frames, *self._shapes[name])
        header = {"descr": _TYPE.str, "fortran_order": False, "shape": shape}
        np.lib.format.write_array_header_1_0(entry, header)
        with self._waiting[name] as file:
            file.truncate(math.prod(shape) * _TYPE.itemsize)
            file.seek(0)
            shutil.copyfileobj(file, entry)
