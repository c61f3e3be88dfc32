// Implements the functions of lattice.h.
#include "link.h"
#include "update.h"

enum {
  MAX_VERSION_PART = 999999999,
  DEFAULT_TRIAL_S = 60,
  LAST_ACK_LIMIT_MS = 1000,  // for the GCE to acknowledge the last reply
  READ_BYTES = 64,
  MAX_READS = 32,  // in one poll, so that a busy line cannot starve the firmware
};

// How long the bootloader listens for an update after a reset, before it runs the confirmed image.
enum {
  LISTEN_MS = 1200,              // a GCE that waits for a reply probes once a second
  LISTEN_AFTER_FRAME_MS = 3000,  // once a frame has arrived
  LISTEN_BUSY_MS = 60000,        // while a request is under way, and between those of a transfer
  STOPPED_CLOCK_READS = 250000,
};

static bool has_same_layout(const struct lattice_chip *chip) {
  return chip->record.swaps == chip->board->swaps &&
         (!chip->record.swaps || chip->record.layout == lattice_layout_checksum(chip->board));
}

static bool start(struct lattice_chip *chip, const struct lattice_board *board) {
  memset(chip, 0, sizeof *chip);
  chip->broken_rule = lattice_board_check(board);
  if (chip->broken_rule != RULES_MET) {
    return false;
  }
  chip->board = board;
  chip->started_ms = now_ms(chip);
  if (lattice_record_load(chip) && !has_same_layout(chip)) {
    chip->broken_rule = RULE_SAME_LAYOUT;
  }
  return chip->broken_rule == RULES_MET;
}

static enum lattice_state state_of(const struct lattice_chip *chip) {
  if (!chip->has_record) {
    return LATTICE_NO_RECORD;
  }
  if (chip->recovering || chip->listening) {
    return LATTICE_RECOVERING;
  }
  return chip->record.stage == STAGE_TRIAL ? LATTICE_ON_TRIAL : LATTICE_CONFIRMED;
}

static void send_reply(struct lattice_chip *chip, struct writer *reply) {
  if (reply->size > 0 && lattice_link_can_reply(chip)) {
    lattice_sender_queue(chip, written(reply));
  }
  reply->size = 0;
}

// Answers the requests that have arrived, and stops at one that needs another poll.
static void answer_requests(struct lattice_chip *chip, struct writer *reply) {
  struct span message;
  while (chip->has_record && !chip->restarting && lattice_link_next(chip, &message) &&
         lattice_agent_answer(chip, message, reply)) {
    send_reply(chip, reply);
    lattice_link_finish(chip, message);
    lattice_link_run(chip);
  }
}

static void take_frame(struct lattice_chip *chip, const struct frame *frame, struct writer *reply) {
  if (lattice_link_receive(chip, frame)) {
    lattice_put_status(reply, 0, chip);
    send_reply(chip, reply);
  }
  answer_requests(chip, reply);
  lattice_link_acknowledge(chip);
}

static void serve_line(struct lattice_chip *chip) {
  uint8_t reply_bytes[MAX_REPLY_BYTES];
  struct writer reply = {reply_bytes, sizeof reply_bytes, 0, false};
  uint8_t bytes[READ_BYTES];
  size_t size = 1;
  for (int reads = 0; reads < MAX_READS && size > 0; reads++) {
    size = chip->board->uart_read(chip->board->context, bytes, sizeof bytes);
    for (size_t i = 0; i < size; i++) {
      struct frame frame;
      if (lattice_frame_take(chip, bytes[i], &frame)) {
        take_frame(chip, &frame, &reply);
      }
    }
  }
  if (lattice_link_can_reply(chip) || !chip->link.open) {
    lattice_agent_resume(chip, &reply);
    send_reply(chip, &reply);
  }
  lattice_link_run(chip);
  // Each frame overwrites the scratch buffer, so a signature check that was prepared before the
  // last frame is invalid and must be prepared again.
  chip->link.check.step = STEP_NONE;
  answer_requests(chip, &reply);
}

