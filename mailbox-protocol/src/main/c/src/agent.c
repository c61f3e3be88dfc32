// Carries out each request, and writes its reply.
#include "update.h"

// In version 2, the room that each ACK reports keeps the buffer from overflowing. Version 1 has no
// such field, so the credit must do that.
enum { CREDIT_BYTES = 32768, FIRST_VERSION_CREDIT_BYTES = LATTICE_BUFFER_BYTES / 2 };

// The GCE waits five minutes for a reply. The limit also keeps firmware from blocking every update.
enum { MAX_RESTART_DELAY_MS = 240000 };

static bool is_first_version(const struct lattice_chip *chip) {
  return chip->link.version == 1;
}

static bool on_offer(struct lattice_chip *chip, const struct request *offer, struct writer *reply) {
  struct manifest manifest;
  lattice_transfer_end(chip);
  struct refusal refusal = lattice_admit(chip, offer, &manifest);
  if (refusal.reason == CHECK_PENDING.reason) {
    return false;
  }
  chip->link.check = (struct lattice_check){0};
  if (!is_refused(refusal)) {
    refusal = lattice_transfer_begin(chip, &manifest, &offer->payload);
  }
  if (is_refused(refusal)) {
    lattice_put_refused(reply, offer->id, refusal, chip);
  } else {
    chip->progress_ms = now_ms(chip);
    lattice_put_ready(reply, offer->id, chip->transfer.at.payload,
                      is_first_version(chip) ? FIRST_VERSION_CREDIT_BYTES : CREDIT_BYTES);
  }
  return true;
}

static void on_write(struct lattice_chip *chip, const struct request *write, struct writer *reply) {
  struct refusal refusal = lattice_transfer_write(chip, write->offset, write->data);
  chip->progress_ms = now_ms(chip);
  if (write->id == 0 && !is_first_version(chip)) {
    return;
  }
  if (is_refused(refusal)) {
    lattice_put_refused(reply, write->id, refusal, chip);
  } else {
    lattice_put_reply(reply, DONE, write->id);
  }
}

static void plan_restart(struct lattice_chip *chip) {
  chip->restarting = true;
  chip->restarting_ms = now_ms(chip);
}

// lattice_agent_resume sends the reply later.
static void defer_reply(struct lattice_chip *chip, const struct request *request) {
  chip->link.deferred_type = request->type;
  chip->link.deferred_id = request->id;
}

static void on_activate(struct lattice_chip *chip, const struct request *activate,
                        struct writer *reply) {
  struct refusal refusal = lattice_transfer_finish(chip);
  if (is_refused(refusal)) {
    lattice_put_refused(reply, activate->id, refusal, chip);
    return;
  }
  chip->restart_deferred = true;
  chip->progress_ms = now_ms(chip);
  defer_reply(chip, activate);
  lattice_agent_resume(chip, reply);
}

// Makes the spare image the confirmed one. Nothing else raises the rollback floor or changes the
// keys.
static bool confirm_spare(struct lattice_chip *chip) {
  struct lattice_record *record = &chip->record;
  struct lattice_image previous = record->confirmed;
  record->confirmed = record->spare;
  record->confirmed_slot = (uint8_t)trial_slot(chip);
  record->spare = previous;
  record->stage = STAGE_PREVIOUS;
  record->swap_step = 0;
  record->failed_trials = 0;
  record->last_revert = REVERT_NONE;
  // A device without keys never accepts any. It has verified nothing, so anyone could otherwise
  // lock it to their own keys.
  if (record->trust.count > 0 && record->next_trust.count > 0) {
    record->trust = record->next_trust;
  }
  memset(&record->next_trust, 0, sizeof record->next_trust);
  memset(&record->payload, 0, sizeof record->payload);
  return lattice_progress_restart(chip, (struct lattice_position){0, 0});
}

static void finish_confirm(struct lattice_chip *chip, uint16_t id, struct writer *reply) {
  if (!lattice_spare_is_intact(chip)) {
    plan_restart(chip);
    lattice_put_status(reply, id, chip);
  } else if (!confirm_spare(chip)) {
    lattice_put_refused(reply, id, FLASH_FAILED, chip);
  } else if (is_first_version(chip)) {
    lattice_put_status(reply, id, chip);
  } else {
    lattice_put_reply(reply, DONE, id);
  }
}

static void on_confirm(struct lattice_chip *chip, const struct request *confirm,
                       struct writer *reply) {
  if (!chip->recovering && chip->record.stage == STAGE_TRIAL &&
      same_hash(confirm->hash.bytes, chip->record.spare.sha256)) {
    defer_reply(chip, confirm);
    lattice_agent_resume(chip, reply);
  } else {
    lattice_put_status(reply, confirm->id, chip);
  }
}

static bool is_allowed(const struct lattice_board *board, bool (*may)(void *)) {
  return may == NULL || may(board->context);
}

void lattice_agent_resume(struct lattice_chip *chip, struct writer *reply) {
  const struct lattice_board *board = chip->board;
  struct lattice_link *link = &chip->link;
  if (chip->restart_deferred && (is_allowed(board, board->may_restart) ||
                                 now_ms(chip) - chip->progress_ms >= MAX_RESTART_DELAY_MS)) {
    chip->restart_deferred = false;
    plan_restart(chip);
    if (link->deferred_type == ACTIVATE) {
      lattice_put_reply(reply, DONE, link->deferred_id);
    }
  } else if (link->deferred_type == CONFIRM && is_allowed(board, board->may_confirm)) {
    link->deferred_type = 0;
    finish_confirm(chip, link->deferred_id, reply);
  }
}

static void on_app_request(struct lattice_chip *chip, const struct request *request,
                           struct writer *reply) {
  const struct lattice_board *board = chip->board;
  lattice_put_reply(reply, APP_REPLY, request->id);
  size_t size = board->answer(board->context, request->data.bytes, request->data.size,
                              reply->bytes + reply->size);
  reply->size += min_size(size, LATTICE_ANSWER_BYTES);
}

bool lattice_agent_answer(struct lattice_chip *chip, struct span message, struct writer *reply) {
  struct request request;
  if (!lattice_request_parse(message, &request)) {
    lattice_put_refused(reply, request.id, refuse(MALFORMED, "the message is cut short"), chip);
  } else if (request.type == GET_STATUS) {
    lattice_put_status(reply, request.id, chip);
  } else if (request.type == APP_REQUEST && chip->board->answer != NULL) {
    on_app_request(chip, &request, reply);
  } else if (chip->restart_deferred) {
    // The restart ends the session, and the GCE asks again.
  } else if (request.type == OFFER) {
    return on_offer(chip, &request, reply);
  } else if (request.type == WRITE) {
    on_write(chip, &request, reply);
  } else if (request.type == ACTIVATE) {
    on_activate(chip, &request, reply);
  } else if (request.type == CONFIRM) {
    on_confirm(chip, &request, reply);
  } else {
    lattice_put_reply(reply, UNSUPPORTED, request.id);
    lattice_put(reply, 1, request.type);
  }
  return true;
}
