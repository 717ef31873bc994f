"""A clock for deadlines, which stands still while the program does: after Ctrl-Z, or asleep."""

import threading
import time

_LONGEST_STEP_S = 0.5  # whoever waits on it looks every few hundredths of a second


class _Clock:
    def __init__(self) -> None:
        self._lock, self._looked, self._seconds = threading.Lock(), time.monotonic(), 0.0

    def read(self) -> float:
        """Return seconds from an arbitrary start. A long time with no reading counts for little."""
        with self._lock:
            before, self._looked = self._looked, time.monotonic()
            self._seconds += min(self._looked - before, _LONGEST_STEP_S)
            return self._seconds


awake_s = _Clock().read
