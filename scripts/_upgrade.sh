# Sourced by the checks that upgrade from the last release on a system with no network.

released=6c0debc
cache=${XDG_CACHE_HOME:-$HOME/.cache}/cabinwatch

# export_versions FOLDER: the last release goes to FOLDER/released, and the work tree to FOLDER/new.
export_versions() {
    mkdir -p "$1/released" "$1/new"
    git archive $released | tar --extract --directory "$1/released"
    git ls-files -z --cached --others --exclude-standard |
        tar --create --null --files-from - | tar --extract --directory "$1/new"
}

# pip_platform PROCESSOR: pip's options for Debian Trixie, which has Python 3.13 and glibc 2.41.
pip_platform() {
    echo --python-version 3.13 --platform "manylinux2014_$1" --platform=manylinux_2_{17..41}_"$1"
}

# fetch_wheels FOLDER PROCESSOR: those of the lock file. They serve the last release too.
fetch_wheels() {
    echo "Fetching the wheels." >&2
    python3 -m pip download --quiet --only-binary :all: --no-deps $(pip_platform "$2") \
        --dest "$1" --requirement requirements/service.txt
}
