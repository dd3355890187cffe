# Sourced by the other scripts: `use_environment EXTRA` makes .venv, or brings it up to date.

cd "$(dirname "${BASH_SOURCE[0]}")/.."

use_environment() {
    local python=${PYTHON:-python3} stamp=.venv/installed-$1
    if ! "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))'; then
        echo "cabinwatch needs Python 3.11 or later. Name one with PYTHON=/path/to/python3." >&2
        exit 1
    fi
    if ! cmp --silent pyproject.toml "$stamp"; then
        echo "Setting up .venv; the first time takes a minute or two." >&2
        [ -x .venv/bin/pip ] || "$python" -m venv .venv
        .venv/bin/pip install --quiet --editable ".[$1]"
        cp pyproject.toml "$stamp"
    fi
    export PATH="$PWD/.venv/bin:$PATH"
}
