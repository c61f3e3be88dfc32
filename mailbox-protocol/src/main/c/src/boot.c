// The boot decision. Each new stage is stored before it is acted on.
//
//   Spare's stage   Spare     Confirmed
//   pending         intact                swap it in, set trial, and run it
//   pending         damaged               set reverted, and decide again
//   trial                                 set reverted, and decide again: a trial gets one boot
//   any other                 intact      swap it back if need be, and run the confirmed image
//   any other                 damaged     recover: the spare may be below the floor
#include "store.h"

// The library stores the revert before it restarts an image on trial. A trial that is still open at
// boot was therefore ended by something else, even if the cause is LATTICE_REQUESTED.
static enum revert revert_for(enum lattice_reset_cause cause) {
  switch (cause) {
    case LATTICE_WATCHDOG:
      return REVERT_WATCHDOG;
    case LATTICE_REQUESTED:
      return REVERT_RESTART;
    default:
      return REVERT_POWER;
  }
}

bool lattice_revert(struct lattice_chip *chip, enum revert why) {
  struct lattice_record *record = &chip->record;
  bool is_external_cause = why == REVERT_POWER || why == REVERT_DAMAGE;
  if (!is_external_cause && record->failed_trials < UINT8_MAX) {
    record->failed_trials++;
  }
  record->stage = STAGE_REVERTED;
  record->last_revert = (uint8_t)why;
  record->failed_address = chip->failed_address;
  return lattice_record_store(chip);
}

static bool can_run(const struct lattice_board *board, uint32_t address, unsigned slot) {
  return board->can_run == NULL || board->can_run(board->context, address, slot);
}

static enum revert check_pending(struct lattice_chip *chip) {
  if (!lattice_spare_is_intact(chip)) {
    return REVERT_DAMAGE;
  }
  return can_run(chip->board, lattice_spare_address(chip), trial_slot(chip)) ? REVERT_NONE
                                                                             : REVERT_WRONG_ADDRESS;
}

// Leaves the pending image on trial or reverted. It fails if the record cannot be stored.
static bool start_trial(struct lattice_chip *chip) {
  enum revert why = chip->record.swap_step == 0 ? check_pending(chip) : REVERT_NONE;
  if (why == REVERT_NONE && chip->board->swaps) {
    enum swap_outcome outcome = lattice_swap_in(chip);
    if (outcome == SWAP_NOT_STORED) {
      return false;
    }
    why = outcome == SWAP_DONE ? check_pending(chip) : REVERT_FLASH;
  }
  if (why != REVERT_NONE) {
    return lattice_revert(chip, why);
  }
  chip->record.stage = STAGE_TRIAL;
  return lattice_record_store(chip);
}

static uint32_t find_swap_step(struct lattice_chip *chip) {
  chip->record.swap_step = chip->board->swaps ? lattice_progress_find_swap(chip) : 0;
  chip->swapping = chip->record.swap_step != 0;
  return chip->record.swap_step;
}

enum lattice_state lattice_boot_decide(struct lattice_chip *chip, enum lattice_reset_cause cause) {
  struct lattice_record *record = &chip->record;
  find_swap_step(chip);
  if (record->stage == STAGE_TRIAL && !lattice_revert(chip, revert_for(cause))) {
    // The stored record still says "trial". If the old firmware ran, it would assume that it is the
    // image on trial, and could confirm an image that is not running.
    record->stage = STAGE_REVERTED;
    return LATTICE_RECOVERING;
  }
  if (record->stage == STAGE_PENDING && !start_trial(chip) && find_swap_step(chip) != 0) {
    // The slots must stay as the stored progress describes them, so that the next boot or an Offer
    // can continue from there.
    record->stage = STAGE_REVERTED;
    return LATTICE_RECOVERING;
  }
  if (record->stage == STAGE_TRIAL) {
    return LATTICE_ON_TRIAL;
  }
  bool runs = chip->has_record && lattice_swap_out(chip) == SWAP_DONE &&
              lattice_confirmed_is_intact(chip) &&
              can_run(chip->board, lattice_confirmed_address(chip), record->confirmed_slot);
  return runs ? LATTICE_CONFIRMED : LATTICE_RECOVERING;
}
