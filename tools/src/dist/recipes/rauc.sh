#!/bin/sh
# A GCE release is a RAUC bundle for a board with two slots. Only "install" writes to a slot.
set -eu

# From an install until its check or rollback, this names the one slot that is known to work.
fallback=$LATTICE_HOME/rauc-fallback
boot_seen=/run/lattice-rauc/boot-seen

. "$(dirname "$(readlink -f "$0")")/rauc-slots.sh"

is_on_trial() {
  [ -s "$fallback" ] && [ "$(cat "$fallback")" != "$booted" ]
}

# COMMAND...: a unit that waits for the network fails in an outage, which is not the system's fault.
only_the_network_failed() {
  [ "${1##*/} ${2:-}" = "systemctl is-system-running" ] || return 1
  failed=$(systemctl list-units --failed --plain --no-legend | cut -d ' ' -f 1)
  [ -n "$failed" ] || return 1
  others=$(echo "$failed" | grep -v -e '-wait-online') || return 0
  fail "these units have failed: $(echo "$others" | paste -s -d ' ')"
}

# An earlier rauc.sh made no notes, and named the slots in the release's folder. Before the first
# release came the factory's system.
note_earlier_install() {
  [ -s "$gce/current/new-slot" ] || return 0
  new=$(cat "$gce/current/new-slot") old=$(cat "$gce/current/old-slot") before=0.48.0
  [ ! -L "$gce/previous" ] || before=$(version_in "$gce/previous")
  [ -e "$notes/$new" ] || note_version "$new" "$(version_in "$gce/current")"
  [ -e "$notes/$old" ] || note_version "$old" "$before"
}

case ${1:-} in
  boot)
    # A bootloader counts ordinary boots too. Until this mark the slot may read as bad: always under
    # GRUB, and on the last try under others. Once a boot, so that a later "bad" stands.
    look
    [ -e $boot_seen ] || is_on_trial || rauc status mark-good booted
    : >$boot_seen
    [ -s "$fallback" ] || note_earlier_install
    ;;
  install)
    look
    if [ "$mark" != good ] || is_on_trial; then
      fail "the booted slot $booted is not marked good, so the other must not be written"
    fi
    cd "$LATTICE_RELEASE_DIR"
    echo "$booted" | tee old-slot >"$fallback"
    sync old-slot . "$fallback" "$LATTICE_HOME"
    # An updater from before this variable passes none.
    [ -z "${LATTICE_RECORDED_VERSION:-}" ] || note_version "$booted" "$LATTICE_RECORDED_VERSION"
    [ ! -O artifact ] || chmod 644 artifact # RAUC makes the file root's
    rauc install "$LATTICE_ARTIFACT"
    look
    [ -n "$primary" ] && [ "$primary" != "$booted" ] || fail "RAUC did not activate the other slot"
    echo "$primary" >new-slot
    note_version "$primary" "$LATTICE_RELEASE_VERSION"
    ;;
  check) # [COMMAND...]: a test of your own
    shift
    look
    new=$(cat "$LATTICE_RELEASE_DIR/new-slot")
    [ "$booted" = "$new" ] || fail "the board booted $booted, and not the new slot $new"
    "$@" || {
      code=$?
      only_the_network_failed "$@" || exit $code
    }
    rauc status mark-good booted
    rm -f "$fallback"
    ;;
  rollback)
    cd "$LATTICE_ROLLBACK_FROM"
    [ -s old-slot ] || exit 0 # RAUC was never asked
    look
    old=$(cat old-slot)
    rauc status mark-good "$old"
    rauc status mark-active "$old"
    for slot in $({ echo "$booted"; echo "$primary"; cat new-slot 2>/dev/null; } | sort -u); do
      [ "$slot" = "$old" ] || rauc status mark-bad "$slot"
    done
    rm -f "$fallback"
    ;;
  *) fail "usage: $0 boot|install|check|rollback" ;;
esac
