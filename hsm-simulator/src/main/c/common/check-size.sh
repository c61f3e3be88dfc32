#!/bin/sh
# usage: check-size.sh PROGRAM FLASH_KIB RAM_KIB STACK_BYTES
# Prints a program's flash, RAM and stack use, including the library, the cryptography and the port.
# It fails if the deepest path in the compiler's call graph does not fit the stack. The flash and RAM
# budgets are set for one compiler, so exceeding them is an error only if HOLD_BUDGET is set.
set -eu
name=$1 flash_kib=$2 ram_kib=$3 stack=$4

deepest=$(awk -F '"' '
  /^node/ && match($4, /[0-9]+ bytes/) {
    frame[$2] = substr($4, RSTART, RLENGTH) + 0
    if ($4 ~ /\(dynamic\)/) unbounded[$2] = 1
    # An indirect call may reach any function of the board. Only admission.c and manifest.c call the
    # Ed25519 functions.
    if ($4 ~ /\/(board|crypto|nor)\.c:/) {
      pointer = $2 ~ /ed25519/ ? "ed25519" : "__indirect_call"
      calls[pointer] = calls[pointer] "\t" $2
    }
  }
  /^edge/ {
    calls[$2] = calls[$2] "\t" $4
    if ($4 == "__indirect_call" && $6 ~ /\/(admission|manifest)\.c:/) calls[$2] = calls[$2] "\ted25519"
  }
  function depth(name, pointers,    callees, count, i, below, most) {
    # The board calls through a pointer of its own at most once.
    if (name == "__indirect_call" && ++pointers > 2) return 0
    if ((name, pointers) in known) return known[name, pointers]
    if ((name, pointers) in entered || name in unbounded) return 1000000
    entered[name, pointers] = 1
    count = split(calls[name], callees, "\t")
    for (i = 2; i <= count; i++) if ((below = depth(callees[i], pointers)) > most) most = below
    return known[name, pointers] = frame[name] + most
  }
  # The C library has no graph, and two exceptions may nest.
  END { print depth("start", 0) + depth("Reset_Handler", 0) + 128 }' "$name".elf.ltrans*.ci)

flash=$(wc -c <"$name.bin")
ram=$(arm-none-eabi-size -A "$name.elf" | awk '/^\.(stack|data|bss|noinit) / { sum += $2 } END { print sum }')
echo "$name: flash $flash of $((flash_kib * 1024)) bytes; RAM $ram of $((ram_kib * 1024))," \
  "with a stack of $stack that needs $deepest"
if [ "$deepest" -gt "$stack" ]; then
  echo "$name needs more stack; raise STACK_BYTES in the port's CMakeLists.txt" >&2
  exit 1
fi
[ "$flash" -le $((flash_kib * 1024)) ] && [ "$ram" -le $((ram_kib * 1024)) ] && exit
echo "$name is over its budget, which the port's CMakeLists.txt sets for arm-none-eabi-gcc 12.2" >&2
[ -z "${HOLD_BUDGET:-}" ]
