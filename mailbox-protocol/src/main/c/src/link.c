// Opens and closes sessions, and handles each frame that arrives.
#include "link.h"

enum { TAKES_APP_REQUESTS = 4, TAKES_COMPRESSED_BLOCKS = 8, TAKES_DELTA_BLOCKS = 16, SWAPS = 32 };

static uint32_t capabilities(const struct lattice_chip *chip) {
  bool takes_blocks = LATTICE_BLOCKS && chip->link.version > 1;
  return (chip->board->answer != NULL ? TAKES_APP_REQUESTS : 0U) |
         (takes_blocks ? TAKES_COMPRESSED_BLOCKS | TAKES_DELTA_BLOCKS : 0U) |
         (chip->board->swaps ? SWAPS : 0U);
}

static void send_welcome(struct lattice_chip *chip) {
  const struct lattice_link *link = &chip->link;
  uint8_t bytes[MAX_SENT_FRAME_BYTES];
  struct writer frame = {bytes, sizeof bytes, 0, false};
  lattice_put(&frame, 1, FRAME_WELCOME);
  lattice_put(&frame, 4, link->nonce);
  lattice_put(&frame, 2, link->session);
  lattice_put(&frame, 1, link->version);
  lattice_put(&frame, 2, capabilities(chip));
  if (link->version > 1) {
    lattice_put(&frame, 2, LATTICE_FRAME_BYTES);
    lattice_put(&frame, 2, LATTICE_BUFFER_BYTES);
    lattice_put(&frame, 1, LATTICE_CORRECTION);
    lattice_put(&frame, 2, 1);  // Writes need no alignment, as they are gathered into pages
    lattice_put(&frame, 4, chip->board->erase_bytes);
    lattice_put(&frame, 2, chip->board->deaf_ms);
    lattice_put(&frame, 2, chip->board->boot_s);
  }
  lattice_frame_send(chip, &frame);
}

static void send_ack(struct lattice_chip *chip) {
  const struct lattice_receiver *receiver = &chip->link.receiver;
  uint8_t bytes[MAX_SENT_FRAME_BYTES];
  struct writer frame = {bytes, sizeof bytes, 0, false};
  lattice_put(&frame, 1, FRAME_ACK);
  lattice_put(&frame, 2, chip->link.session);
  lattice_put(&frame, 1, receiver->latest);
  lattice_put(&frame, 3, receiver->start + receiver->in_order);
  lattice_put(&frame, 4, receiver->earlier);
  if (chip->link.version > 1) {
    lattice_put(&frame, 2, LATTICE_BUFFER_BYTES - (uint32_t)receiver->in_order);
    lattice_put(&frame, 2, receiver->corrected);
  }
  chip->link.ack_pending = false;
  lattice_frame_send(chip, &frame);
}

static void send_reset(struct lattice_chip *chip, uint32_t session) {
  uint8_t bytes[3 + CRC_BYTES];
  struct writer frame = {bytes, sizeof bytes, 0, false};
  lattice_put(&frame, 1, FRAME_RESET);
  lattice_put(&frame, 2, session);
  lattice_frame_send(chip, &frame);
}

static void begin_session(struct lattice_chip *chip, uint32_t nonce, uint32_t version) {
  struct lattice_link *link = &chip->link;
  // A board may have no random generator, so the first session id comes from the GCE's nonce.
  bool first = link->nonce == 0;
  link->session = (uint16_t)(first ? nonce + (nonce >> 16) + now_ms(chip) : link->session + 1U);
  link->nonce = nonce;
  link->version = (uint8_t)min_size(version, LATEST_VERSION);
  link->open = true;
  link->check = (struct lattice_check){0};
  link->deferred_type = 0;
  lattice_receiver_start(&link->receiver);
  lattice_sender_start(chip);
}

static bool on_hello(struct lattice_chip *chip, struct reader *in) {
  uint32_t nonce = lattice_take(in, 4);
  uint32_t version = lattice_take(in, 1);
  if (in->failed || nonce == 0 || version == 0) {
    return false;
  }
  bool quiet = version > 1 && lattice_take(in, 1) != 0;
  bool is_new = !chip->link.open || nonce != chip->link.nonce;
  if (is_new) {
    begin_session(chip, nonce, version);
  }
  send_welcome(chip);
  return is_new && !quiet;
}

static void on_data(struct lattice_chip *chip, struct reader *in, uint16_t corrected) {
  struct lattice_link *link = &chip->link;
  uint32_t session = lattice_take(in, 2);
  uint8_t number = (uint8_t)lattice_take(in, 1);
  uint32_t offset = lattice_take(in, 3);
  if (in->failed) {
    return;
  }
  if (!link->open || session != link->session) {
    send_reset(chip, session);
    return;
  }
  link->receiver.corrected = (uint16_t)(link->receiver.corrected + corrected);
  lattice_receiver_store(&link->receiver, number, offset, in->rest);
  // The ACK is delayed, because serving a message sends an ACK with more room, which covers this
  // frame too.
  link->ack_pending = true;
  if (link->version == 1) {
    send_ack(chip);
  }
}

static void on_ack(struct lattice_chip *chip, struct reader *in) {
  uint32_t session = lattice_take(in, 2);
  lattice_take(in, 1);  // number
  uint32_t offset = lattice_take(in, 3);
  lattice_take(in, 4);  // earlier
  uint32_t room = chip->link.version > 1 ? lattice_take(in, 2) : LATTICE_OUTBOX_BYTES;
  if (!in->failed && chip->link.open && session == chip->link.session) {
    lattice_sender_acknowledge(chip, offset, (uint16_t)room);
  }
}

bool lattice_link_receive(struct lattice_chip *chip, const struct frame *frame) {
  struct reader in = {frame->bytes, false};
  switch (lattice_take(&in, 1)) {
    case FRAME_HELLO:
      return on_hello(chip, &in);
    case FRAME_DATA:
      on_data(chip, &in, frame->corrected);
      return false;
    case FRAME_ACK:
      on_ack(chip, &in);
      return false;
    default:
      return false;
  }
}

bool lattice_link_can_reply(const struct lattice_chip *chip) {
  return chip->link.open &&
         chip->link.sender.size + LENGTH_BYTES + MAX_REPLY_BYTES <= LATTICE_OUTBOX_BYTES;
}

bool lattice_link_next(struct lattice_chip *chip, struct span *message) {
  struct lattice_link *link = &chip->link;
  struct reader in = {{link->receiver.bytes, link->receiver.in_order}, false};
  uint32_t size = lattice_take(&in, LENGTH_BYTES);
  if (size > LATTICE_BUFFER_BYTES - LENGTH_BYTES) {
    link->open = false;
  }
  *message = lattice_take_span(&in, size);
  return !in.failed && lattice_link_can_reply(chip);
}

void lattice_link_finish(struct lattice_chip *chip, struct span message) {
  lattice_receiver_drop(&chip->link.receiver, LENGTH_BYTES + message.size);
  if (chip->link.version > 1) {
    send_ack(chip);
  }
}

void lattice_link_acknowledge(struct lattice_chip *chip) {
  if (chip->link.ack_pending) {
    send_ack(chip);
  }
}

void lattice_link_run(struct lattice_chip *chip) {
  chip->link.open = chip->link.open && lattice_sender_run(chip);
}

void lattice_link_close(struct lattice_chip *chip) {
  if (chip->link.open) {
    send_reset(chip, chip->link.session);
  }
  chip->link.open = false;
}
