"""Install the checkout into this Python, and name the cause if that fails: install.py [EXTRA]

`setup.sh` and `run.cmd` run it before any package is there.
"""

import platform
import re
import subprocess
import sys
import sysconfig
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
# What pip says, and what that means. The first that matches is taken.
CAUSES = {
    r"No space left|Errno 28|not enough space|quota exceeded": (
        "The disk is full. Free about 1.5 GB and try again."
    ),
    r"Long Path|WinError 206|File name too long": (
        "A path is too long for this system. Move the checkout to a folder with a shorter path."
    ),
    r"Permission denied|Access is denied|Read-only file system|WinError 32\b": (
        "A file cannot be written. Close any running ofdmscope, or move the checkout to a folder "
        "of your own."
    ),
    r"CERTIFICATE_VERIFY_FAILED": (
        "The package index's certificate is not trusted. Behind a proxy, set PIP_CERT to its own."
    ),
    r"Retrying \(|ConnectionError|ProxyError|timed out|HTTP error \d": (
        "The package index cannot be reached. Check the network and any proxy, and try again."
    ),
    r"No matching distribution found for setuptools": (  # which has a wheel for every system
        "The package index offers nothing. Check the network, and pip's settings."
    ),
    r"No matching distribution|Failed (building|to build)|did not run successfully": (
        "A package has no wheel for {system}, and cannot be built here. "
        "The README says which systems have none."
    ),
}


def cause_of(output: str) -> str:
    system = f"Python {platform.python_version()} on {sysconfig.get_platform()}"
    found = (words for sign, words in CAUSES.items() if re.search(sign, output, re.IGNORECASE))
    return next(found, "The reason is in pip's lines above.").format(system=system)


def say(words: str) -> None:
    print(f"ofdmscope: {words}", file=sys.stderr, flush=True)


def main(extra: str = "") -> int:
    environment = Path(sys.prefix)
    say(f"installing the Python packages that pyproject.toml lists into {environment.name}")
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    pip += ["--prefer-binary", "--editable", f"{ROOT}[{extra}]" if extra else str(ROOT)]
    done = subprocess.run(pip, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, errors="replace")
    print(done.stdout, end="", file=sys.stderr)
    if done.returncode:
        say(f"the Python packages could not be installed. {cause_of(done.stdout)}")
        return 1
    activate = f'source "{environment}/bin/activate"'
    if sys.platform == "win32":
        activate = str(environment / "Scripts" / "activate")
    say(f"to type `ofdmscope` as the manual does, first run: {activate}")
    return 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
