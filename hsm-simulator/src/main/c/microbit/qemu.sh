#!/bin/sh
# Runs the chip with this flash, its mailbox at unix:SOCKET, and a port for gdb at SOCKET.gdb.
# To cut its power, press Ctrl-C or send SIGTERM. The flash is then written back to the file.
set -eu
fail() {
  echo "qemu.sh: $*" >&2
  exit 2
}
[ $# = 2 ] || fail "usage: qemu.sh FLASH.hex SOCKET"
[ "$(head -c 1 "$1" 2>/dev/null)" = : ] || fail "$1 is not Intel HEX; lattice-factory makes a flash"
for program in qemu-system-arm gdb-multiarch; do
  command -v $program >/dev/null || fail "$program is missing: apt-get install $program"
done
# QEMU deletes whatever has a socket's name.
for socket in "$2" "$2.gdb"; do
  [ -S "$socket" ] || [ ! -e "$socket" ] || fail "$socket exists, and is not a socket"
done
exec 9<"$1"
flock -n 9 || fail "$1 is in use by another chip"

# QEMU does not back this flash with a file, and its own loaders would rewrite it at each reset. So
# gdb programs it and reads it back, as on a real board. gdb cannot take paths with special
# characters, so it works in a temporary folder.
work=$(mktemp -d)
rm -f "$2.gdb"
ln -s "$(realpath "$2.gdb")" "$work/gdb"
cp "$1" "$work/flash.hex"
debug() { (cd "$work" && gdb-multiarch -nx -batch -ex 'target remote gdb' "$@" >log 2>&1); }
escape() { printf %s "$1" | sed 's/,/,,/g'; }

setsid qemu-system-arm -M microbit -display none -monitor none -S \
  -chardev "socket,id=gdb,server=on,wait=off,path=$(escape "$2.gdb")" -gdb chardev:gdb \
  -chardev "socket,id=mailbox,server=on,wait=off,path=$(escape "$2")" -serial chardev:mailbox &
qemu=$!
trap 'kill $qemu 2>/dev/null || true; rm -rf "$work"' EXIT
trap 'exit 1' HUP INT TERM
until [ -S "$2.gdb" ]; do
  kill -0 $qemu 2>/dev/null || exit 1
  sleep 0.05
done
debug -ex 'restore flash.hex' -ex 'monitor system_reset' -ex detach || fail "$(tail -n 1 "$work/log")"

trap : HUP INT TERM
echo "ready at unix:$2"
wait $qemu || true
trap '' HUP INT TERM
debug -ex 'dump ihex memory saved.hex 0 0x40000' -ex disconnect && [ -s "$work/saved.hex" ] ||
  fail "QEMU has stopped, so $1 is as it was"
cp "$work/saved.hex" "$1.new" && mv "$1.new" "$1"
echo "the power is cut, and the flash is in $1"
