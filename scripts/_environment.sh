# Sourced by the other scripts: `use_environment EXTRA` makes .venv, or brings it up to date.
# An extra that has a lock file in requirements/ gets exactly the versions that are named there.

cd "$(dirname "${BASH_SOURCE[0]}")/.."

use_environment() {
    local python=${PYTHON:-python3} stamp=.venv/installed-$1 lock=requirements/$1.txt
    local sources=(pyproject.toml)
    [ ! -e "$lock" ] || sources+=("$lock")
    if ! "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))'; then
        echo "cabinwatch needs Python 3.11 or later. Name one with PYTHON=/path/to/python3." >&2
        exit 1
    fi
    if ! cat "${sources[@]}" | cmp --silent - "$stamp"; then
        echo "Setting up .venv; the first time takes a minute or two." >&2
        [ -x .venv/bin/pip ] || "$python" -m venv .venv
        if [ -e "$lock" ]; then
            .venv/bin/pip install --quiet --require-hashes --only-binary :all: --no-deps -r "$lock"
            .venv/bin/pip install --quiet --no-index --no-build-isolation --no-deps --editable .
        else
            .venv/bin/pip install --quiet --editable ".[$1]"
        fi
        cat "${sources[@]}" >"$stamp"
    fi
    export PATH="$PWD/.venv/bin:$PATH"
}
