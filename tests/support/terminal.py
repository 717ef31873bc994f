"""Running commands on a pseudo-terminal of 80 columns, and reading its screen."""

import fcntl
import multiprocessing
import os
import select
import shlex
import struct
import sys
import termios
import time

import pyte

COLUMNS, LINES = 80, 500
# Each command is forked from a process that has loaded the program, which saves seconds.
_FORKS = multiprocessing.get_context("forkserver")
_FORKS.set_forkserver_preload(["tests.support.loaded"])


class Terminal:
    """`line` is a command of ours, or with `shell` the shell that is typed into.

    `redirected` maps a stream's number to a file, or to None to close it.
    """

    def __init__(self, line, redirected=None, *, shell=False, patch=None):
        self._keys, device = os.openpty()
        fcntl.ioctl(device, termios.TIOCSWINSZ, struct.pack("4H", LINES, COLUMNS, 0, 0))
        self.screen, self.written = pyte.Screen(COLUMNS, LINES), b""
        self._stream, self._device = pyte.ByteStream(self.screen), device
        environment = {**os.environ, "TERM": "xterm", "PS1": "$ ", "HISTFILE": ""}
        environment["QT_QPA_PLATFORM"] = "offscreen"
        for name in ("COLUMNS", "LINES"):
            environment.pop(name, None)
        how = os.ttyname(device), shlex.split(line), redirected or {}, environment, shell, patch
        self.process = _FORKS.Process(target=_run, args=how)
        self.process.start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.join(30)
        os.close(self._device)
        os.close(self._keys)  # which hangs up on any job that is left

    @property
    def text(self):
        rows = (self.screen.buffer[y] for y in range(self.screen.cursor.y + 1))
        lines = ("".join(row[x].data for x in range(COLUMNS)).rstrip() for row in rows)
        return "\n".join(lines).rstrip()

    def type(self, keys):
        os.write(self._keys, keys.encode())

    def until(self, condition, timeout_s=120):
        deadline = time.monotonic() + timeout_s
        while not condition():
            assert time.monotonic() < deadline, self.text
            self._read(0.05)

    def shows(self, words):
        self.until(lambda: words in self.text)

    def finish(self):
        """Return the exit status."""
        self.until(lambda: not self.process.is_alive())
        while self._read(0):
            pass
        return self.process.exitcode

    def _read(self, timeout_s):
        if ready := select.select([self._keys], [], [], timeout_s)[0]:
            self.written += (data := os.read(self._keys, 1 << 16))
            self._stream.feed(data)
        return ready


def _run(device, arguments, redirected, environment, shell, patch):
    os.login_tty(os.open(device, os.O_RDWR))
    os.environ.clear()
    os.environ.update(environment)
    if shell:
        os.execvp(arguments[0], arguments)
    for number, path in redirected.items():
        os.dup2(os.open(path or os.devnull, os.O_RDWR | os.O_CREAT), number)
    for number, name in enumerate(("stdin", "stdout", "stderr")):  # as Python makes them
        stream = None
        if redirected.get(number, True):
            buffering = 1 if number == 2 else -1
            stream = os.fdopen(number, "w" if number else "r", buffering, "utf-8", closefd=False)
        else:
            os.close(number)
        setattr(sys, name, stream)
        setattr(sys, f"__{name}__", stream)
    exec(patch or "", {})
    sys.argv = ["ofdmscope", *arguments]
    sys.modules["ui.commands"].main()
