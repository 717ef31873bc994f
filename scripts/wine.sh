#!/usr/bin/env bash
# Try the program in Windows' own Python, under Wine: scripts/wine.sh FOLDER
# It needs wine, micromamba, uv, Xvfb and PulseAudio, and keeps 2 GB in FOLDER for the next time.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
mkdir -p "${1:?Name a folder for the Python of Windows and the results.}"
cd "$1"
for program in wine micromamba uv xvfb-run pulseaudio; do
    command -v $program >/dev/null || { echo "$program is missing. Install it." >&2; exit 1; }
done
# Without winedbg a crash ends the script, and does not wait in a dialog.
export WINEPREFIX=$PWD/prefix WINEDEBUG=-all WINEDLLOVERRIDES="mscoree=;mshtml=;winedbg.exe=;ucrtbase=n,b"

if [[ ! -f python/ready ]]; then
    CONDA_OVERRIDE_WIN=10 micromamba create -q -y -p "$PWD/python" --platform win-64 \
        -c conda-forge python=3.11
    install=(uv pip install -q --only-binary :all: --python-platform x86_64-pc-windows-msvc
        --python-version 3.11 --target python/Lib/site-packages)
    "${install[@]}" -r "$root/pyproject.toml" typer==0.16.0 # later ones need a DLL that Wine 8 lacks
    # Qt 6.7 and later need parts of WinRT that Wine 8 lacks. PyQt 6.4 crashes on Python 3.12.
    "${install[@]}" 'pyqt6==6.4.*' 'pyqt6-qt6==6.4.*'
    wine winecfg -v win10
    touch python/ready
fi

results=$(mktemp -d results.XXXX)
export XDG_RUNTIME_DIR=$(mktemp -d)
export PULSE_SERVER=unix:$XDG_RUNTIME_DIR/socket
pulseaudio -n --daemonize=no --exit-idle-time=-1 --use-pid-file=no --disable-shm=yes \
    -L "module-native-protocol-unix socket=$XDG_RUNTIME_DIR/socket auth-anonymous=1" \
    -L "module-null-sink sink_name=cable rate=48000 channels=2 format=float32le" \
    -L "module-remap-source source_name=microphone master=cable.monitor" 2>/dev/null &
server=$!
trap 'kill $server; rm -r "$XDG_RUNTIME_DIR"' EXIT
cd "$results"

windows=(wine ../python/python.exe -X "pycache_prefix=../bytecode" "$root/main.py")
export NUMBA_CACHE_DIR=../kernels
try() {
    echo "== ofdmscope $*" >&2
    "${windows[@]}" "$@" </dev/null 2>&1 | cat # Wine's Python needs pipes, or a terminal
}

head -c 3000 /dev/urandom >"Résumé 1.csv"
try devices
try run --frames 50
try sweep --snr 0:8:4 --max-frames 100 --workers 2 -o sweep.csv
try send "Résumé 1.csv" --wav sound.wav
try receive --wav sound.wav --folder from-file
cmp "Résumé 1.csv" "from-file/Résumé 1.csv"
try receive --timeout 120 -o from-cable &
listener=$!
try send "Résumé 1.csv" --repeat 8
wait $listener
cmp "Résumé 1.csv" from-cable
windows=(xvfb-run -a -s "-screen 0 1366x768x24" "${windows[@]}")
try gui --after 3 --json --screenshot window.png
echo "All of it ran. The results are in $PWD."
