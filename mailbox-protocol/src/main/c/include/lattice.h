// The HSM's end of the mailbox: the link, the update agent and the boot decision.
// It uses no heap, no globals and no operating system. docs/chip.md is its manual. Each call may
// take 5 KiB of stack, most of it for libsodium's Ed25519.
//
// A port stays valid with later releases of the library. A release may add fields at the end of
// lattice_board and lattice_factory, and zero in a new field keeps the present behaviour, so zero
// every field that you do not set. A release may also add states. Run no image in a state that you
// do not know.
#ifndef LATTICE_H
#define LATTICE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// Each option must be a plain decimal number. Compile the library, and every file that includes
// this header, with the same options. A bootloader and its firmware may use different options.
#ifndef LATTICE_BLOCKS
#define LATTICE_BLOCKS 0  // accept compressed images and deltas
#endif
#ifndef LATTICE_CORRECTION
#define LATTICE_CORRECTION 0  // correct frames that come with parity
#endif
#ifndef LATTICE_FRAME_BYTES
#define LATTICE_FRAME_BYTES 682  // the longest frame: 64 to LATTICE_BUFFER_BYTES + 32
#endif
#ifndef LATTICE_BUFFER_BYTES
#define LATTICE_BUFFER_BYTES 1366  // the receive buffer: 256 to 16386, and an Offer must fit
#endif
#ifndef LATTICE_PAGE_BYTES
#define LATTICE_PAGE_BYTES 256  // how much of an image is programmed at once: 16 to 512
#endif

// The options change the size of struct lattice_chip, so these functions are linked under names
// that include them. If the linker reports an undefined lattice_poll_1_1_682_1366_256, the library
// was compiled with other options.
#define LATTICE_JOINED(name, a, b, c, d, e) name##_##a##_##b##_##c##_##d##_##e
#define LATTICE_EXPANDED(...) LATTICE_JOINED(__VA_ARGS__)
#define LATTICE_WITH_OPTIONS(name)                                                \
  LATTICE_EXPANDED(name, LATTICE_BLOCKS, LATTICE_CORRECTION, LATTICE_FRAME_BYTES, \
                   LATTICE_BUFFER_BYTES, LATTICE_PAGE_BYTES)
#define lattice_boot LATTICE_WITH_OPTIONS(lattice_boot)
#define lattice_poll LATTICE_WITH_OPTIONS(lattice_poll)
#define lattice_provision LATTICE_WITH_OPTIONS(lattice_provision)

#define LATTICE_HASH_BYTES 32
#define LATTICE_KEY_BYTES 32
#define LATTICE_SIGNATURE_BYTES 64
#define LATTICE_MAX_KEYS 16
#define LATTICE_MAX_HARDWARE_BYTES 64
#define LATTICE_ANSWER_BYTES 240

