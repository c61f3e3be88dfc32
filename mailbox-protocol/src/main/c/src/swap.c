// Swaps a new image into slot 0, and the old one back after a revert, using one extra sector.
//
// A part is erase_bytes of an image. The new image is received one part into slot 1. Taken in turn
// from the two slots, the places then form a row in which one place is free:
//
//   place           0        1        2        3        4
//   slot and part   1.0      0.0      1.1      0.1      1.2
//   step 0          free     old 0    new 0    old 1    new 1
//   step 1          old 0    free     new 0    old 1    new 1
//   step 4          old 0    new 0    old 1    new 1    free
//
// A step copies a neighbour into the free place, and then stores that the neighbour is free. Only
// the free place is ever written, so after a power cut the step is simply taken again. A revert
// takes the same steps backwards, from wherever the swap has come to.
#include "store.h"

enum { COPY_TRIES = 2 };

enum copy { COPIED, UNREADABLE, UNWRITABLE };

static bool is_in_slot_0(uint32_t place) {
  return place % 2 == 1;
}

static uint32_t address_of(const struct lattice_board *board, uint32_t place) {
  return board->slot_address[is_in_slot_0(place) ? 0 : 1] + place / 2 * board->erase_bytes;
}

// Parts of the old image that lie beyond the new one's end stay where they are.
static uint32_t last_step(const struct lattice_chip *chip) {
  const struct lattice_board *board = chip->board;
  uint32_t size = (uint32_t)min_size(chip->record.spare.size, board->slot_bytes);
  return board->swaps ? 2 * ((size + board->erase_bytes - 1) / board->erase_bytes) : 0;
}

static enum copy copy(struct lattice_chip *chip, uint32_t from, uint32_t to, uint32_t size) {
  uint8_t *page = chip->transfer.page;
  if (!lattice_erase(chip, to, size)) {
    return UNWRITABLE;
  }
  for (uint32_t at = 0; at < size; at += LATTICE_PAGE_BYTES) {
    size_t count = min_size(size - at, LATTICE_PAGE_BYTES);
    if (!lattice_read(chip, from + at, page, count)) {
      return UNREADABLE;
    }
    if (!lattice_program(chip, to + at, page, count)) {
      return UNWRITABLE;
    }
  }
  return COPIED;
}

// Returns whether the swap can go on.
static bool fill_free_place(struct lattice_chip *chip, uint32_t neighbour) {
  const struct lattice_board *board = chip->board;
  const struct lattice_record *record = &chip->record;
  uint32_t free = record->swap_step;
  uint32_t lower = (uint32_t)min_size(free, neighbour);
  uint32_t image_bytes = is_in_slot_0(lower) ? record->spare.size : record->confirmed.size;
  uint32_t start = (uint32_t)min_size(lower / 2 * board->erase_bytes, image_bytes);
  uint32_t size = (uint32_t)min_size(image_bytes - start, board->erase_bytes);
  enum copy result = UNWRITABLE;
  for (int tries = 0; tries < COPY_TRIES && result != COPIED; tries++) {
    result = copy(chip, address_of(board, neighbour), address_of(board, free), size);
  }
  // The image that leaves slot 0 may be lost if it is damaged already, or is being reverted.
  bool may_be_lost = is_in_slot_0(neighbour) && (result == UNREADABLE || neighbour < free);
  return result == COPIED || may_be_lost;
}

static enum swap_outcome swap_to_step(struct lattice_chip *chip, uint32_t goal) {
  struct lattice_record *record = &chip->record;
  if (record->swap_step > last_step(chip)) {
    return SWAP_COPY_FAILED;
  }
  // An entry that a power cut interrupted may read as valid at one boot and not at the next, so the
  // step that was found is first stored in the record.
  if (record->swap_step != goal && !lattice_progress_restart(chip, record->resume)) {
    return SWAP_NOT_STORED;
  }
  while (record->swap_step != goal) {
    uint32_t next = record->swap_step < goal ? record->swap_step + 1 : record->swap_step - 1;
    if (!fill_free_place(chip, next)) {
      return SWAP_COPY_FAILED;
    }
    record->swap_step = next;
    chip->swapping = true;
    if (!lattice_progress_store_swap(chip)) {
      return SWAP_NOT_STORED;
    }
  }
  return SWAP_DONE;
}

enum swap_outcome lattice_swap_in(struct lattice_chip *chip) {
  return swap_to_step(chip, last_step(chip));
}

enum swap_outcome lattice_swap_out(struct lattice_chip *chip) {
  return swap_to_step(chip, 0);
}
