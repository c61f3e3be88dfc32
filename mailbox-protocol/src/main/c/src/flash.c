// This is the only file that calls the board's flash functions. It reads back everything that it
// programs.
#include "store.h"

_Static_assert(LATTICE_PAGE_BYTES >= 16 && LATTICE_PAGE_BYTES <= 512 &&
                   (LATTICE_PAGE_BYTES & (LATTICE_PAGE_BYTES - 1)) == 0,
               "LATTICE_PAGE_BYTES must be a power of two from 16 to 512");

enum { COMPARED_BYTES = 64, PADDING = 0xff };

static bool fail_at(struct lattice_chip *chip, uint32_t address) {
  chip->failed_address = address;
  return false;
}

bool lattice_read(struct lattice_chip *chip, uint32_t address, uint8_t *bytes, size_t size) {
  const struct lattice_board *board = chip->board;
  return board->flash_read(board->context, address, bytes, size) || fail_at(chip, address);
}

bool lattice_erase(struct lattice_chip *chip, uint32_t address, uint32_t size) {
  const struct lattice_board *board = chip->board;
  for (uint32_t at = 0; at < size; at += lattice_sectors_for(board, address + at, 1)) {
    feed_watchdog(board);
    bool erased = board->flash_erase(board->context, address + at);
    feed_watchdog(board);
    if (!erased) {
      return fail_at(chip, address + at);
    }
  }
  return true;
}

bool lattice_compare(struct lattice_chip *chip, uint32_t address, const uint8_t *bytes,
                     size_t size) {
  uint8_t chunk[COMPARED_BYTES];
  for (uint32_t at = 0; at < size; at++) {
    if (at % sizeof chunk == 0 &&
        !lattice_read(chip, address + at, chunk, min_size(size - at, sizeof chunk))) {
      return false;
    }
    if (chunk[at % sizeof chunk] != bytes[at]) {
      return fail_at(chip, (address + at) & ~(chip->board->program_bytes - 1));
    }
  }
  return true;
}

bool lattice_program(struct lattice_chip *chip, uint32_t address, uint8_t *bytes, size_t size) {
  const struct lattice_board *board = chip->board;
  while (size % board->program_bytes != 0) {
    bytes[size++] = PADDING;
  }
  for (uint32_t at = 0; at < size; at += LATTICE_PAGE_BYTES) {
    size_t count = min_size(size - at, LATTICE_PAGE_BYTES);
    feed_watchdog(board);
    bool programmed = board->flash_program(board->context, address + at, bytes + at, count);
    // The comparison comes first, since it finds the word that failed.
    if (!lattice_compare(chip, address + at, bytes + at, count)) {
      return false;
    }
    if (!programmed) {
      return fail_at(chip, address + at);
    }
  }
  return true;
}
