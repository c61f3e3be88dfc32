#!/bin/sh
# usage: room-left.sh APP.elf FLASH_KIB RAM_KIB
# Prints the flash and RAM that the library, the port and the stack leave for the application.
# Having less than the given amounts is an error only if HOLD_BUDGET is set.
set -eu
room() { echo $((0x$(arm-none-eabi-nm "$1" | sed -n "s/ . $2\$//p"))); }
flash=$(room "$1" flash_left) ram=$(room "$1" ram_left)
echo "left for the application's own code: flash $flash bytes; RAM $ram"
[ "$flash" -ge $(($2 * 1024)) ] && [ "$ram" -ge $(($3 * 1024)) ] || [ -z "${HOLD_BUDGET:-}" ]
