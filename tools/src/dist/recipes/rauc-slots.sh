#!/bin/sh
# What rauc.sh and rauc-version.sh know about the slots. Both include this file.

# A file for each slot, with its GCE version and RAUC's checksum of it.
notes=$LATTICE_HOME/rauc-slots
gce=$LATTICE_HOME/gce

fail() {
  echo "$1" >&2
  exit 1
}

# Sets $booted, its $mark, and the slot that boots next, $primary. It fails while RAUC is busy.
look() {
  status=$(rauc status --detailed --output-format=shell)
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

# SLOT: empty for a slot that RAUC has never written.
checksum_of() {
  number=0
  for slot in $RAUC_SYSTEM_SLOTS; do
    number=$((number + 1))
    [ "$slot" != "$1" ] || eval "echo \"\${RAUC_SLOT_STATUS_CHECKSUM_SHA256_$number:-}\""
  done
}

# LINK: the version of the release that it leads to.
version_in() {
  basename "$(readlink "$1")" | cut -d _ -f 1
}

# SLOT VERSION
note_version() {
  mkdir -p "$notes"
  echo "$2 $(checksum_of "$1")" >"$notes/$1.new"
  sync "$notes/$1.new"
  mv "$notes/$1.new" "$notes/$1"
  sync "$notes" "$LATTICE_HOME"
}
