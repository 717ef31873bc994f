"""The built wheel, installed read-only and run from outside the checkout."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]
PACKAGES = ["app", "assets", "dsp", "ui"]


def files_in(folder):
    found = (path for name in PACKAGES for path in (folder / name).rglob("*") if path.is_file())
    return {path.relative_to(folder) for path in found if "__pycache__" not in path.parts}


def test_the_wheel_holds_every_file_and_its_commands_run(tmp_path, qapp):
    source, site = tmp_path / "source", tmp_path / "site"
    for name in PACKAGES:
        shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("ofdmscope.py", "pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, source)
    pip = [sys.executable, "-m", "pip", "--quiet"]
    subprocess.run(
        [*pip, "wheel", "--no-deps", "--wheel-dir", tmp_path, source], check=True, timeout=200
    )
    (wheel,) = tmp_path.glob("*.whl")
    subprocess.run([*pip, "install", "--no-deps", "--target", site, wheel], check=True, timeout=200)
    assert files_in(site) == files_in(ROOT)
    for path in (site, *site.rglob("*")):
        path.chmod(0o555)

    def run(*arguments, program=site / "bin" / "ofdmscope"):
        environment = os.environ | {"PYTHONPATH": str(site), "XDG_CACHE_HOME": str(tmp_path)}
        command = [program, *arguments]
        done = subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, timeout=200
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    assert len(json.loads(run("presets", "--json"))) == 8
    assert json.loads(run("gui", "--after", "1", "--lesson", "pilots", "--json"))["frames"]
    run("send", "--text", "from a wheel", "--wav", "sent.wav")
    assert run("receive", "--wav", "sent.wav") == b"from a wheel\n"
    module = run("-c", "import ofdmscope as o; o.sweep; print(o.__file__)", program=sys.executable)
    assert Path(module.decode().strip()) == site / "ofdmscope.py"
