#!/usr/bin/env bash
# Drives gce-updater from the outside, in an empty folder, and prints all that a script could depend
# on: output, exit codes, JSON and stored files. release-2.txt is what version 1.1.0 printed.
set -u
export LATTICE_HOME=$PWD/home
servers=()
trap 'kill "${servers[@]}" 2>/dev/null; wait' EXIT

# Takes out what differs from one run to the next, and what later releases have added.
steady() {
  sed -E "s#$PWD#.#g
    s/[0-9]{4}-[0-9]{2}-[0-9]{2}T[0-9:.]+Z/TIME/g
    s/[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}/ID/g
    s#[A-Za-z0-9+/]{43}=#KEY#g
    s/127\.0\.0\.1:[0-9]+/SERVER/g
    s/process [0-9]+/process N/g
    s/\"(pid|nextPassSeconds|revision)\"( ?: ?)[0-9]+/\"\1\"\2N/g
    s/next pass in .*/next pass in TIME/
    s/,\"health\":\{[^}]*\}//
    /^(Held|Fallback|Trusted keys|Program)  /d
    /^(downloading|sending|activating) [^:]*(: [0-9]+%.*)?$/d"
}

show() {
  echo "\$ $*" | steady
  "$@" >out 2>err
  local code=$?
  steady <out
  steady <err | sed 's/^/! /'
  echo "exit $code"
}

# It leaves out the additions of revision 3.
stored() {
  echo '$ stored'
  jq -c 'del(.releases.sha256, .releases.hsmAnswered)' home/gce/state.json | steady
  cmp home/gce/state.json home/gce/state.backup.json
  (cd home/gce && find artifacts releases current previous \( -type f -o -type l \) -printf '%p %l\n' 2>/dev/null | sort)
}

serve() {
  "${@:2}" >"$1" 2>&1 &
  servers+=($!)
  until grep -qs ready "$1"; do
    kill -0 $! || exit 1
    sleep 0.1
  done
}

publish() {
  echo "$1 $2" >artifact
  lattice-tools catalog publish releases artifact --app "$1" --version "$2" "${@:3}" >/dev/null 2>&1
}

lattice-tools keygen first >/dev/null 2>&1
lattice-tools keygen second >/dev/null 2>&1
serve hsm.log hsm-simulator --trust-key first.pub
publish HSM 1.0.0 --key first.key --new-trust-key second.pub
publish HSM 2.0.0 --key second.key
publish GCE 1.0.0 --key second.key --requires-hsm 2.0.0
serve catalog.log lattice-tools catalog serve releases --listen 0 --log requests.log
printf '%s\n' "catalog = $(grep -o 'http://[^ ]*' catalog.log)" 'trust-key = ../first.pub' >home/gce-updater.conf

echo '# A first update, with a change of keys'
show gce-updater status
show gce-updater check
show gce-updater check --json
show gce-updater update --install-when false
show gce-updater status --json
show gce-updater update
show gce-updater update --json
show gce-updater check
stored

echo '# Refusals'
publish GCE 2.0.0 --key first.key
show gce-updater check --json
show gce-updater update --json
show gce-updater update --catalog nowhere
publish GCE 2.0.0 --key second.key
echo 'GCE 6.6.6' | tee releases/gce-2.0.0-*.bin >/dev/null
show gce-updater update --catalog releases --json
echo 'GCE 2.0.0' | tee releases/gce-2.0.0-*.bin >/dev/null

echo '# A release that fails, is held, and is retried'
for _ in 1 2 3; do
  show gce-updater update --install-command 'echo "$LATTICE_RELEASE_VERSION $LATTICE_ROLLBACK_FROM"' --health-check false
done
show gce-updater check
show gce-updater update --json
stored

echo '# A rollback that fails'
show gce-updater update --retry --install-command false
show gce-updater status --json
stored
show gce-updater set-version 1.0.0

echo '# Across a restart'
restarts=(--install-command true --restart-command true)
show gce-updater update --retry "${restarts[@]}" --health-check true
show gce-updater status
show gce-updater check
stored
show gce-updater update "${restarts[@]}" --health-check false --json
stored
show gce-updater update --retry "${restarts[@]}" --health-check true
show gce-updater update "${restarts[@]}" --health-check true --json
stored

echo '# An install that kills the updater'
publish GCE 3.0.0 --key second.key
show gce-updater update --install-command 'kill -9 $PPID' 2>/dev/null
stored
show gce-updater update --install-command true

echo '# An HSM that fails its trial, and then is damaged'
publish HSM 3.0.0 --key second.key
lattice-tools fault fail-boot >/dev/null
show gce-updater update --json
show gce-updater update
lattice-tools fault corrupt-slot confirmed >/dev/null
lattice-tools fault cut-power >/dev/null
show lattice-tools hsm version
show gce-updater update

echo '# An HSM that is away'
publish GCE 4.0.0 --key second.key
show gce-updater check --mailbox unix:none --wait 1s
show gce-updater update --mailbox unix:none --wait 1s --json

echo '# The service'
serve service.log gce-updater run
until grep -q 'next pass' service.log; do sleep 0.1; done
publish GCE 5.0.0 --key second.key
show gce-updater update --catalog releases --json
show gce-updater update --window 01:00-02:00
show gce-updater status --json
show gce-updater history
steady <home/gce/history.jsonl
stored
