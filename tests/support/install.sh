# What tests/run and tests/run-full share.

has() { command -v "$1" >/dev/null; }

from_debian() {
    has apt-get || return 1
    local as_root=()
    if [ "$(id -u)" != 0 ]; then
        has sudo || return 1
        as_root=(sudo)
    fi
    echo "Installing $*" >&2
    "${as_root[@]}" apt-get update -qq &&
        "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@"
}

missing() {
    echo "The tests need $1, which could not be installed. $2" >&2
    exit 1
}
