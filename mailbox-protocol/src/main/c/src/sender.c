// Sends the stream to the GCE. Replies are few and short, so it uses only the acknowledged offset,
// and retransmits all unacknowledged bytes on a timer.
#include "link.h"

enum {
  FIRST_RETRANSMIT_MS = 100,
  MAX_RETRANSMIT_MS = 1600,
  SILENCE_LIMIT_MS = 10000,
  STALL_LIMIT_MS = 30000,
};

static void restart_timers(struct lattice_sender *sender, uint32_t now) {
  sender->sent_ms = now;
  sender->last_ack_ms = now;
  sender->progress_ms = now;
  sender->retransmit_ms = FIRST_RETRANSMIT_MS;
}

// A DATA frame with no bytes is a probe.
static size_t send_data(struct lattice_chip *chip, size_t from, size_t to) {
  struct lattice_sender *sender = &chip->link.sender;
  size_t size = min_size(to - from, MAX_SENT_DATA_BYTES);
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
  // Serving the request may have taken a long time, which must not count as silence from the GCE.
  restart_timers(sender, now_ms(chip));
  struct writer out = {sender->bytes, sizeof sender->bytes, sender->size, false};
  lattice_put(&out, LENGTH_BYTES, (uint32_t)message.size);
  lattice_put_bytes(&out, message.bytes, message.size);
  sender->size = (uint16_t)out.size;
}

void lattice_sender_acknowledge(struct lattice_chip *chip, uint32_t offset, uint16_t room) {
  struct lattice_sender *sender = &chip->link.sender;
  uint32_t advance = (offset - sender->start) & OFFSET_MASK;
  sender->last_ack_ms = now_ms(chip);
  if (advance > sender->sent) {
    return;  // this ACK is out of date
  }
  sender->room = room;
  if (advance > 0) {
    sender->size = (uint16_t)(sender->size - advance);
    sender->sent = (uint16_t)(sender->sent - advance);
    sender->start += advance;
    memmove(sender->bytes, sender->bytes + advance, sender->size);
    restart_timers(sender, sender->last_ack_ms);
  }
}

bool lattice_sender_run(struct lattice_chip *chip) {
  struct lattice_sender *sender = &chip->link.sender;
  if (sender->size == 0) {
    return true;
  }
  uint32_t now = now_ms(chip);
  if (now - sender->last_ack_ms >= SILENCE_LIMIT_MS ||
      now - sender->progress_ms >= STALL_LIMIT_MS) {
    return false;
  }
  if (now - sender->sent_ms >= sender->retransmit_ms) {
    size_t at = 0;
    do {
      at += send_data(chip, at, sender->sent);
      chip->link.retransmitted += at > 0;
    } while (at < sender->sent);
    sender->retransmit_ms =
        (uint32_t)min_size(2 * (size_t)sender->retransmit_ms, MAX_RETRANSMIT_MS);
  }
  size_t end = min_size(sender->size, sender->room);
  while (sender->sent < end) {
    sender->sent = (uint16_t)(sender->sent + send_data(chip, sender->sent, end));
  }
  return true;
}
