// Stores the progress of a transfer or a swap. The boot record has a starting value, and later
// values are entries in the progress area, so that the record need not be erased for each sector.
//
//   a transfer's entry = payload:u32   image:u32 crc:u32
//   a swap's entry     = swap_step:u32 ffffffff  crc:u32
//
// A word whose programming was interrupted may read as erased and still fail to program. Entries
// therefore go only into an area that has been erased since the record was last stored, and each
// Offer and each swap stores the record first.
#include "store.h"

enum { ENTRY_BYTES = 12, MIN_ENTRY_STRIDE = 16 };

#define SWAP_MARKER UINT32_MAX

static uint32_t stride(const struct lattice_board *board) {
  return (uint32_t)max_size(board->program_bytes, MIN_ENTRY_STRIDE);
}

static uint32_t capacity(const struct lattice_board *board) {
  return lattice_has_progress_area(board) ? MIN_AREA_BYTES / stride(board) : 0;
}

static uint32_t address_of(const struct lattice_board *board, uint32_t entry) {
  return lattice_area_address(board, PROGRESS_AREA) + entry * stride(board);
}

// The CRC includes the record's sequence number, so storing the record invalidates all entries.
static uint32_t crc_of(const struct lattice_chip *chip, struct lattice_position entry) {
  uint8_t bytes[12];
  struct writer out = {bytes, sizeof bytes, 0, false};
  lattice_put(&out, 4, chip->record.sequence);
  lattice_put(&out, 4, entry.payload);
  lattice_put(&out, 4, entry.image);
  return lattice_crc32c(written(&out));
}

// Returns the last valid entry of the same kind as `found`, or `found` if there is none.
static struct lattice_position find(struct lattice_chip *chip, struct lattice_position found) {
  for (uint32_t index = 0, count = capacity(chip->board); index < count; index++) {
    uint8_t bytes[ENTRY_BYTES];
    if (lattice_read(chip, address_of(chip->board, index), bytes, sizeof bytes)) {
      struct reader in = {{bytes, sizeof bytes}, false};
      struct lattice_position entry;
      entry.payload = lattice_take(&in, 4);
      entry.image = lattice_take(&in, 4);
      if (lattice_take(&in, 4) == crc_of(chip, entry) &&
          (entry.image == SWAP_MARKER) == (found.image == SWAP_MARKER)) {
        found = entry;
      }
    }
  }
  return found;
}

// Fails if the area is full, absent or worn. The record must then be stored instead.
static bool add(struct lattice_chip *chip, struct lattice_position entry) {
  uint32_t index = chip->transfer.entries++;
  struct writer out = {chip->scratch, sizeof chip->scratch, 0, false};
  lattice_put(&out, 4, entry.payload);
  lattice_put(&out, 4, entry.image);
  lattice_put(&out, 4, crc_of(chip, entry));
  return index < capacity(chip->board) &&
         (index > 0 || lattice_erase(chip, address_of(chip->board, 0), MIN_AREA_BYTES)) &&
         lattice_program(chip, address_of(chip->board, index), out.bytes, out.size);
}

struct lattice_position lattice_progress_find(struct lattice_chip *chip) {
  return find(chip, chip->record.resume);
}

bool lattice_progress_restart(struct lattice_chip *chip, struct lattice_position position) {
  chip->record.resume = position;
  chip->transfer.entries = 0;
  return lattice_record_store(chip);
}

bool lattice_progress_checkpoint(struct lattice_chip *chip) {
  struct lattice_position at = chip->transfer.at;
  return at.image % max_size(chip->board->erase_bytes, UNIT_BYTES) != 0 ||
         at.image == chip->record.resume.image || add(chip, at) ||
         lattice_progress_restart(chip, at);
}

uint32_t lattice_progress_find_swap(struct lattice_chip *chip) {
  return find(chip, (struct lattice_position){chip->record.swap_step, SWAP_MARKER}).payload;
}

// Step 0 always goes into the record, because firmware reads only the record to learn that the
// confirmed image is back in slot 0.
bool lattice_progress_store_swap(struct lattice_chip *chip) {
  uint32_t step = chip->record.swap_step;
  return (step != 0 && add(chip, (struct lattice_position){step, SWAP_MARKER})) ||
         lattice_progress_restart(chip, chip->record.resume);
}