#ifdef __cplusplus
extern "C" {
#endif

// Everything that the library needs from a board. Each function gets `context` first, and must not
// call the library. The struct only has to stay valid during the call that receives it. The
// bootloader and the firmware must give the same flash layout.
struct lattice_board {
  void *context;

  // The flash layout. Addresses are in the board's own address space, and each address below must
  // be the start of a sector.
  uint32_t program_bytes;    // a word: a power of two, up to LATTICE_PAGE_BYTES
  uint32_t erase_bytes;      // the slots' largest sector: a power of two, from LATTICE_PAGE_BYTES
  uint32_t records_address;  // three areas in a row, each of the fewest sectors that hold 2 KiB
  uint32_t slot_address[2];
  uint32_t slot_bytes;  // the largest image: a multiple of erase_bytes, up to 8 MiB

  // Each flash function returns when it is done, and returns false if it failed. A read may have
  // any address and size, and may cover words that are erased or partly programmed. An ECC error
  // must return false, and must not cause a fault.
  bool (*flash_read)(void *context, uint32_t address, uint8_t *bytes, size_t size);
  // The library programs whole, aligned words within one page of LATTICE_PAGE_BYTES, and each word
  // at most once between erases. `bytes` may have any alignment.
  bool (*flash_program)(void *context, uint32_t address, const uint8_t *bytes, size_t size);
  bool (*flash_erase)(void *context, uint32_t sector_address);

  // Reads up to `size` bytes that have arrived, and returns their number. It must not wait.
  size_t (*uart_read)(void *context, uint8_t *bytes, size_t size);
  // Sends or queues all of the bytes.
  void (*uart_write)(void *context, const uint8_t *bytes, size_t size);
  // The longest time for which the UART cannot receive while a request erases flash, up to 30000.
  // Use 0 if it can always receive, and no request takes more than 5 s.
  uint16_t deaf_ms;
  // The longest time from a reset until firmware polls, up to 600. Include the case in which an
  // image is swapped in, hangs and is swapped out again.
  uint16_t boot_s;

  // The clock may start at any value, and may wrap.
  uint32_t (*now_ms)(void *context);
  // Lets the UART drain, and restarts the chip with the cause LATTICE_REQUESTED. If it returns,
  // the next call must be lattice_boot.
  void (*reset)(void *context);

  // Only one hash is in progress at a time. The library may begin a new one without ending the
  // last.
  void (*sha256_begin)(void *context);
  void (*sha256_add)(void *context, const uint8_t *bytes, size_t size);
  void (*sha256_end)(void *context, uint8_t hash[LATTICE_HASH_BYTES]);
  bool (*ed25519_verify)(void *context, const uint8_t key[LATTICE_KEY_BYTES],
                         const uint8_t signature[LATTICE_SIGNATURE_BYTES], const uint8_t *message,
                         size_t size);
  // Returns whether the key is the canonical encoding of a point in the prime-order subgroup.
  bool (*ed25519_is_point)(void *context, const uint8_t key[LATTICE_KEY_BYTES]);

  // Each field from here on may be zero.

  // Set it for firmware that is linked for slot 0. The bootloader then swaps each new image into
  // that slot, and slot 1 must be larger by erase_bytes. Without it, images run from either slot.
  bool swaps;
  // Returns whether the image at this flash address is linked to run from this slot. Only the
  // bootloader calls it, and a bootloader that swaps must set it.
  bool (*can_run)(void *context, uint32_t image_address, unsigned slot);
  // Returns the size of the sector that starts at this address. Set it if sectors differ in size.
  uint32_t (*sector_bytes)(void *context, uint32_t address);
  // The size of the flash at records_address. Zero means three areas. Two areas are enough, but
  // then both are erased for every sector of an image that is written.
  uint32_t records_bytes;

  // The library calls this between any two slow steps: an erase, a page, a signature, or 256 bytes
  // of a hash.
  void (*feed_watchdog)(void *context);

  // How long an image on trial waits to be confirmed, from its first poll. Zero means 60.
  uint16_t trial_s;
  // While this returns false, an image on trial is not confirmed. Use it for a long self-test.
  bool (*may_confirm)(void *context);
  // While this returns false, the restart into a new image is delayed, for up to four minutes.
  bool (*may_restart)(void *context);
  // Answers a message from a program on the GCE, and returns the answer's size. After a line fault
  // the same message may come twice.
  size_t (*answer)(void *context, const uint8_t *message, size_t size,
                   uint8_t answer[LATTICE_ANSWER_BYTES]);
};

struct lattice_version {
  uint32_t major, minor, fix;
};

struct lattice_image {
  struct lattice_version version;
  uint32_t size;
  uint8_t sha256[LATTICE_HASH_BYTES];
};

// The trusted keys, of which `threshold` must sign a release. With no keys and a threshold of 0, a
// chip accepts any newer image.
struct lattice_trust {
  uint8_t count;
  uint8_t threshold;
  uint8_t keys[LATTICE_MAX_KEYS][LATTICE_KEY_BYTES];
};

// What lattice_provision stores in a new chip.
struct lattice_factory {
  struct lattice_trust trust;
  const char *hardware;            // its hardware id, or NULL
  struct lattice_version version;  // of the image that is in slot 0 already
  uint32_t image_bytes;            // 0 if there is none, and the chip starts in recovery
};

// Every cause except LATTICE_POWER_ON counts as a failed trial if an image was on trial.
enum lattice_reset_cause {
  LATTICE_POWER_ON,   // or a brown-out
  LATTICE_REQUESTED,  // by software, or by a button
  LATTICE_WATCHDOG,   // or a fault
};

enum lattice_state {
  LATTICE_CONFIRMED,   // the confirmed image runs
  LATTICE_ON_TRIAL,    // a new image runs, and may yet be reverted: migrate no data
  LATTICE_RECOVERING,  // nothing may run: the bootloader polls until an image has come
  LATTICE_NO_RECORD,   // never provisioned, or both copies are damaged: it answers nothing
  LATTICE_BAD_BOARD,   // the board breaks a rule above; lattice_board_error names it
};

// All of the library's state. The caller allocates it, zeroes it when its program starts, and must
// not access its fields. No two calls may run at once.
struct lattice_chip;

// The bootloader calls this once at each boot. If the state is LATTICE_CONFIRMED or
// LATTICE_ON_TRIAL, start the watchdog and run the image in `*slot`. In any other state, call
// lattice_poll in a loop with the same `chip`.
//
// Start the UART and the clock first. After any reset but a power-on, it serves the mailbox for
// 1.2 s before the confirmed image may run, so that firmware that crashes can still be replaced.
enum lattice_state lattice_boot(struct lattice_chip *chip, const struct lattice_board *board,
                                enum lattice_reset_cause cause, unsigned *slot);

// Serves the mailbox, in the firmware or in a bootloader in recovery. Call it when bytes have
// arrived and at least every 50 ms, but not from an interrupt. Only this function requires
// uart_read, uart_write, reset and both Ed25519 functions.
enum lattice_state lattice_poll(struct lattice_chip *chip, const struct lattice_board *board);

// Returns the running image, after lattice_boot or lattice_poll. In recovery, it returns the
// confirmed image, which cannot run.
const struct lattice_image *lattice_running(const struct lattice_chip *chip);

// Returns the rule that the board breaks, after a call has returned LATTICE_BAD_BOARD. Otherwise it
// returns NULL.
const char *lattice_board_error(const struct lattice_chip *chip);

// Writes the first boot record, at the factory. Returns NULL on success, or the reason for the
// failure. Call lattice_boot next.
const char *lattice_provision(struct lattice_chip *chip, const struct lattice_board *board,
                              const struct lattice_factory *factory);

#ifdef __cplusplus
}
#endif

#include "lattice_private.h"

#endif
