#!/bin/sh
# Runs the chip, with its console on standard output and its mailbox at unix:SOCKET.
# To cut its power, kill it.
set -eu
fail() {
  echo "qemu.sh: $*" >&2
  exit 2
}
[ $# = 3 ] || fail "usage: qemu.sh BOOTLOADER.bin FLASH SOCKET"
[ -f "$2" ] || fail "$2 is not a file; lattice-factory makes one"
escape() { printf %s "$1" | sed 's/,/,,/g'; }
exec qemu-system-arm -M mps2-an385,memory-backend=flash -display none -monitor none \
  -nic user,restrict=on -kernel "$1" \
  -object "memory-backend-file,id=flash,size=16M,share=on,mem-path=$(escape "$2")" \
  -chardev "socket,id=mailbox,server=on,wait=off,path=$(escape "$3")" -serial chardev:mailbox \
  -serial stdio </dev/null
