"""Print how time and memory grow with ten times the subcarriers, taps, symbols or frames.

    .venv/bin/python scripts/scaling.py

Time is the least of three runs of `ofdmscope run`, without start-up. Memory is the process's peak.
"""

import json
import os
import subprocess
import sys

LONG = "--set carriers=8192 --set prefix=1024 --set pilots=1024 --frames 48"
GRID = "--frames 256 --set carriers={} --set nulls={} --set prefix={}"
CASES = [
    ("coded-ofdm", "carriers", "--frames 5000 --set carriers={}", [128]),
    ("coded-ofdm", "taps", "--frames 5000 --set pilots=64 --set prefix=64 --set taps={}", [6]),
    ("coded-ofdm", "taps", LONG + " --estimator cl-em --estimator map-em --set taps={}", [100]),
    ("coded-ofdm", "frames", "--frames {}", [5000]),
    ("uncoded-ofdm", "carriers", "--frames 8192 --set carriers={}", [64]),
    ("ksp-ofdm", "carriers", "--frames 512 --set carriers={}", [1024]),
    ("stbc-ofdm", "carriers", "--frames 256 --set carriers={}", [512]),
    ("mc-cdma", "carriers", "--frames 64 --set carriers={}", [256]),
    ("packet-ofdm", "symbols", "--frames 256 --set symbols={}", [14]),
    ("packet-ofdm", "carriers", GRID, [128, 56, 9]),
]


def measure(preset: str, options: str) -> tuple[float, float]:
    """Return seconds and megabytes."""
    command = [sys.executable, "main.py", "run", "--json", "--preset", preset, *options.split()]
    seconds = []
    for _ in range(3):
        with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
            assert process.stdout
            seconds.append(json.load(process.stdout)["seconds"])
            usage = os.wait4(process.pid, 0)[2]
    return min(seconds), usage.ru_maxrss / 1024


def main() -> None:
    print("| Preset | Ten times the | From | Time | Memory |")
    print("| --- " * 5 + "|")
    for preset, what, options, counts in CASES:
        small, large = (measure(preset, options.format(*(k * n for n in counts))) for k in (1, 10))
        time, memory = (after / before for before, after in zip(small, large, strict=True))
        print(
            f"| `{preset}` | {what} | {counts[0]:,} | {time:.1f} × | {memory:.1f} × |", flush=True
        )


if __name__ == "__main__":
    main()
