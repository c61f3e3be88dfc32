#!/bin/sh
# The unit's condition: fails, so that the service stays off, if the configuration $1 is plainly the
# example still. One that is away, empty or damaged passes, since systemd then tries again.

[ -n "${LATTICE_CATALOG:-}${LATTICE_HAWKBIT:-}" ] && exit
[ -d "${0%/*}/../samples" ] && exit
grep -qs '^#catalog' "$1" || exit 0
grep -Eqi '^[^#[:alnum:]]*(catalog|hawkbit)[^[:alnum:]]*=' "$1" && exit
echo "no catalog is configured; set catalog in $1, and run 'systemctl restart gce-updater'"
exit 1
