#!/bin/sh
# Prints the GCE version of the updater that the service runs. Beside self-update.sh, it is the default
# version-command.
set -eu

gce=$(readlink -m "$LATTICE_HOME/gce")
current=$(readlink -m "$gce/current")

if [ -z "${UPDATER:-}" ] || [ ! -d "$current/updater" ]; then
  echo "$LATTICE_RECORDED_VERSION" # this is not the service, or no release has replaced it
elif [ ! -e "$current/passed" ] && [ -s "$current/starts" ] && [ ! "$UPDATER" -ef "$current/updater/bin/gce-updater" ]; then
  echo "the new updater did not come up in 3 starts" >&2
  exit 1
else
  case $UPDATER in
    "$gce"/releases/*)
      folder=${UPDATER#"$gce"/releases/}
      echo "${folder%%[/_]*}"
      ;;
    *) cat "$LATTICE_HOME/packaged-version" 2>/dev/null || echo 0.48.0 ;;
  esac
fi
