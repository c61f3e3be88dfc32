#!/bin/sh
# gce-updater for a board's administrator: with the service's home, configuration and user, so that
# root leaves nothing there that the service cannot use. With another home, it is the plain program.

_self=$(readlink -f "$0")
_updater=${_self%/share/*}/bin/gce-updater
_own=/var/lib/lattice
_home=${LATTICE_HOME:-$_own}
_last=
for _word; do
  case $_last:$_word in
    --home:*) _home=$_word ;;
    *:--home=*) _home=${_word#*=} ;;
    *:-h | *:--help | *:--version) exec "$_updater" "$@" ;;
  esac
  _last=$_word
done
[ "$(readlink -m -- "$_home")" = "$(readlink -m $_own)" ] || exec "$_updater" "$@"

# A pass in the gap of a restart would judge the open install in the service's place, and fail it.
# The limit is the unit's RestartSec= and TimeoutStartSec=.
service_is_coming() {
  [ "$(systemctl is-active gce-updater)" = activating ] &&
    [ "$(systemctl show gce-updater --value --property Result)" = success ]
} 2>/dev/null
case ${1:-update} in
  update | -*)
    for _second in $(seq 210); do
      service_is_coming || break
      [ "$_second" != 1 ] || echo "waiting for the service to start" >&2
      sleep 1
    done
    ;;
esac

export LATTICE_HOME=$_own LATTICE_CONFIG="${LATTICE_CONFIG:-/etc/lattice/gce-updater.conf}"
export HOME=$_own XDG_CACHE_HOME=/var/cache
umask 077
case $(id -u) in
  "$(id -u lattice)") exec "$_updater" "$@" ;;
  0) exec setpriv --reuid lattice --regid lattice --init-groups "$_updater" "$@" ;;
esac
echo "error: $_own belongs to the service; use sudo, or give another --home" >&2
exit 2
