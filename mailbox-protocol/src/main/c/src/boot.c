// The boot decision. Each new stage is stored before it is acted on.
//
//   Spare's stage   Spare     Confirmed
//   pending         whole                 set trial, and run the spare
//   pending         damaged               set reverted, and decide again
//   trial                                 set reverted, and decide again: it had its one boot
//   any other                 whole       run the confirmed image
//   any other                 damaged     recover: the spare may be below the floor
#include "store.h"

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
  bool own_fault = why == REVERT_WATCHDOG || why == REVERT_UNCONFIRMED;
  if (own_fault && record->failed_trials < UINT8_MAX) {
    record->failed_trials++;
  }
  record->stage = STAGE_REVERTED;
  record->last_revert = (uint8_t)why;
  return lattice_record_store(chip);
}

enum lattice_state lattice_decide(struct lattice_chip *chip, enum lattice_reset_cause cause) {
  struct lattice_record *record = &chip->record;
  if (record->stage == STAGE_PENDING && lattice_spare_is_whole(chip)) {
    record->stage = STAGE_TRIAL;
    if (lattice_record_store(chip)) {
      return LATTICE_ON_TRIAL;
    }
  } else if (record->stage == STAGE_PENDING) {
    lattice_revert(chip, REVERT_DAMAGE);
  } else if (record->stage == STAGE_TRIAL && !lattice_revert(chip, revert_for(cause))) {
    // The old firmware would take itself for the image on trial, and could confirm that unseen.
    record->stage = STAGE_REVERTED;
    return LATTICE_RECOVERING;
  }
  return chip->has_record && lattice_confirmed_is_whole(chip) ? LATTICE_CONFIRMED
                                                              : LATTICE_RECOVERING;
}
