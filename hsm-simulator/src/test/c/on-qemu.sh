#!/usr/bin/env bash
# Updates real firmware on QEMU's chips, with the real programs. .ci/chip builds what it takes.
# usage: on-qemu.sh BUILDS LIBSODIUM_SOURCE [TEST...]
set -euo pipefail
root=$(realpath "$(dirname "$0")/../../../..")
builds=$(realpath "$1") sodium=$(realpath "$2")
ports=$root/hsm-simulator/src/main/c
second_release=0d694f5bea0eeae96a54a93350416f65d39af8df
work=$(mktemp -d)
export PATH=$root/tools/bin:$builds/linux:$PATH LATTICE_MAILBOX=unix:chip.sock
trap 'kill $(jobs -p) 2>/dev/null || true; wait; rm -rf "$work"' EXIT

fail() {
  echo "FAILED: $*" >&2
  tail -n 20 ./*.log >&2
  exit 1
}
has() { grep -q -- "$2" "$1" || fail "$1 lacks '$2'"; }
await() {
  for _ in $(seq 1200); do
    ! grep -qs -- "$2" "$1" || return 0
    sleep 0.1
  done
  fail "'$2' never came in $1"
}
# expect EXIT_CODE TEXT COMMAND...
expect() {
  local code=0
  "${@:3}" >last.log 2>&1 || code=$?
  [ $code = "$1" ] || fail "exit $code from: ${*:3}"
  has last.log "$2"
}
quietly() { expect 0 '' "$@"; }

# The micro:bit.

make_microbit() {
  lattice-factory flash.hex --bootloader "$1/bootloader.bin" --bootloader-address 0 \
    --records-address 0xa800 --slot-address 0xc000,0x25c00 --slot-bytes 103K --erase-bytes 1K \
    --image "$1/app-1.0.0.bin" --version 1.0.0 "${@:2}"
  switch_on
}
switch_on() {
  rm -f chip.log
  sh "$ports/microbit/qemu.sh" flash.hex chip.sock >chip.log 2>&1 &
  chip=$!
  await chip.log ready
}
switch_off() {
  kill $chip
  wait $chip || true
}
# Halts the processor as it programs this word of flash, for the power to be cut there.
halt_at() {
  rm -f gdb.log
  timeout 120 gdb-multiarch -nx -batch -ex 'target remote chip.sock.gdb' \
    -ex "watch *(unsigned *)$1 if *(unsigned *)$1 != 0xffffffff" -ex 'shell echo armed >gdb.log' \
    -ex continue -ex disconnect >gdb-output.log 2>&1 &
  debugger=$!
  await gdb.log armed
}
cut_power_at_the_halt() {
  wait $debugger || fail "the chip never wrote that word"
  has gdb-output.log 'New value'
  switch_off
}
# The application with 80 KiB more, as seeded noise.
enlarged() {
  cat "$builds/microbit/$1.bin"
  head -c 81920 /dev/zero | openssl enc -aes-128-ctr -nosalt -pbkdf2 -k "$1"
}
ask_app() { curl -sS --noproxy '*' -H 'Content-Type: application/octet-stream' -d "$1" "$relay/board"; }

a_signed_update_survives_cuts_in_the_transfer_and_in_the_swap() {
  quietly lattice-tools keygen release
  enlarged app-1.1.0 >new.bin
  quietly lattice-tools catalog publish releases new.bin --app HSM --version 1.1.0 --key release.key
  make_microbit "$builds/microbit" --trust-key release.pub
  halt_at 0x32010
  gce-updater --catalog releases --trust-key release.pub --wait 60s >gce.log 2>&1 &
  local updater=$!
  cut_power_at_the_halt
  switch_on
  halt_at 0x18210
  cut_power_at_the_halt
  arm-none-eabi-objcopy -I ihex -O binary flash.hex flash.bin
  cmp -s -n $((0xc210)) -i $((0xc000)):0 flash.bin new.bin || fail "the swap had not begun"
  ! cmp -s -n $((0xd000)) -i $((0xc000)):0 flash.bin new.bin || fail "the swap had ended"
  switch_on
  wait $updater || fail "the update failed"
  has gce.log 'resuming from byte 49152'
  has gce.log 'Updated the HSM from 1.0.0 to 1.1.0'
  switch_off
  switch_on
  expect 0 'Slot A   confirmed 1.1.0' lattice-tools hsm status
  expect 4 'too few trusted keys' lattice-tools hsm push new.bin --version 1.2.0
}

the_application_answers_during_an_update_and_defers_the_restart() {
  make_microbit "$builds/microbit"
  enlarged app-1.1.0 >new.bin
  quietly lattice-tools catalog publish releases "$builds/microbit/app-1.0.0.bin" --app HSM --version 1.0.0
  gce-updater run --catalog releases --device-id board --relay 127.0.0.1:0 >gce.log 2>&1 &
  await gce.log 'Up to date'
  relay=$(grep -om 1 'http://127.0.0.1:[0-9]*' gce.log)
  expect 0 'app 1.0.0: 0*[1-9][0-9]* samples' ask_app busy
  quietly lattice-tools catalog publish releases new.bin --app HSM --version 1.1.0
  gce-updater update >update.log 2>&1 &
  local updater=$!
  await gce.log 'sending HSM 1.1.0'
  expect 0 'app 1.0.0' ask_app read
  await gce.log 'its firmware agrees'
  expect 0 'app 1.0.0' ask_app idle
  wait $updater || fail "the update failed"
  expect 0 'app 1.1.0' ask_app read
}

no_image_locks_the_updater_out() {
  local images=$builds/microbit
  make_microbit "$images"
  expect 5 'linked for another address' lattice-tools hsm push "$images/LINKED_FOR_0x00000000.bin" --version 2.0.0
  expect 5 'hung or crashed' lattice-tools hsm push "$images/RESETS.bin" --version 2.0.0
  expect 0 'Updated' lattice-tools hsm push "$images/CRASHES_ONCE_CONFIRMED.bin" --version 2.0.0
  quietly lattice-tools catalog publish releases "$images/CRASHES_ONCE_CONFIRMED.bin" --app HSM --version 2.0.0
  expect 5 'only its bootloader answers' gce-updater --catalog releases
  quietly lattice-tools catalog publish releases "$images/app-1.1.0.bin" --app HSM --version 2.0.1
  expect 0 'Up to date: HSM 2.0.1' gce-updater --catalog releases
  expect 0 'passed .* A faulty image' lattice-tools hsm conform \
    --image "$images/app-1.0.0.bin" --image "$images/app-1.1.0.bin" \
    --faulty-image "$images/HANGS.bin" --faulty-image "$images/LINKED_FOR_0x00025c00.bin" \
    --faulty-image "$images/RESETS_ONCE_CONFIRMED.bin" --faulty-image "$images/HANGS_ONCE_CONFIRMED.bin"
}

# build PORTS PORT TARGET...
build() {
  quietly cmake -S "$1" -B "$1/$2.out" --toolchain "$PWD/$1/$2/toolchain.cmake" -DLIBSODIUM_SOURCE="$sodium"
  quietly cmake --build "$1/$2.out" -j "$(nproc)" --target "${@:3}"
}

# A port that jumps to either slot, and has no can_run, with images that are all linked for slot 0.
an_image_that_runs_the_old_code_is_never_confirmed() {
  cp -r "$ports" ports
  ln -s "$root/mailbox-protocol/src/main/c" library
  sed -i '/\.swaps = true/d' ports/microbit/board.c
  sed -i 's/board.can_run = can_run/(void)can_run/' ports/microbit/bootloader.c
  build ports microbit bootloader app-1.0.0 app-1.1.0
  make_microbit ports/microbit.out --either-slot
  expect 5 'linked for another address' lattice-tools hsm push ports/microbit.out/app-1.1.0.bin --version 1.1.0
  expect 0 '^1.0.0' lattice-tools hsm version
}

# libsodium 1.0.19 moved verify.c up by one folder.
the_bootloader_builds_with_upstream_libsodiums_layout() {
  cp -rs "$sodium" upstream
  mv upstream/src/libsodium/crypto_verify/{sodium/verify.c,}
  cp -r "$ports" ports
  ln -s "$root/mailbox-protocol/src/main/c" library
  sodium=$PWD/upstream build ports mps2 bootloader-plain
}

# The factory image.

# make_f4 [OPTION...] uses the manual's layout for an STM32F4. A later option replaces an earlier one.
make_f4() {
  lattice-factory flash.hex --bootloader boot.bin --bootloader-address 0x08000000 \
    --records-address 0x0800c000 --slot-address 0x08020000,0x08040000 --slot-bytes 128K --erase-bytes 128K \
    --image app.bin --version 1.0.0 "$@"
}

the_factory_image_has_each_part_at_its_address_or_is_refused() {
  cp "$builds/microbit/bootloader.bin" boot.bin
  enlarged app-1.0.0 >app.bin
  expect 2 'overlaps the records' make_f4 --records-address 0x08008000
  expect 2 'adds erase_bytes to slot 1' make_f4 --slot-address 0x08040000,0x08020000
  expect 2 'larger than slot_bytes' make_f4 --slot-bytes 64K --erase-bytes 64K
  expect 2 'objcopy -O binary' make_f4 --image "$builds/microbit/app-1.0.0.elf"
  [ ! -e flash.hex ] || fail "a refusal left a file"
  expect 0 'takes unsigned images' make_f4
  expect 2 'File exists' make_f4
  arm-none-eabi-objcopy -I ihex -O binary flash.hex flash.bin
  cmp -n "$(stat -c %s boot.bin)" flash.bin boot.bin || fail "the bootloader differs"
  cmp -n 4 -i $((0xc000)):0 flash.bin <(echo LBRC) || fail "the record is missing"
  cmp -i $((0x20000)):0 flash.bin app.bin || fail "the application differs"
}

# The second release, on the Cortex-M3.

take_from_second_release() {
  mkdir "$2"
  git -C "$root" archive "$second_release:$1" | tar -x -C "$2"
}
start_m3() {
  lattice-factory flash.bin --image "$1/firmware-1.0.0.bin" --version 1.0.0
  sh "$ports/mps2/qemu.sh" "$1/bootloader.bin" flash.bin chip.sock >chip.log 2>&1 &
  await chip.log 'running from slot A'
}

an_old_port_compiles_unchanged_and_can_replace_a_crashing_image() {
  take_from_second_release hsm-simulator/src/main/c ports
  ln -s "$root/mailbox-protocol/src/main/c" library
  CFLAGS=-Werror build ports mps2 bootloader firmware-1.0.0 firmware-1.1.0
  sed -i 's/board_feed_watchdog();/if (state == LATTICE_CONFIRMED) { board_crash(); } &/' ports/mps2/firmware.c
  build ports mps2 firmware-1.2.0
  start_m3 ports/mps2.out
  expect 0 Updated lattice-tools hsm push ports/mps2.out/firmware-1.2.0.bin --version 1.2.0
  expect 0 Updated lattice-tools hsm push ports/mps2.out/firmware-1.1.0.bin --version 1.3.0
  await chip.log 'firmware 1.1.0: confirmed'
}

new_firmware_works_under_the_old_bootloader() {
  local new=$builds/mps2
  take_from_second_release hsm-simulator/src/main/c ports
  take_from_second_release mailbox-protocol/src/main/c library
  build ports mps2 bootloader firmware-1.0.0
  start_m3 ports/mps2.out
  expect 0 Updated lattice-tools hsm push "$new/firmware-1.1.0.bin" --version 1.1.0
  expect 0 'as a delta' lattice-tools hsm push "$new/firmware-1.2.0.bin" --version 1.2.0 --base "$new/firmware-1.1.0.bin"
  expect 5 'reverted and runs 1.2.0' lattice-tools hsm push "$new/firmware-1.3.0.bin" --version 1.3.0
  expect 0 Updated lattice-tools hsm push ports/mps2.out/firmware-1.0.0.bin --version 1.4.0
}

shift 2
[ $# -gt 0 ] || set -- a_signed_update_survives_cuts_in_the_transfer_and_in_the_swap \
  the_application_answers_during_an_update_and_defers_the_restart no_image_locks_the_updater_out \
  an_image_that_runs_the_old_code_is_never_confirmed the_bootloader_builds_with_upstream_libsodiums_layout \
  the_factory_image_has_each_part_at_its_address_or_is_refused \
  an_old_port_compiles_unchanged_and_can_replace_a_crashing_image new_firmware_works_under_the_old_bootloader
for test; do
  cd "$(mktemp -dp "$work")"
  export LATTICE_HOME=$PWD/home
  SECONDS=0
  "$test"
  kill $(jobs -p) 2>/dev/null || true
  wait
  echo "passed in $SECONDS s: $test"
done
