// What is kept in flash: the boot record, a transfer's progress, and the slots.
#ifndef LATTICE_STORE_H
#define LATTICE_STORE_H

#include "bytes.h"
#include "lattice.h"

enum stage { STAGE_PREVIOUS, STAGE_RECEIVING, STAGE_PENDING, STAGE_TRIAL, STAGE_REVERTED };

// These numbers are stored.
enum revert {
  REVERT_NONE,
  REVERT_POWER,
  REVERT_RESTART,
  REVERT_DAMAGE,
  REVERT_WATCHDOG,
  REVERT_UNCONFIRMED,
};

// Areas 0 and 1 hold the record's copies.
enum { PROGRESS_AREA = 2, AREAS = 3, MIN_AREA_BYTES = 2048, ERASED = 0xff };

static inline uint32_t area_bytes(const struct lattice_board *board) {
  return (uint32_t)most(board->erase_bytes, MIN_AREA_BYTES);
}

static inline uint32_t area_address(const struct lattice_board *board, unsigned area) {
  return board->records_address + area * area_bytes(board);
}

static inline unsigned spare_slot(const struct lattice_chip *chip) {
  return 1U - chip->record.confirmed_slot;
}

// record.c. It works in the chip's scratch.
bool lattice_record_load(struct lattice_chip *chip);
// Stores the chip's record. If that fails, the chip's record is again what the flash holds.
bool lattice_record_store(struct lattice_chip *chip);
// Writes the other copy again, if it is damaged or behind.
void lattice_record_mend(struct lattice_chip *chip);
void lattice_put_image(struct writer *out, const struct lattice_image *image);

// progress.c
struct lattice_position lattice_progress_find(const struct lattice_chip *chip);
// Stores the record with this position, which voids all notes.
bool lattice_progress_restart(struct lattice_chip *chip, struct lattice_position position);
bool lattice_progress_note(struct lattice_chip *chip, struct lattice_position position);

// slot.c
bool lattice_area_erase(const struct lattice_board *board, unsigned area);
// Pads the bytes to whole words, for which they must have room, and programs them.
bool lattice_program(const struct lattice_board *board, uint32_t address, uint8_t *bytes,
                     size_t size);
bool lattice_slot_hash(const struct lattice_board *board, unsigned slot, uint32_t size,
                       uint8_t hash[LATTICE_HASH_BYTES]);
bool lattice_confirmed_is_whole(const struct lattice_chip *chip);
bool lattice_spare_is_whole(const struct lattice_chip *chip);
// Adds to the image in the spare slot. The bytes must lie within it.
bool lattice_spare_append(struct lattice_chip *chip, struct span bytes);

// boot.c
enum lattice_state lattice_decide(struct lattice_chip *chip, enum lattice_reset_cause cause);
bool lattice_revert(struct lattice_chip *chip, enum revert why);

#endif
