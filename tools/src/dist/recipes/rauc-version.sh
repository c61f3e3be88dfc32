#!/bin/sh
# Prints the GCE version in the slot that is booted. Beside rauc.sh, it is the default version-command.
set -eu

. "$(dirname "$(readlink -f "$0")")/rauc-slots.sh"
look

# rauc.sh has noted what is in each slot. The note is void once something else has written the slot.
if [ -s "$notes/$booted" ]; then
  read -r version noted <"$notes/$booted"
  if [ "$noted" = "$(checksum_of "$booted")" ]; then
    echo "$version"
    exit
  fi
fi

# An earlier rauc.sh makes no note, and only names the slot in the release's folder.
if [ "$(cat "$gce/current/new-slot" 2>/dev/null)" = "$booted" ]; then
  version_in "$gce/current"
else
  echo "$LATTICE_RECORDED_VERSION"
fi
