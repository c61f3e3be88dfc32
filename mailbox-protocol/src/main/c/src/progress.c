// How far a transfer has come: a position in the boot record, and later ones as notes in an area
// of their own, which spares the record an erase for each sector.
//
//   note = payload:u32 image:u32 crc:u32
//
// A torn word may read as erased, and still not take a program. So notes go only into an area that
// has been erased since the record was last stored, and each Offer stores it.
#include "store.h"

enum { NOTE_BYTES = 12, MIN_NOTE_STRIDE = 16 };

static uint32_t stride(const struct lattice_board *board) {
  return (uint32_t)most(board->program_bytes, MIN_NOTE_STRIDE);
}

static uint32_t capacity(const struct lattice_board *board) {
  return MIN_AREA_BYTES / stride(board);
}

static uint32_t address_of(const struct lattice_board *board, uint32_t note) {
  return area_address(board, PROGRESS_AREA) + note * stride(board);
}

// The sequence number ties a note to one record.
static uint32_t crc_of(const struct lattice_chip *chip, struct lattice_position position) {
  uint8_t bytes[12];
  struct writer out = {bytes, sizeof bytes, 0, false};
  lattice_put(&out, 4, chip->record.sequence);
  lattice_put(&out, 4, position.payload);
  lattice_put(&out, 4, position.image);
  return lattice_crc32c(written(&out));
}

struct lattice_position lattice_progress_find(const struct lattice_chip *chip) {
  const struct lattice_board *board = chip->board;
  struct lattice_position found = chip->record.resume;
  for (uint32_t note = 0; note < capacity(board); note++) {
    uint8_t bytes[NOTE_BYTES];
    if (!board->flash_read(board->context, address_of(board, note), bytes, sizeof bytes)) {
      break;
    }
    struct reader in = {{bytes, sizeof bytes}, false};
    struct lattice_position position;
    position.payload = lattice_take(&in, 4);
    position.image = lattice_take(&in, 4);
    if (lattice_take(&in, 4) != crc_of(chip, position)) {
      break;
    }
    found = position;
  }
  return found;
}

bool lattice_progress_restart(struct lattice_chip *chip, struct lattice_position position) {
  chip->record.resume = position;
  chip->transfer.notes = 0;
  return lattice_record_store(chip);
}

bool lattice_progress_note(struct lattice_chip *chip, struct lattice_position position) {
  const struct lattice_board *board = chip->board;
  if (chip->transfer.notes == capacity(board)) {
    return lattice_progress_restart(chip, position);
  }
  if (chip->transfer.notes == 0 && !lattice_area_erase(board, PROGRESS_AREA)) {
    return false;
  }
  struct writer out = {chip->scratch, sizeof chip->scratch, 0, false};
  lattice_put(&out, 4, position.payload);
  lattice_put(&out, 4, position.image);
  lattice_put(&out, 4, crc_of(chip, position));
  return lattice_program(board, address_of(board, chip->transfer.notes++), out.bytes, out.size);
}