// Each poll does at most one cryptographic step, so that the link is served between steps. The step
// is called from here, near the top of the call stack, because it needs most of the stack.
static void serve(struct lattice_chip *chip) {
  serve_line(chip);
  lattice_admission_step(chip);
}

static uint32_t listen_limit_ms(const struct lattice_link *link, uint32_t quiet_ms) {
  bool in_request = link->open && (link->splitter.size > 0 || link->receiver.in_order > 0);
  if (in_request && quiet_ms < LISTEN_MS) {
    return LISTEN_BUSY_MS;
  }
  return link->received > 0 ? LISTEN_AFTER_FRAME_MS : LISTEN_MS;
}

// A port without feed_watchdog may feed its watchdog in sha256_add, so that is called instead.
static void feed_any_watchdog(const struct lattice_board *board) {
  feed_watchdog(board);
  if (board->feed_watchdog == NULL) {
    board->sha256_begin(board->context);
    board->sha256_add(board->context, (const uint8_t *)"", 1);
  }
}

// Gives the GCE a chance to replace a confirmed image that keeps crashing. It stores nothing, so a
// boot loop wears no flash. The chip stays `listening` only if an update has begun.
static void listen_for_update(struct lattice_chip *chip) {
  const struct lattice_link *link = &chip->link;
  uint32_t start_ms = now_ms(chip);
  uint32_t waited_ms = 0;
  uint32_t active_ms = 0;
  uint32_t same_reads = 0;
  chip->listening = true;
  while (waited_ms < listen_limit_ms(link, waited_ms - active_ms) &&
         same_reads < STOPPED_CLOCK_READS) {
    uint32_t received = link->splitter.size + link->received;
    feed_any_watchdog(chip->board);
    serve(chip);
    if (lattice_transfer_has_begun(chip) || chip->record.stage == STAGE_PENDING) {
      return;
    }
    uint32_t before_ms = waited_ms;
    waited_ms = now_ms(chip) - start_ms;
    same_reads = waited_ms == before_ms ? same_reads + 1 : 0;
    if (received != link->splitter.size + link->received || link->check.step != STEP_NONE) {
      active_ms = waited_ms;
    }
  }
  lattice_link_close(chip);
  chip->listening = false;
}

enum lattice_state lattice_boot(struct lattice_chip *chip, const struct lattice_board *board,
                                enum lattice_reset_cause cause, unsigned *slot) {
  if (start(chip, board) && board->swaps && board->can_run == NULL) {
    chip->broken_rule = RULE_CAN_RUN;
  }
  if (chip->broken_rule != RULES_MET) {
    return LATTICE_BAD_BOARD;
  }
  if (chip->has_record) {
    const struct lattice_record *record = &chip->record;
    bool ends_an_update =
        record->stage == STAGE_PENDING || record->stage == STAGE_TRIAL || record->swap_step != 0;
    lattice_record_repair(chip);
    chip->recovering = lattice_boot_decide(chip, cause) == LATTICE_RECOVERING;
    if (cause != LATTICE_POWER_ON && !ends_an_update && !chip->recovering &&
        lattice_board_check_serving(board) == RULES_MET) {
      listen_for_update(chip);
    }
  }
  enum lattice_state state = state_of(chip);
  *slot = state == LATTICE_ON_TRIAL ? trial_slot(chip) : chip->record.confirmed_slot;
  return state;
}

// Returns why the image on trial must be reverted now, or REVERT_NONE.
static enum revert end_of_trial(const struct lattice_chip *chip, bool restart_is_due) {
  uint32_t trial_s = chip->board->trial_s == 0 ? DEFAULT_TRIAL_S : chip->board->trial_s;
  if (restart_is_due) {
    // During a trial, a restart is planned only when a Confirm has found the image damaged.
    return REVERT_DAMAGE;
  }
  return now_ms(chip) - chip->started_ms >= trial_s * 1000 ? REVERT_UNCONFIRMED : REVERT_NONE;
}

