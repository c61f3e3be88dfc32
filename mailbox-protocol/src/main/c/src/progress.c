// How far a transfer or a swap has come: a value in the boot record, and later ones as notes in an
// area of their own, which spares the record an erase for each sector.
//
//   a transfer's note = payload:u32   image:u32 crc:u32
//   a swap's note     = swap_step:u32 ffffffff  crc:u32
//
// A torn word may read as erased, and still not take a program. So notes go only into an area that
// has been erased since the record was last stored, and each Offer and each swap stores it first.
#include "store.h"

enum { NOTE_BYTES = 12, MIN_NOTE_STRIDE = 16 };

#define OF_A_SWAP UINT32_MAX

static uint32_t stride(const struct lattice_board *board) {
  return (uint32_t)most(board->program_bytes, MIN_NOTE_STRIDE);
}

static uint32_t capacity(const struct lattice_board *board) {
  return lattice_has_progress_area(board) ? MIN_AREA_BYTES / stride(board) : 0;
}

static uint32_t address_of(const struct lattice_board *board, uint32_t note) {
  return lattice_area_address(board, PROGRESS_AREA) + note * stride(board);
}

// The sequence number ties a note to one record.
static uint32_t crc_of(const struct lattice_chip *chip, struct lattice_position note) {
  uint8_t bytes[12];
  struct writer out = {bytes, sizeof bytes, 0, false};
  lattice_put(&out, 4, chip->record.sequence);
  lattice_put(&out, 4, note.payload);
  lattice_put(&out, 4, note.image);
  return lattice_crc32c(written(&out));
}

// The last sound note of the same kind as `found`, or else that.
static struct lattice_position find(struct lattice_chip *chip, struct lattice_position found) {
  for (uint32_t index = 0, count = capacity(chip->board); index < count; index++) {
    uint8_t bytes[NOTE_BYTES];
    if (lattice_read(chip, address_of(chip->board, index), bytes, sizeof bytes)) {
      struct reader in = {{bytes, sizeof bytes}, false};
      struct lattice_position note;
      note.payload = lattice_take(&in, 4);
      note.image = lattice_take(&in, 4);
      if (lattice_take(&in, 4) == crc_of(chip, note) &&
          (note.image == OF_A_SWAP) == (found.image == OF_A_SWAP)) {
        found = note;
      }
    }
  }
  return found;
}

// Fails if the area is full, absent or worn. The record must then be stored instead.
static bool add(struct lattice_chip *chip, struct lattice_position note) {
  uint32_t index = chip->transfer.notes++;
  struct writer out = {chip->scratch, sizeof chip->scratch, 0, false};
  lattice_put(&out, 4, note.payload);
  lattice_put(&out, 4, note.image);
  lattice_put(&out, 4, crc_of(chip, note));
  return index < capacity(chip->board) &&
         (index > 0 || lattice_erase(chip, address_of(chip->board, 0), MIN_AREA_BYTES)) &&
         lattice_program(chip, address_of(chip->board, index), out.bytes, out.size);
}

struct lattice_position lattice_progress_find(struct lattice_chip *chip) {
  return find(chip, chip->record.resume);
}

bool lattice_progress_restart(struct lattice_chip *chip, struct lattice_position position) {
  chip->record.resume = position;
  chip->transfer.notes = 0;
  return lattice_record_store(chip);
}

bool lattice_progress_checkpoint(struct lattice_chip *chip) {
  struct lattice_position at = chip->transfer.at;
  return at.image % most(chip->board->erase_bytes, UNIT_BYTES) != 0 ||
         at.image == chip->record.resume.image || add(chip, at) ||
         lattice_progress_restart(chip, at);
}

uint32_t lattice_progress_find_swap(struct lattice_chip *chip) {
  return find(chip, (struct lattice_position){chip->record.swap_step, OF_A_SWAP}).payload;
}

// The step at which the confirmed image is back goes into the record, where firmware looks.
bool lattice_progress_note_swap(struct lattice_chip *chip) {
  uint32_t step = chip->record.swap_step;
  return (step != 0 && add(chip, (struct lattice_position){step, OF_A_SWAP})) ||
         lattice_progress_restart(chip, chip->record.resume);
}
