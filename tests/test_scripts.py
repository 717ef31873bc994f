"""The scripts that set up, with stand-ins for slow or foreign programs."""

import os
import runpy
import shutil
import subprocess
import sys

import pytest

cause_of = runpy.run_path("scripts/install.py")["cause_of"]
NO_MATCH = "ERROR: No matching distribution found for pyfftw>=0.15"


@pytest.mark.parametrize(
    ("said", "cause"),
    [
        (NO_MATCH, "no wheel for Python 3."),
        ("ERROR: Failed building wheel for pyfftw", "no wheel"),
        (f"WARNING: Retrying (Retry(total=0)) after connection broken\n{NO_MATCH}", "network"),
        (f"WARNING: Retrying (Retry(total=0)) CERTIFICATE_VERIFY_FAILED\n{NO_MATCH}", "PIP_CERT"),
        ("ERROR: No matching distribution found for setuptools>=69", "offers nothing"),
        ("OSError: [Errno 28] No space left on device", "disk is full"),
        ("HINT: this system does not have Windows Long Path support enabled", "shorter path"),
        ("OSError: [WinError 5] Access is denied", "cannot be written"),
        ("something else", "lines above"),
    ],
)
def test_a_failed_install_names_its_cause(said, cause):
    assert cause in cause_of(said)


def program(path, line):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"#!/bin/sh\n{line}\n")
    path.chmod(0o755)


@pytest.fixture
def bash(tmp_path):
    shutil.copytree("scripts", tmp_path / "scripts")

    def run(line):
        bare = {"PATH": f"{tmp_path}/bin:{os.environ['PATH']}"}
        done = subprocess.run(["bash", "-c", line], cwd=tmp_path, env=bare, capture_output=True)
        assert done.returncode == 0, done.stderr
        return done.stdout.decode().strip()

    return run


@pytest.mark.parametrize(
    ("given", "passed"),
    [("--version", "--version"), ("--help", "--help"), ("", "run"), ("--snr 9", "run --snr 9")],
)
def test_with_no_display_only_the_window_becomes_a_run(bash, tmp_path, given, passed):
    program(tmp_path / "bin/uname", "echo Linux")
    program(tmp_path / ".venv/bin/ofdmscope", 'echo "$@"')
    bash("echo 'set_up() { :; }' >> scripts/setup.sh")
    assert bash(f"scripts/run {given}") == passed


def test_on_macos_the_environment_is_not_under_a_dot_folder(bash, tmp_path):
    program(tmp_path / "bin/uname", "echo Darwin")
    program(tmp_path / "bin/python3", f'exec {sys.executable} "$@" --without-pip')
    bash("source scripts/setup.sh; make_environment")
    assert (tmp_path / ".venv/pyvenv.cfg").resolve(strict=True).parent.name == "venv.nosync"
