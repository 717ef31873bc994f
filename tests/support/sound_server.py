import os
import subprocess
import tempfile
import time
from pathlib import Path


class SoundServer:
    def __enter__(self):
        self._folder = tempfile.TemporaryDirectory()  # a socket's path must be short
        self._socket = Path(self._folder.name) / "socket"
        self.address = f"unix:{self._socket}"
        self.start()
        return self

    def __exit__(self, *_):
        self.kill()
        self._folder.cleanup()

    def start(self):
        self._socket.unlink(missing_ok=True)
        command = [
            "pulseaudio", "-n", "--daemonize=no", "--exit-idle-time=-1", "--use-pid-file=no",
            "--disable-shm=yes",
            "-L", "module-null-sink sink_name=cable rate=48000 channels=2 format=float32le",
            "-L", f"module-native-protocol-unix socket={self._socket} auth-anonymous=1",
        ]  # fmt: skip
        private = dict.fromkeys(["HOME", "XDG_RUNTIME_DIR"], self._folder.name)
        self._process = subprocess.Popen(
            command, env=os.environ | private, stderr=subprocess.DEVNULL
        )
        while not self._socket.exists():
            assert self._process.poll() is None, "PulseAudio did not start"
            time.sleep(0.02)

    def kill(self):
        self._process.kill()
        self._process.wait()
