// The calls of lattice.h.
#include "link.h"
#include "update.h"

enum {
  MAX_SLOT_BYTES = 8 << 20,
  MAX_DEAF_MS = 30000,
  MAX_BOOT_S = 600,
  MAX_VERSION_PART = 999999999,
  TRIAL_LIMIT_MS = 60000,
  GOODBYE_LIMIT_MS = 1000,  // for the GCE to acknowledge the last reply
  READ_BYTES = 64,
  MAX_READS = 32,  // in one poll, so that a busy line cannot starve the firmware
};

static bool is_power_of_two(uint32_t n) {
  return n != 0 && (n & (n - 1)) == 0;
}

static bool are_apart(uint64_t a, uint64_t a_size, uint64_t b, uint64_t b_size) {
  return (a + a_size <= b || b + b_size <= a) && a + a_size - 1 <= UINT32_MAX &&
         b + b_size - 1 <= UINT32_MAX;
}

static bool is_valid(const struct lattice_board *board) {
  const uint32_t *slots = board->slot_address;
  uint64_t records_bytes = (uint64_t)AREAS * area_bytes(board);
  return is_power_of_two(board->program_bytes) && board->program_bytes <= LATTICE_PAGE_BYTES &&
         is_power_of_two(board->erase_bytes) && board->erase_bytes >= LATTICE_PAGE_BYTES &&
         (board->records_address | slots[0] | slots[1] | board->slot_bytes) % board->erase_bytes ==
             0 &&
         board->slot_bytes > 0 && board->slot_bytes <= MAX_SLOT_BYTES &&
         are_apart(slots[0], board->slot_bytes, slots[1], board->slot_bytes) &&
         are_apart(slots[0], board->slot_bytes, board->records_address, records_bytes) &&
         are_apart(slots[1], board->slot_bytes, board->records_address, records_bytes) &&
         board->deaf_ms <= MAX_DEAF_MS && board->boot_s <= MAX_BOOT_S;
}

// Some are first called in the field, such as when a release brings new keys.
static bool has_every_function(const struct lattice_board *board) {
  return board->flash_read && board->flash_program && board->flash_erase && board->uart_read &&
         board->uart_write && board->now_ms && board->reset && board->sha256_begin &&
         board->sha256_add && board->sha256_end && board->ed25519_verify && board->ed25519_is_point;
}

static bool start(struct lattice_chip *chip, const struct lattice_board *board) {
  memset(chip, 0, sizeof *chip);
  if (!is_valid(board)) {
    return false;
  }
  chip->board = board;
  chip->started_ms = now_ms(chip);
  lattice_record_load(chip);
  return true;
}

static enum lattice_state state_of(const struct lattice_chip *chip) {
  if (!chip->has_record) {
    return LATTICE_NO_RECORD;
  }
  if (chip->recovering) {
    return LATTICE_RECOVERING;
  }
  return chip->record.stage == STAGE_TRIAL ? LATTICE_ON_TRIAL : LATTICE_CONFIRMED;
}

enum lattice_state lattice_boot(struct lattice_chip *chip, const struct lattice_board *board,
                                enum lattice_reset_cause cause, unsigned *slot) {
  if (!start(chip, board)) {
    return LATTICE_BAD_BOARD;
  }
  if (chip->has_record) {
    lattice_record_mend(chip);
    chip->recovering = lattice_decide(chip, cause) == LATTICE_RECOVERING;
  }
  enum lattice_state state = state_of(chip);
  *slot = state == LATTICE_ON_TRIAL ? spare_slot(chip) : chip->record.confirmed_slot;
  return state;
}

static void serve(struct lattice_chip *chip, const struct frame *frame) {
  uint8_t bytes[MAX_REPLY_BYTES];
  struct writer reply = {bytes, sizeof bytes, 0, false};
  if (lattice_link_receive(chip, frame)) {
    lattice_put_status(&reply, 0, chip);
    lattice_sender_queue(chip, written(&reply));
  }
  struct span message;
  while (chip->has_record && !chip->restarting && lattice_link_next(chip, &message)) {
    reply.size = 0;
    lattice_agent_answer(chip, message, &reply);
    if (reply.size > 0) {
      lattice_sender_queue(chip, written(&reply));
    }
    lattice_link_finish(chip, message);
    lattice_link_run(chip);
  }
}

static void listen_to_line(struct lattice_chip *chip) {
  uint8_t bytes[READ_BYTES];
  size_t size = 1;
  for (int reads = 0; reads < MAX_READS && size > 0; reads++) {
    size = chip->board->uart_read(chip->board->context, bytes, sizeof bytes);
    for (size_t i = 0; i < size; i++) {
      struct frame frame;
      if (lattice_frame_take(chip, bytes[i], &frame)) {
        serve(chip, &frame);
      }
    }
  }
}

static void restart(struct lattice_chip *chip) {
  lattice_link_close(chip);
  chip->board->reset(chip->board->context);
}

enum lattice_state lattice_poll(struct lattice_chip *chip, const struct lattice_board *board) {
  if (!has_every_function(board) || (chip->board == NULL && !start(chip, board))) {
    return LATTICE_BAD_BOARD;
  }
  chip->board = board;
  if (!chip->has_record) {
    return LATTICE_NO_RECORD;
  }
  listen_to_line(chip);
  lattice_link_run(chip);
  enum lattice_state state = state_of(chip);
  uint32_t now = now_ms(chip);
  bool said_goodbye = chip->restarting && (chip->link.sender.size == 0 ||
                                           now - chip->restarting_ms >= GOODBYE_LIMIT_MS);
  if (state == LATTICE_ON_TRIAL && (said_goodbye || now - chip->started_ms >= TRIAL_LIMIT_MS)) {
    // An image on trial plans a restart only when a Confirm has found it damaged.
    lattice_revert(chip, chip->restarting ? REVERT_DAMAGE : REVERT_UNCONFIRMED);
    restart(chip);
  } else if (said_goodbye) {
    restart(chip);
  }
  return state;
}

const struct lattice_image *lattice_running(const struct lattice_chip *chip) {
  return state_of(chip) == LATTICE_ON_TRIAL ? &chip->record.spare : &chip->record.confirmed;
}

const char *lattice_provision(struct lattice_chip *chip, const struct lattice_board *board,
                              const struct lattice_factory *factory) {
  struct lattice_record *record = &chip->record;
  struct lattice_version version = factory->version;
  if (!start(chip, board)) {
    return "the board's numbers break a rule of lattice.h";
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
  if (most(version.major, most(version.minor, version.fix)) > MAX_VERSION_PART) {
    return "each part of a version has at most nine digits";
  }
  memset(record, 0, sizeof *record);
  record->trust = factory->trust;
  if (factory->hardware != NULL) {
    memcpy(record->hardware, factory->hardware, strlen(factory->hardware));
  }
  if (factory->image_bytes > 0) {
    record->confirmed.version = version;
    record->confirmed.size = factory->image_bytes;
    if (!lattice_slot_hash(board, 0, factory->image_bytes, record->confirmed.sha256)) {
      return "the image is larger than a slot, or cannot be read";
    }
  }
  chip->has_record = lattice_record_store(chip);
  return chip->has_record ? NULL : "the flash failed";
}
