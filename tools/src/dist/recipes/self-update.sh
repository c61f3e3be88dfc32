#!/bin/sh
# The updater replaces itself. A GCE release is its Debian package or its tarball, which is unpacked
# in the release's folder. This script and the installed updater stay as they are, to fall back on.
set -eu

MAX_STARTS=3

fail() {
  echo "$1" >&2
  exit 1
}

# Until a release has passed its check, each start is counted first: it may never return.
may_start() {
  [ -x "$1/updater/bin/gce-updater" ] || return
  [ -e "$1/passed" ] && return
  echo >>"$1/starts" && sync "$1/starts" "$1" && [ "$(wc -l <"$1/starts")" -le $MAX_STARTS ]
}

# CODE COMMAND...: where the updater before cannot read the catalog either, the fault is the network's.
# Exit code 75 has the service run the check again.
blame() {
  [ "$1" = 3 ] && [ "$2" = "$UPDATER" ] || exit "$1"
  shift 2
  "$LATTICE_RELEASE_DIR/fallback" "$@" >/dev/null 2>&1 || [ $? != 3 ] || exit 75
  "$UPDATER" "$@" # the outage may have ended just now
}

action=${1:-}
[ "$action" = start ] || [ -n "${UPDATER_PID:-}" ] ||
  fail "only the service can replace the updater, and only with self-update.conf as its drop-in"

case $action in
  start) # ARGUMENTS...: the service's ExecStart
    shift
    release=$(readlink -m "$LATTICE_HOME/gce/current")
    if may_start "$release"; then
      UPDATER=$release/updater/bin/gce-updater
    elif [ -x "$release/fallback" ]; then
      UPDATER=$(readlink "$release/fallback")
    else
      UPDATER=$(readlink -f "${0%/*}/../../bin/gce-updater")
    fi
    echo "starting $UPDATER"
    export UPDATER UPDATER_PID=$$
    exec "$UPDATER" "$@"
    ;;
  install)
    cd "$LATTICE_RELEASE_DIR"
    ln -s "$UPDATER" fallback
    case $UPDATER in
      */gce/releases/*) ;;
      *) echo "${LATTICE_RECORDED_VERSION:-0.48.0}" >"$LATTICE_HOME/packaged-version" ;;
    esac
    mkdir new
    if [ "$(head -c 7 artifact | tr -d '\0')" = '!<arch>' ]; then
      dpkg-deb --fsys-tarfile artifact >data.tar
      tar -xf data.tar -C new --strip-components 4 ./usr/lib/gce-updater
      rm data.tar
    else
      tar -xf artifact -C new --strip-components 1
    fi
    [ -x new/bin/gce-updater ] || fail "the release has no gce-updater in it"
    mv new updater
    ;;
  restart) # the unit has Restart=always, so this needs no privilege; the pause lets the pass report
    { sleep 2 && kill "$UPDATER_PID"; } >/dev/null 2>&1 &
    ;;
  check) # [COMMAND...]: a test of your own, which may run "$UPDATER"
    shift
    [ "$UPDATER" -ef "$LATTICE_RELEASE_DIR/updater/bin/gce-updater" ] ||
      fail "the new updater did not come up in $MAX_STARTS starts"
    "$@" || blame $? "$@"
    : >"$LATTICE_RELEASE_DIR/passed"
    ;;
  *) fail "usage: $0 start|install|restart|check" ;;
esac
