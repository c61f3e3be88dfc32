#!/bin/sh
# A GCE release is a RAUC bundle for a board with two slots. Only "install" writes to a slot.
set -eu

# From an install until its check or rollback, this names the one slot that is known to work.
fallback=$LATTICE_HOME/rauc-fallback
boot_seen=/run/lattice-rauc/boot-seen

fail() {
  echo "$1" >&2
  exit 1
}

# Sets $booted, its $mark, and the slot that boots next, $primary. It fails while RAUC is busy.
look() {
  status=$(rauc status --output-format=shell)
  eval "$status"
  primary='' booted='' number=0
  for slot in $RAUC_SYSTEM_SLOTS; do
    number=$((number + 1))
    eval "state=\$RAUC_SLOT_STATE_$number slot_mark=\$RAUC_SLOT_BOOT_STATUS_$number"
    [ "$state" != booted ] || booted=$slot mark=$slot_mark
    [ "$slot" != "$RAUC_BOOT_PRIMARY" ] || primary=$slot # none is "(null)" since RAUC 1.12
  done
  [ -n "$booted" ] || fail "RAUC does not know which slot is booted"
}

is_on_trial() {
  [ -s "$fallback" ] && [ "$(cat "$fallback")" != "$booted" ]
}

case ${1:-} in
  boot)
    # A bootloader counts ordinary boots too. Until this mark the slot may read as bad: always under
    # GRUB, and on the last try under others. Once a boot, so that a later "bad" stands.
    [ ! -e $boot_seen ] || exit 0
    look
    is_on_trial || rauc status mark-good booted
    : >$boot_seen
    ;;
  install)
    look
    if [ "$mark" != good ] || is_on_trial; then
      fail "the booted slot $booted is not marked good, so the other must not be written"
    fi
    cd "$LATTICE_RELEASE_DIR"
    echo "$booted" | tee old-slot >"$fallback"
    sync old-slot . "$fallback" "$LATTICE_HOME"
    chmod 644 artifact # RAUC makes the file root's
    rauc install "$LATTICE_ARTIFACT"
    look
    [ -n "$primary" ] && [ "$primary" != "$booted" ] || fail "RAUC did not activate the other slot"
    echo "$primary" >new-slot
    ;;
  check) # [COMMAND...]: a test of your own
    shift
    look
    new=$(cat "$LATTICE_RELEASE_DIR/new-slot")
    [ "$booted" = "$new" ] || fail "the board booted $booted, and not the new slot $new"
    "$@"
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
