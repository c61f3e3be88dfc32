// Hashes the images in the two slots, and writes the spare one. It never changes the confirmed
// image.
#include "store.h"

enum { CHUNK_BYTES = 256, SAMPLE_BYTES = 16 };

uint32_t lattice_confirmed_address(const struct lattice_chip *chip) {
  return chip->board->slot_address[chip->record.confirmed_slot];
}

uint32_t lattice_spare_address(const struct lattice_chip *chip) {
  const struct lattice_board *board = chip->board;
  return board->swaps && chip->record.swap_step == 0 ? board->slot_address[1] + board->erase_bytes
                                                     : board->slot_address[trial_slot(chip)];
}

bool lattice_slot_hash(struct lattice_chip *chip, uint32_t address, uint32_t size,
                       uint8_t hash[LATTICE_HASH_BYTES]) {
  const struct lattice_board *board = chip->board;
  if (size == 0 || size > board->slot_bytes) {
    return false;
  }
  board->sha256_begin(board->context);
  for (uint32_t at = 0; at < size; at += CHUNK_BYTES) {
    uint8_t chunk[CHUNK_BYTES];
    size_t count = min_size(size - at, sizeof chunk);
    feed_watchdog(board);
    if (!lattice_read(chip, address + at, chunk, count)) {
      return false;
    }
    board->sha256_add(board->context, chunk, count);
  }
  board->sha256_end(board->context, hash);
  return true;
}

static bool matches_image(struct lattice_chip *chip, uint32_t address,
                          const struct lattice_image *image) {
  uint8_t hash[LATTICE_HASH_BYTES];
  return lattice_slot_hash(chip, address, image->size, hash) &&
         memcmp(hash, image->sha256, sizeof hash) == 0;
}

bool lattice_confirmed_is_intact(struct lattice_chip *chip) {
  return matches_image(chip, lattice_confirmed_address(chip), &chip->record.confirmed);
}

bool lattice_spare_is_intact(struct lattice_chip *chip) {
  return matches_image(chip, lattice_spare_address(chip), &chip->record.spare);
}

bool lattice_spare_append(struct lattice_chip *chip, struct span bytes) {
  struct lattice_transfer *transfer = &chip->transfer;
  uint32_t erase_bytes = chip->board->erase_bytes;
  struct reader in = {bytes, false};
  while (in.rest.size > 0) {
    uint32_t filled = transfer->at.image % LATTICE_PAGE_BYTES;
    uint32_t page = lattice_spare_address(chip) + transfer->at.image - filled;
    uint32_t left = chip->record.spare.size - transfer->at.image;
    // A sector is erased when its first byte arrives, because only then does the GCE expect that
    // the chip cannot receive.
    if (transfer->at.image % erase_bytes == 0 &&
        !lattice_erase(chip, page, (uint32_t)min_size(left, erase_bytes))) {
      return false;
    }
    uint32_t count = (uint32_t)min_size(in.rest.size, LATTICE_PAGE_BYTES - filled);
    lattice_take_bytes(&in, transfer->page + filled, count);
    transfer->at.image += count;
    filled += count;
    bool due = filled == LATTICE_PAGE_BYTES || count == left;
    if (due && !lattice_program(chip, page, transfer->page, filled)) {
      return false;
    }
  }
  return true;
}

// The address alone proves nothing: a board's flash addresses need not be the processor's, and a
// bank swap maps the other slot there. So the memory must also hold that slot's bytes. The code's
// own bytes are compared first, as only those are sure to be mapped.
bool lattice_runs_confirmed_code(struct lattice_chip *chip) {
  uintptr_t code = (uintptr_t)lattice_runs_confirmed_code;
  uint32_t slot = lattice_confirmed_address(chip);
  uint32_t size = chip->record.confirmed.size;
  return code - slot < size &&
         lattice_compare(chip, (uint32_t)code, (const uint8_t *)code, SAMPLE_BYTES) &&
         lattice_compare(chip, slot, (const uint8_t *)(uintptr_t)slot, size);
}
