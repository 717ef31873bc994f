"""Print the advised goodput through each impulse response in a folder, as a Markdown table.

    .venv/bin/python scripts/goodput.py FOLDER [--conditions everyday busy] [--trials 3]

A trial sends 5,000 bytes in the default mode and takes the receiver's advice. It then sends 10 s of
random bytes in that mode, through the same room with other drift and noise. Its figure is their
bits over the length of their sound, in kbit/s, or 0 unless they arrive exactly. A cell is the mean.
"""

import argparse
import math
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.signal import firwin2, oaconvolve

from app.links.hearing import Hearing
from app.runtime.processor import prepare_for_work
from app.storage.recordings import Room, read_room
from app.transfer.inbox import Inbox
from app.transfer.message import Message
from app.transfer.sending import Broadcast
from dsp.channels.air import Air
from dsp.constants import SAMPLE_RATE
from dsp.numerics.arrays import Real
from dsp.registry import ESTIMATORS
from dsp.room.format.message import Content
from dsp.room.format.modes import DEFAULT_MODE, MODES, Mode

FIRST_BYTES, SECONDS, PPM = 5000, 10, 50
FLUTTER = 128  # samples over which the error floor's gain holds: it smears a tone by about 190 Hz
TILT_HZ = (0, 6000, 13_000, SAMPLE_RATE / 2)  # small devices lose their treble between the two


@dataclass(frozen=True)
class Condition:
    snr_db: float  # the received power over white noise in 0 to 24 kHz
    drift: float = 0  # percent by which the echoes change within a second, at 7 kHz
    floor_db: float = math.inf  # how far under the signal lies an error that follows it
    treble_db: float = 0  # lost


# The first follows recordings made over real loudspeakers, and the second is a harsher guess.
CONDITIONS = {
    "everyday": Condition(30, 6.3, 26),
    "busy": Condition(25, 16, 22, 15),
    "still-30": Condition(30),
    "still-15": Condition(15),
}


def recorded(sound: Real, room: Room, condition: Condition, seed: int) -> Real:
    rng = np.random.default_rng(seed)
    heard = Air(room.response, PPM, drift=condition.drift, seed=(seed,)).carry(sound)
    flutter = oaconvolve(rng.normal(size=len(heard)), np.full(FLUTTER, FLUTTER**-0.5), "same")
    heard = heard * (1 + 10 ** (-condition.floor_db / 20) * flutter)
    treble = 10 ** (-condition.treble_db / 20)
    heard = oaconvolve(heard, firwin2(129, TILT_HZ, (1, 1, treble, treble), fs=SAMPLE_RATE))
    noise = heard[: len(sound)].std() * 10 ** (-condition.snr_db / 20)
    heard = np.pad(heard, SAMPLE_RATE // 2)
    return (heard + noise * rng.normal(size=len(heard)))[:, None]


def trial(room: Room, condition: Condition, estimator: str, number: int) -> float:
    def send(size: int, mode: Mode, seed: int) -> tuple[Inbox, float]:
        message = Message(Content.FILE, np.random.default_rng(seed).bytes(size))
        broadcast, inbox = Broadcast(message, mode), Inbox()
        sound = recorded(np.vstack(list(broadcast.sounds())), room, condition, seed)
        for heard in Hearing(ESTIMATORS[estimator]).through([sound]):
            inbox.follow(heard)
        return inbox, 8 * size / broadcast.seconds / 1000 * (inbox.messages == [message])

    prepare_for_work()
    if not (quality := send(FIRST_BYTES, MODES[DEFAULT_MODE], 2 * number)[0].quality):
        return 0
    mode = quality.advised_mode
    return send(mode.bits_per_second * SECONDS // 8, mode, 2 * number + 1)[1]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--conditions", nargs="+", default=[*CONDITIONS], choices=CONDITIONS)
    parser.add_argument("--trials", type=int, default=1, choices=range(1, 101), metavar="N")
    parser.add_argument("--estimator", default="echo-em", choices=["pilots", "cl-em", "echo-em"])
    given = parser.parse_args()
    paths = sorted(
        path for path in given.folder.glob("*") if path.suffix.lower() in (".wav", ".flac")
    )
    if not paths:
        parser.error(f"{given.folder} holds no WAV or FLAC file. Name a folder of responses.")
    rooms = [Room(Path("none (a wire)"), np.ones((1, 1))), *map(read_room, paths)]
    print("| Room |", " | ".join(given.conditions), "|")
    print("| --- " * (1 + len(given.conditions)) + "|")
    with ProcessPoolExecutor() as pool:
        cells = {
            (room.path, name): [
                pool.submit(trial, room, CONDITIONS[name], given.estimator, number)
                for number in range(given.trials)
            ]
            for room in rooms
            for name in given.conditions
        }
        for room in rooms:
            row = ([each.result() for each in cells[room.path, name]] for name in given.conditions)
            means = " | ".join(f"{np.mean(rates):.1f}" for rates in row)
            print(f"| {room.path.stem} | {means} |", flush=True)


if __name__ == "__main__":
    main()
