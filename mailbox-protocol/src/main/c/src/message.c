// Parses requests and writes replies:
//
//   type:u8 | id:u16 | fields
#include "update.h"

bool lattice_request_parse(struct span message, struct request *request) {
  struct reader in = {message, false};
  memset(request, 0, sizeof *request);
  request->type = (uint8_t)lattice_take(&in, 1);
  request->id = (uint16_t)lattice_take(&in, 2);
  switch (request->type) {
    case OFFER:
      request->envelope = lattice_take_sized(&in);
      request->payload.encoding = (uint8_t)lattice_take(&in, 1);
      request->payload.size = lattice_take(&in, 4);
      lattice_take_bytes(&in, request->payload.sha256, LATTICE_HASH_BYTES);
      if (lattice_take(&in, 1) != 0) {
        request->hash = lattice_take_span(&in, LATTICE_HASH_BYTES);
      }
      break;
    case WRITE:
      request->offset = lattice_take(&in, 4);
      request->data = in.rest;
      break;
    case APP_REQUEST:
      request->data = in.rest;
      break;
    case CONFIRM:
      request->hash = lattice_take_span(&in, LATTICE_HASH_BYTES);
      break;
    default:
      break;
  }
  return !in.failed;
}

void lattice_put_reply(struct writer *out, enum message_type type, uint16_t id) {
  lattice_put(out, 1, type);
  lattice_put(out, 2, id);
}

void lattice_put_ready(struct writer *out, uint16_t id, uint32_t offset, uint32_t credit) {
  lattice_put_reply(out, READY, id);
  lattice_put(out, 4, offset);
  lattice_put(out, 4, credit);
}

// A text that ends in "0x" is followed by the address.
static void put_detail(struct writer *out, const char *text, uint32_t address) {
  struct span start = span_of(text);
  uint32_t digits = start.size > 0 && text[start.size - 1] == 'x' ? 8 : 0;
  lattice_put(out, 2, (uint32_t)start.size + digits);
  lattice_put_bytes(out, start.bytes, start.size);
  while (digits-- > 0) {
    lattice_put_bytes(out, &"0123456789abcdef"[address >> 4 * digits & 15], 1);
  }
}

void lattice_put_refused(struct writer *out, uint16_t id, struct refusal refusal,
                         const struct lattice_chip *chip) {
  lattice_put_reply(out, REFUSED, id);
  lattice_put(out, 1, refusal.reason);
  put_detail(out, refusal.detail, chip->failed_address);
}

static const char *describe(uint8_t revert) {
  switch (revert) {
    case REVERT_POWER:
      return "the power failed during its trial";
    case REVERT_RESTART:
      return "it reset the HSM, or someone else did";
    case REVERT_DAMAGE:
      return "it was damaged in flash";
    case REVERT_WATCHDOG:
      return "it hung or crashed, and the watchdog reset it";
    case REVERT_UNCONFIRMED:
      return "it was not confirmed in time";
    case REVERT_WRONG_ADDRESS:
      return "it is linked for another address";
    case REVERT_FLASH:
      return "its swap met a flash error at 0x";
    default:
      return "";
  }
}

void lattice_put_status(struct writer *out, uint16_t id, const struct lattice_chip *chip) {
  const struct lattice_record *record = &chip->record;
  lattice_put_reply(out, STATUS, id);
  lattice_put(out, 1, chip->recovering);
  lattice_put_image(out, &record->confirmed);
  lattice_put(out, 1, record->confirmed_slot);
  lattice_put(out, 1, record->spare.size > 0);
  if (record->spare.size > 0) {
    lattice_put_image(out, &record->spare);
    lattice_put(out, 1, record->stage);
    lattice_put(out, 1, record->failed_trials);
    put_detail(out, describe(record->last_revert), record->failed_address);
  }
  lattice_put(out, 4, chip->board->slot_bytes);
  lattice_put(out, 1, record->trust.count);
  lattice_put(out, 4, chip->link.frames_sent);
  lattice_put(out, 4, chip->link.received);
  lattice_put(out, 4, chip->link.damaged);
  lattice_put(out, 4, chip->link.retransmitted);
  if (record->hardware[0] != 0 || chip->restart_deferred || chip->listening) {
    lattice_put_text(out, record->hardware);
    lattice_put(out, 1, chip->restart_deferred);
  }
  if (chip->listening) {
    lattice_put(out, 1, 1);
  }
}
