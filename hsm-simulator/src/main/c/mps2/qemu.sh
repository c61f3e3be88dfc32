#!/bin/sh
# Runs the chip, with its console on standard output and its mailbox at unix:SOCKET.
# To cut its power, kill it.
set -eu
fail() {
  echo "qemu.sh: $*" >&2
  exit 2
}
[ $# = 3 ] || fail "usage: qemu.sh BOOTLOADER.bin FLASH SOCKET"
[ -f "$2" ] && [ "$(wc -c <"$2")" = 16777216 ] ||
  fail "$2 is not a flash of 16777216 bytes; lattice-factory makes one"
# QEMU deletes whatever has the socket's name, and does not lock its memory's file.
[ -S "$3" ] || [ ! -e "$3" ] || fail "$3 exists, and is not a socket"
exec 9<"$2"
flock -n 9 || fail "$2 is in use by another chip"

# The board's Ethernet is not used. QEMU warns if it has no backend, but not every build of QEMU has
# the "user" backend.
network=none
if qemu-system-arm -M none -display none -netdev help | grep -qx user; then
  network=user,restrict=on
fi
escape() { printf %s "$1" | sed 's/,/,,/g'; }
exec qemu-system-arm -M mps2-an385,memory-backend=flash -display none -monitor none \
  -nic $network -kernel "$1" \
  -object "memory-backend-file,id=flash,size=16M,share=on,mem-path=$(escape "$2")" \
  -chardev "socket,id=mailbox,server=on,wait=off,path=$(escape "$3")" -serial chardev:mailbox \
  -serial stdio </dev/null
