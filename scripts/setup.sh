# Sourced by `run` and `test`. `set_up run` or `set_up test` installs whatever is missing, and says so.
# Afterwards $root is the checkout and $venv its Python environment.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
venv=$root/.venv
# iCloud marks all under a dot-folder as hidden, and Python and Qt then skip files that they need.
# It leaves a .nosync folder alone.
[[ $(uname) != Darwin ]] || venv=$root/venv.nosync

# Each entry is a library or a program, and the Debian package that holds it.
window_needs=(
    libEGL.so.1=libegl1 libGL.so.1=libgl1 libdbus-1.so.3=libdbus-1-3
    libfontconfig.so.1=libfontconfig1 libglib-2.0.so.0=libglib2.0-0 libX11-xcb.so.1=libx11-xcb1
    libxkbcommon-x11.so.0=libxkbcommon-x11-0 libxcb-cursor.so.0=libxcb-cursor0
    libxcb-icccm.so.4=libxcb-icccm4 libxcb-image.so.0=libxcb-image0
    libxcb-keysyms.so.1=libxcb-keysyms1 libxcb-randr.so.0=libxcb-randr0
    libxcb-render-util.so.0=libxcb-render-util0 libxcb-shape.so.0=libxcb-shape0
    libxcb-sync.so.1=libxcb-sync1 libxcb-xfixes.so.0=libxcb-xfixes0 libxcb-xkb.so.1=libxcb-xkb1
    libpulse.so.0=libpulse0 DejaVuSans.ttf=fonts-dejavu-core
)
test_needs=(Xvfb=xvfb openbox=openbox xdotool=xdotool pulseaudio=pulseaudio pactl=pulseaudio-utils)

say() { echo "ofdmscope: $*" >&2; }
fail() { say "$@"; exit 1; }

present() {
    case $1 in
        *.so.*) [[ $(PATH=$PATH:/sbin:/usr/sbin ldconfig -p 2>/dev/null) == *"$1"* ]] ;;
        *.ttf) [[ -n $(find /usr/share/fonts -name "$1" -print -quit 2>/dev/null) ]] ;;
        *) command -v "$1" >/dev/null ;;
    esac
}

apt_install() {
    local elevate=()
    present apt-get || return 1
    if [[ $(id -u) != 0 ]]; then
        present sudo || return 1
        elevate=(sudo)
    fi
    say "installing system packages: $*"
    ${elevate[@]+"${elevate[@]}"} apt-get update -qq >&2 || true
    ${elevate[@]+"${elevate[@]}"} env DEBIAN_FRONTEND=noninteractive \
        apt-get install -y -qq --no-install-recommends "$@" >/dev/null
}

system_packages() {
    local entry names=() packages=()
    for entry in "$@"; do
        if ! present "${entry%=*}"; then
            names+=("${entry%=*}")
            packages+=("${entry#*=}")
        fi
    done
    if [[ ${#names[@]} -gt 0 ]] && ! apt_install "${packages[@]}"; then
        say "these are missing: ${names[*]}"
        say "install them with your package manager. On Debian they are in: ${packages[*]}"
    fi
}

find_python() {
    local name newest=14
    [[ $(uname -sm) == "Darwin x86_64" ]] && newest=13 # numba has no wheel there for a later one
    for name in python3 python3.14 python3.13 python3.12 python3.11; do
        if "$name" -c "import sys; sys.exit(not (3, 11) <= sys.version_info[:2] <= (3, $newest))" 2>/dev/null; then
            echo "$name"
            return
        fi
    done
    return 1
}

make_environment() {
    local python
    if ! python=$(find_python) || ! "$python" -c 'import ensurepip' 2>/dev/null; then
        apt_install python3 python3-venv || true
        python=$(find_python) ||
            fail "Python 3.11 to 3.14 (on an Intel Mac, to 3.13) is missing. Install one and try again."
        "$python" -c 'import ensurepip' 2>/dev/null ||
            fail "Python's venv module is missing. Install it (python3-venv on Debian) and try again."
    fi
    say "making a Python environment in ${venv##*/}"
    "$python" -m venv --clear "$venv" >&2 ||
        fail "the environment could not be made. The reason is in the lines above."
    [[ -e $root/.venv ]] || ln -sf "${venv##*/}" "$root/.venv"
}

set_up() {
    local wanted stamp=$venv/.ready-for-$1
    if [[ $(uname) == Linux ]]; then
        if [[ $1 == test ]]; then
            system_packages "${window_needs[@]}" "${test_needs[@]}"
        else
            system_packages "${window_needs[@]}"
        fi
    fi
    # The environment holds the checkout's path, so it is made again if the folder moves.
    wanted="$root $(cksum <"$root/pyproject.toml")"
    if [[ -x $venv/bin/python && $(cat "$stamp" 2>/dev/null) == "$wanted" ]]; then
        return
    fi
    "$venv/bin/python" -m pip --version >/dev/null 2>&1 || make_environment
    "$venv/bin/python" "$root/scripts/install.py" "${1#run}" || exit 1
    say "compiling the decoder for this processor"
    "$venv/bin/python" -m compileall -q "$root"/{app,dsp,ui} >&2
    "$venv/bin/python" -c 'from dsp.kernels import compile_kernels; list(compile_kernels())'
    echo "$wanted" | tee "$venv/.ready-for-run" >"$stamp"
}
