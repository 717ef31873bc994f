"""Run the window for a long time, and print its memory and threads as it goes. Linux only.

    .venv/bin/python scripts/soak.py 30 --link audio --output cable --input cable.monitor

The first argument is minutes, and the rest go to `ofdmscope gui`. It fails if the last third needs
more threads than the middle third, or over 1% more memory.
"""

import subprocess
import sys
import time
from pathlib import Path

import numpy as np

SAMPLES = 90


def usage(pid: int) -> tuple[float, int]:
    """Return the resident megabytes and the threads."""
    status = dict(
        line.split(":", 1) for line in Path(f"/proc/{pid}/status").read_text().splitlines()
    )
    return int(status["VmRSS"].split()[0]) / 1024, int(status["Threads"])


def main() -> None:
    seconds = 60 * float(sys.argv[1])
    command = [sys.executable, "main.py", "gui", "--after", str(seconds + 1), "--json"]
    samples = []
    with subprocess.Popen([*command, *sys.argv[2:]]) as window:
        for number in range(1, SAMPLES + 1):
            time.sleep(seconds / SAMPLES)
            samples.append(usage(window.pid))
            if number % 9 == 0:
                megabytes, threads = samples[-1]
                minutes = number * seconds / SAMPLES / 60
                print(f"{minutes:5.1f} min {megabytes:5.0f} MB {threads:3} threads", flush=True)
    _, middle, last = np.median(np.reshape(samples, (3, -1, 2)), axis=1)
    print(f"Peak {max(samples)[0]:.0f} MB. Middle third {middle[0]:.0f} MB, last {last[0]:.0f} MB.")
    if window.returncode or last[0] > 1.01 * middle[0] or last[1] > middle[1]:
        sys.exit("The window failed, or it grew.")


if __name__ == "__main__":
    main()