static void restart(struct lattice_chip *chip, enum revert why) {
  if (why != REVERT_NONE) {
    lattice_revert(chip, why);
  }
  lattice_link_close(chip);
  chip->board->reset(chip->board->context);
}

enum lattice_state lattice_poll(struct lattice_chip *chip, const struct lattice_board *board) {
  bool is_first = chip->board == NULL;
  if (is_first) {
    start(chip, board);
  }
  if (chip->broken_rule == RULES_MET) {
    chip->broken_rule = lattice_board_check_serving(board);
  }
  if (chip->broken_rule != RULES_MET) {
    return LATTICE_BAD_BOARD;
  }
  chip->board = board;
  if (!chip->has_record) {
    return LATTICE_NO_RECORD;
  }
  if (is_first && chip->record.stage == STAGE_TRIAL && !board->swaps &&
      lattice_runs_confirmed_code(chip)) {
    // The new image is linked for the other slot, and has jumped into the old one's code.
    restart(chip, REVERT_WRONG_ADDRESS);
    return LATTICE_ON_TRIAL;
  }
  serve(chip);
  enum lattice_state state = state_of(chip);
  uint32_t now = now_ms(chip);
  bool restart_is_due = chip->restarting && (chip->link.sender.size == 0 ||
                                             now - chip->restarting_ms >= LAST_ACK_LIMIT_MS);
  bool abandoned = chip->listening && now - chip->progress_ms >= LISTEN_BUSY_MS;
  enum revert why = state == LATTICE_ON_TRIAL ? end_of_trial(chip, restart_is_due) : REVERT_NONE;
  if (why != REVERT_NONE || restart_is_due || abandoned) {
    restart(chip, why);
  }
  return state;
}

const struct lattice_image *lattice_running(const struct lattice_chip *chip) {
  return state_of(chip) == LATTICE_ON_TRIAL ? &chip->record.spare : &chip->record.confirmed;
}

const char *lattice_board_error(const struct lattice_chip *chip) {
  return lattice_rule_text(chip->broken_rule);
}

const char *lattice_provision(struct lattice_chip *chip, const struct lattice_board *board,
                              const struct lattice_factory *factory) {
  struct lattice_record *record = &chip->record;
  struct lattice_version version = factory->version;
  if (!start(chip, board)) {
    return lattice_board_error(chip);
  }
  if (factory->trust.count > 0 && board->ed25519_is_point == NULL) {
    return lattice_rule_text(RULE_ED25519_FUNCTIONS);
  }
  if (chip->has_record) {
    return "the chip has a boot record already";
  }
  if (!lattice_trust_is_usable(&factory->trust, board)) {
    return "the keys must be distinct, valid points, and the threshold from 1 to their number";
  }
  if (factory->hardware != NULL && !lattice_hardware_is_valid(factory->hardware)) {
    return "a hardware id is 1 to 64 letters, digits and . , + - _";
  }
  if (max_size(version.major, max_size(version.minor, version.fix)) > MAX_VERSION_PART) {
    return "each part of a version has at most nine digits";
  }
  memset(record, 0, sizeof *record);
  record->swaps = board->swaps;
  record->layout = lattice_layout_checksum(board);
  record->trust = factory->trust;
  if (factory->hardware != NULL) {
    memcpy(record->hardware, factory->hardware, strlen(factory->hardware));
  }
  if (factory->image_bytes > 0) {
    record->confirmed.version = version;
    record->confirmed.size = factory->image_bytes;
    if (!lattice_slot_hash(chip, board->slot_address[0], factory->image_bytes,
                           record->confirmed.sha256)) {
      return factory->image_bytes > board->slot_bytes ? "the image is larger than slot_bytes"
                                                      : "the image cannot be read";
    }
  }
  chip->has_record = lattice_record_store(chip);
  return chip->has_record ? NULL : "the flash failed";
}
