// What is kept in flash: the boot record, the progress of a transfer or a swap, and the slots.
#ifndef LATTICE_STORE_H
#define LATTICE_STORE_H

#include "bytes.h"
#include "calls.h"

enum stage { STAGE_PREVIOUS, STAGE_RECEIVING, STAGE_PENDING, STAGE_TRIAL, STAGE_REVERTED };

// These numbers are stored in the boot record, so do not reorder them.
enum revert {
  REVERT_NONE,
  REVERT_POWER,
  REVERT_RESTART,
  REVERT_DAMAGE,
  REVERT_WATCHDOG,
  REVERT_UNCONFIRMED,
  REVERT_WRONG_ADDRESS,
  REVERT_FLASH,
};

// Areas 0 and 1 hold the record's copies.
enum { PROGRESS_AREA = 2, MIN_AREA_BYTES = 2048, UNIT_BYTES = 4096 };

// The slot that the spare image runs from, on trial and once it is confirmed.
static inline unsigned trial_slot(const struct lattice_chip *chip) {
  return chip->board->swaps ? 0 : 1U - chip->record.confirmed_slot;
}

// layout.c
enum rule {
  RULES_MET,
  RULE_FLASH_FUNCTIONS,
  RULE_HASH_FUNCTIONS,
  RULE_NOW_MS,
  RULE_UART_FUNCTIONS,
  RULE_RESET,
  RULE_ED25519_FUNCTIONS,
  RULE_CAN_RUN,
  RULE_PROGRAM_BYTES,
  RULE_ERASE_BYTES,
  RULE_SLOT_BYTES,
  RULE_SLOT_SECTORS,
  RULE_RECORDS,
  RULE_OVERLAP,
  RULE_TIMES,
  RULE_SAME_LAYOUT,
};
// Returns the first rule that the board breaks, among the rules that apply to every call.
enum rule lattice_board_check(const struct lattice_board *board);
// Checks the functions that are needed only to serve the mailbox.
enum rule lattice_board_check_serving(const struct lattice_board *board);
const char *lattice_rule_text(enum rule rule);
// Returns the total size of the fewest sectors from `address` that hold `size` bytes, or 0 if no
// sector starts there.
uint32_t lattice_sectors_for(const struct lattice_board *board, uint32_t address, uint32_t size);
uint32_t lattice_area_address(const struct lattice_board *board, unsigned area);
bool lattice_has_progress_area(const struct lattice_board *board);
uint32_t lattice_layout_checksum(const struct lattice_board *board);

// flash.c. On failure, each function stores the address in chip->failed_address.
bool lattice_read(struct lattice_chip *chip, uint32_t address, uint8_t *bytes, size_t size);
// Erases the sectors that hold `size` bytes from `address`.
bool lattice_erase(struct lattice_chip *chip, uint32_t address, uint32_t size);
// Pads `bytes` to whole words, programs them and reads them back. The buffer must have room for the
// padding.
bool lattice_program(struct lattice_chip *chip, uint32_t address, uint8_t *bytes, size_t size);
// Whether the flash holds these bytes.
bool lattice_compare(struct lattice_chip *chip, uint32_t address, const uint8_t *bytes,
                     size_t size);

// record.c. Each function that takes the chip overwrites its scratch buffer.
bool lattice_record_load(struct lattice_chip *chip);
// Stores chip->record. If that fails, chip->record is reloaded from the flash.
bool lattice_record_store(struct lattice_chip *chip);
// Writes the other copy again, if it is damaged or behind.
void lattice_record_repair(struct lattice_chip *chip);
void lattice_put_image(struct writer *out, const struct lattice_image *image);

// progress.c
// Where the spare's transfer can resume.
struct lattice_position lattice_progress_find(struct lattice_chip *chip);
// Stores the record with this position, which invalidates all entries in the progress area.
bool lattice_progress_restart(struct lattice_chip *chip, struct lattice_position position);
// Call this wherever decoding could resume. It stores the transfer's position if that is also the
// start of a sector.
bool lattice_progress_checkpoint(struct lattice_chip *chip);
uint32_t lattice_progress_find_swap(struct lattice_chip *chip);
// Makes the record's swap_step durable.
bool lattice_progress_store_swap(struct lattice_chip *chip);

// slot.c
uint32_t lattice_confirmed_address(const struct lattice_chip *chip);
// Where the spare image lies, before a swap or after it.
uint32_t lattice_spare_address(const struct lattice_chip *chip);
bool lattice_slot_hash(struct lattice_chip *chip, uint32_t address, uint32_t size,
                       uint8_t hash[LATTICE_HASH_BYTES]);
bool lattice_confirmed_is_intact(struct lattice_chip *chip);
bool lattice_spare_is_intact(struct lattice_chip *chip);
// Adds to the image in the spare slot. The bytes must lie within it.
bool lattice_spare_append(struct lattice_chip *chip, struct span bytes);
// Returns whether the code that is running now belongs to the confirmed image in its slot.
bool lattice_runs_confirmed_code(struct lattice_chip *chip);

// swap.c. Each function continues from the record's swap_step, and does nothing on a board that
// does not swap.
enum swap_outcome { SWAP_DONE, SWAP_COPY_FAILED, SWAP_NOT_STORED };
enum swap_outcome lattice_swap_in(struct lattice_chip *chip);
enum swap_outcome lattice_swap_out(struct lattice_chip *chip);

// boot.c
enum lattice_state lattice_boot_decide(struct lattice_chip *chip, enum lattice_reset_cause cause);
bool lattice_revert(struct lattice_chip *chip, enum revert why);

#endif
