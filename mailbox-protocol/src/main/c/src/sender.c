// The stream to the GCE. Replies are few and short, so it goes by the acknowledged offset alone,
// and sends all that is left again on a timer.
#include "link.h"

enum {
  FIRST_PATIENCE_MS = 100,
  MAX_PATIENCE_MS = 1600,
  SILENCE_LIMIT_MS = 10000,
  STALL_LIMIT_MS = 30000,
};

static void note_advance(struct lattice_sender *sender, uint32_t now) {
  sender->sent_ms = now;
  sender->heard_ms = now;
  sender->advanced_ms = now;
  sender->patience_ms = FIRST_PATIENCE_MS;
}

// With no bytes, it is a probe.
static size_t send_data(struct lattice_chip *chip, size_t from, size_t to) {
  struct lattice_sender *sender = &chip->link.sender;
  size_t size = least(to - from, MAX_SENT_DATA_BYTES);
  uint8_t bytes[MAX_SENT_FRAME_BYTES];
  struct writer frame = {bytes, sizeof bytes, 0, false};
  lattice_put(&frame, 1, FRAME_DATA);
  lattice_put(&frame, 2, chip->link.session);
  lattice_put(&frame, 1, sender->number++);
  lattice_put(&frame, 3, sender->start + (uint32_t)from);
  lattice_put_bytes(&frame, sender->bytes + from, size);
  lattice_frame_send(chip, &frame);
  sender->sent_ms = now_ms(chip);
  return size;
}

void lattice_sender_start(struct lattice_chip *chip) {
  memset(&chip->link.sender, 0, sizeof chip->link.sender);
  chip->link.sender.room = LATTICE_OUTBOX_BYTES;
}

void lattice_sender_queue(struct lattice_chip *chip, struct span message) {
  struct lattice_sender *sender = &chip->link.sender;
  // The request may have taken long, and that time is not the GCE's silence.
  note_advance(sender, now_ms(chip));
  struct writer out = {sender->bytes, sizeof sender->bytes, sender->size, false};
  lattice_put(&out, LENGTH_BYTES, (uint32_t)message.size);
  lattice_put_bytes(&out, message.bytes, message.size);
  sender->size = (uint16_t)out.size;
}

void lattice_sender_acknowledge(struct lattice_chip *chip, uint32_t offset, uint16_t room) {
  struct lattice_sender *sender = &chip->link.sender;
  uint32_t advance = (offset - sender->start) & OFFSET_MASK;
  sender->heard_ms = now_ms(chip);
  if (advance > sender->sent) {
    return;  // a late one
  }
  sender->room = room;
  if (advance > 0) {
    sender->size = (uint16_t)(sender->size - advance);
    sender->sent = (uint16_t)(sender->sent - advance);
    sender->start += advance;
    memmove(sender->bytes, sender->bytes + advance, sender->size);
    note_advance(sender, sender->heard_ms);
  }
}

bool lattice_sender_run(struct lattice_chip *chip) {
  struct lattice_sender *sender = &chip->link.sender;
  if (sender->size == 0) {
    return true;
  }
  uint32_t now = now_ms(chip);
  if (now - sender->heard_ms >= SILENCE_LIMIT_MS || now - sender->advanced_ms >= STALL_LIMIT_MS) {
    return false;
  }
  if (now - sender->sent_ms >= sender->patience_ms) {
    size_t at = 0;
    do {
      at += send_data(chip, at, sender->sent);
      chip->link.retransmitted += at > 0;
    } while (at < sender->sent);
    sender->patience_ms = (uint32_t)least(2 * (size_t)sender->patience_ms, MAX_PATIENCE_MS);
  }
  size_t end = least(sender->size, sender->room);
  while (sender->sent < end) {
    sender->sent = (uint16_t)(sender->sent + send_data(chip, sender->sent, end));
  }
  return true;
}
