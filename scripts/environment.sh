# Makes the virtual environment .venv, and installs the checkout into it.
#
# The other scripts source this file. They first set "$root" to the checkout, and "$extras" to a
# comma-separated list of extras. Afterwards, "$bin" is the folder with the environment's programs.
# The installation is repeated only if pyproject.toml has changed or the checkout has moved.

venv="$root/.venv"
find_bin() {
    bin="$venv/bin"
    [ -d "$venv/Scripts" ] && bin="$venv/Scripts"
    return 0
}
find_bin
stamp="$venv/installed-$extras"
wanted="$root $(cksum <"$root/pyproject.toml")"

if [ "$(cat "$stamp" 2>/dev/null)" != "$wanted" ] || [ ! -x "$bin/python" ]; then
    if ! "$bin/python" -m pip --version >/dev/null 2>&1; then
        found=
        for python in "${PYTHON:-python3}" "${PYTHON:-python}"; do
            if "$python" -c 'import sys; sys.exit(sys.version_info < (3, 10))' 2>/dev/null; then
                found=$python
                break
            fi
        done
        if [ -z "$found" ]; then
            echo "ostables needs Python 3.10 or later; set PYTHON to one" >&2
            exit 2
        fi
        "$found" -m venv --clear "$venv" >&2
        find_bin
    fi
    echo "Installing ostables[$extras] into $venv ..." >&2
    "$bin/python" -m pip install --quiet --disable-pip-version-check -e "$root[$extras]" \
        </dev/null >&2
    printf '%s\n' "$wanted" >"$stamp"
fi
