#!/bin/sh
# Boots the Debian root $1 in a container with no network, again after each reboot, until SIGTERM.
# All that it writes goes to the folder $2, and its journal to standard output.
# Run it under 'unshare --mount'.
set -eu

mkdir -p "$2/changes" "$2/work" "$2/root"
mount -t overlay overlay -o "lowerdir=$1,upperdir=$2/changes,workdir=$2/work" "$2/root"
mount -t tmpfs tmpfs /run
mount -t cgroup2 cgroup2 /sys/fs/cgroup
group=/sys/fs/cgroup/lattice-board-$$

# RAUC mounts a bundle through whichever loop device is free. Asking for one makes sure of its node.
losetup --find >/dev/null
loops=$(printf -- '--bind=%s ' /dev/loop-control /dev/loop[0-9]*)

trap 'kill "$container"' TERM
status=133 # how systemd-nspawn says "reboot"
while [ $status = 133 ]; do
  mkdir $group
  # shellcheck disable=SC2086
  SYSTEMD_NSPAWN_UNIFIED_HIERARCHY=1 sh -c 'echo $$ >"$0/cgroup.procs" && exec "$@"' $group \
    systemd-nspawn --boot --directory "$2/root" --machine "board-$$" --private-network --register=no \
    --keep-unit --link-journal=no --console=read-only --kill-signal=SIGKILL $loops \
    systemd.journald.forward_to_console=1 systemd.show_status=0 systemd.mask=console-getty.service &
  container=$!
  wait $container && status=0 || status=$?
  wait
  find $group -depth -type d -delete
done
