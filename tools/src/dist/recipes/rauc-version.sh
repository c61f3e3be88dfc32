#!/bin/sh
# Prints the GCE version in the slot that is booted. Beside rauc.sh, it is the default version-command.
set -eu

. "${0%/*}/rauc-slots.sh"
look

# rauc.sh has noted what is in each slot. The note is void once something else has written the slot.
if [ -s "$notes/$booted" ]; then
  read -r version noted <"$notes/$booted"
  if [ "$noted" = "$(checksum_of "$booted")" ]; then
    echo "$version"
    exit
  fi
fi

# An earlier rauc.sh left its notes in the release's folder. Before that came the factory's system.
gce=$LATTICE_HOME/gce
version_in() { basename "$(readlink "$1")" | cut -d _ -f 1; }
if [ -e "$notes/$booted" ] || [ ! -s "$gce/current/new-slot" ]; then
  echo "$LATTICE_RECORDED_VERSION"
elif [ "$(cat "$gce/current/new-slot")" = "$booted" ]; then
  version_in "$gce/current"
elif [ "$(version_in "$gce/current")" != "$LATTICE_RECORDED_VERSION" ]; then
  echo "$LATTICE_RECORDED_VERSION" # that install is still open
elif [ -L "$gce/previous" ]; then
  version_in "$gce/previous"
else
  echo 0.48.0
fi
