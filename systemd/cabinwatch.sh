#!/bin/sh
# Installed as /usr/local/bin/cabinwatch.
#
# Under sudo, the commands that share the service's files run as its user. They then see what the
# service sees, and leave nothing behind that it cannot replace.
program=/opt/cabinwatch/current/bin/cabinwatch

# What systemd does for the service with each LoadCredential=NAME[:PATH] of its drop-ins.
lend_credentials() {
    export CREDENTIALS_DIRECTORY=/run/cabinwatch-credentials
    rm -rf $CREDENTIALS_DIRECTORY
    install -d -m 750 -g cabinwatch $CREDENTIALS_DIRECTORY
    sed -n 's/^LoadCredential=//p' /etc/systemd/system/cabinwatch.service.d/*.conf 2>/dev/null |
        while IFS=: read -r name path; do
            install -m 640 -g cabinwatch "${path:-/etc/credstore/$name}" "$CREDENTIALS_DIRECTORY/$name"
        done
}

# The daemon does not sleep while an inhibitor stands. This one ends with us, however we end.
stay_awake() {
    setsid --fork systemd-inhibit --what=shutdown --who="cabinwatch setup" --why="The page is open" \
        tail --pid=$$ --follow /dev/null </dev/null >/dev/null 2>&1
}

case "$(id -u) $1" in
"0 run" | "0 doctor" | "0 monitor" | "0 prove-wake")
    lend_credentials
    export HOME=/var/lib/cabinwatch NUMBA_CACHE_DIR=/var/cache/cabinwatch
    exec setpriv --reuid cabinwatch --regid cabinwatch --init-groups "$program" "$@"
    ;;
"0 "*)
    # Root must not load what the service's user has compiled, so the installer fills this cache.
    if [ "$1" = setup ]; then
        lend_credentials
        stay_awake
    fi
    export NUMBA_CACHE_DIR=/opt/cabinwatch/current/compiled
    ;;
esac
exec "$program" "$@"
