// The only file that changes flash. Of the two slots, it can reach only the spare.
#include "store.h"

_Static_assert(LATTICE_PAGE_BYTES >= 16 && LATTICE_PAGE_BYTES <= 512 &&
                   (LATTICE_PAGE_BYTES & (LATTICE_PAGE_BYTES - 1)) == 0,
               "LATTICE_PAGE_BYTES must be a power of two from 16 to 512");

enum { CHUNK_BYTES = 256 };

bool lattice_area_erase(const struct lattice_board *board, unsigned area) {
  for (uint32_t at = 0; at < area_bytes(board); at += board->erase_bytes) {
    if (!board->flash_erase(board->context, area_address(board, area) + at)) {
      return false;
    }
  }
  return true;
}

bool lattice_program(const struct lattice_board *board, uint32_t address, uint8_t *bytes,
                     size_t size) {
  while (size % board->program_bytes != 0) {
    bytes[size++] = ERASED;
  }
  for (uint32_t at = 0; at < size; at += LATTICE_PAGE_BYTES) {
    if (!board->flash_program(board->context, address + at, bytes + at,
                              least(size - at, LATTICE_PAGE_BYTES))) {
      return false;
    }
  }
  return true;
}

bool lattice_slot_hash(const struct lattice_board *board, unsigned slot, uint32_t size,
                       uint8_t hash[LATTICE_HASH_BYTES]) {
  if (size == 0 || size > board->slot_bytes) {
    return false;
  }
  board->sha256_begin(board->context);
  for (uint32_t at = 0; at < size; at += CHUNK_BYTES) {
    uint8_t chunk[CHUNK_BYTES];
    size_t count = least(size - at, sizeof chunk);
    if (!board->flash_read(board->context, board->slot_address[slot] + at, chunk, count)) {
      return false;
    }
    board->sha256_add(board->context, chunk, count);
  }
  board->sha256_end(board->context, hash);
  return true;
}

static bool holds(const struct lattice_board *board, unsigned slot,
                  const struct lattice_image *image) {
  uint8_t hash[LATTICE_HASH_BYTES];
  return lattice_slot_hash(board, slot, image->size, hash) &&
         memcmp(hash, image->sha256, sizeof hash) == 0;
}

bool lattice_confirmed_is_whole(const struct lattice_chip *chip) {
  return holds(chip->board, chip->record.confirmed_slot, &chip->record.confirmed);
}

bool lattice_spare_is_whole(const struct lattice_chip *chip) {
  return holds(chip->board, spare_slot(chip), &chip->record.spare);
}

bool lattice_spare_append(struct lattice_chip *chip, struct span bytes) {
  const struct lattice_board *board = chip->board;
  struct lattice_transfer *transfer = &chip->transfer;
  struct reader in = {bytes, false};
  while (in.rest.size > 0) {
    uint32_t filled = transfer->at.image % LATTICE_PAGE_BYTES;
    uint32_t page = board->slot_address[spare_slot(chip)] + transfer->at.image - filled;
    // A sector is erased for its first byte, which is when the GCE expects a chip to go deaf.
    if (transfer->at.image % board->erase_bytes == 0 && !board->flash_erase(board->context, page)) {
      return false;
    }
    uint32_t count = (uint32_t)least(in.rest.size, LATTICE_PAGE_BYTES - filled);
    lattice_take_bytes(&in, transfer->page + filled, count);
    transfer->at.image += count;
    filled += count;
    bool due = filled == LATTICE_PAGE_BYTES || transfer->at.image == chip->record.spare.size;
    if (due && !lattice_program(board, page, transfer->page, filled)) {
      return false;
    }
  }
  return true;
}
