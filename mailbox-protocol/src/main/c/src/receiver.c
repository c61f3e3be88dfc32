// Reassembles the stream from the GCE out of frames that may arrive in any order.
#include "link.h"

enum { EARLIER_BITS = 32 };

static bool has_arrived(const struct lattice_receiver *receiver, size_t index) {
  size_t bit = (receiver->first_bit + index) % LATTICE_BUFFER_BYTES;
  return receiver->arrived[bit / 8] >> bit % 8 & 1;
}

static void flip_arrived(struct lattice_receiver *receiver, size_t index) {
  size_t bit = (receiver->first_bit + index) % LATTICE_BUFFER_BYTES;
  receiver->arrived[bit / 8] ^= (uint8_t)(1U << bit % 8);
}

static void record_frame_number(struct lattice_receiver *receiver, uint8_t number) {
  uint8_t behind = (uint8_t)(receiver->latest - number);
  uint8_t ahead = (uint8_t)(number - receiver->latest);
  if (behind >= 1 && behind <= EARLIER_BITS) {
    receiver->earlier |= UINT32_C(1) << (behind - 1);
    return;
  }
  if (ahead > EARLIER_BITS) {
    receiver->earlier = 0;
  } else if (ahead > 0) {
    receiver->earlier = (receiver->earlier << 1 | receiver->latest_seen) << (ahead - 1);
  }
  receiver->latest = number;
  receiver->latest_seen = true;
}

void lattice_receiver_start(struct lattice_receiver *receiver) {
  memset(receiver, 0, sizeof *receiver);
  receiver->latest = UINT8_MAX;
}

void lattice_receiver_store(struct lattice_receiver *receiver, uint8_t number, uint32_t offset,
                            struct span data) {
  uint32_t index = (offset - receiver->start) & OFFSET_MASK;
  // The frame may begin with bytes that have already been consumed.
  if (index > OFFSET_MASK / 2) {
    size_t old = min_size(OFFSET_MASK + 1 - index, data.size);
    data = (struct span){data.bytes + old, data.size - old};
    index = 0;
  }
  if (data.size > 0 && index + data.size > LATTICE_BUFFER_BYTES) {
    return;
  }
  for (size_t i = 0; i < data.size; i++) {
    if (!has_arrived(receiver, index + i)) {
      receiver->bytes[index + i] = data.bytes[i];
      flip_arrived(receiver, index + i);
    }
  }
  while (receiver->in_order < LATTICE_BUFFER_BYTES && has_arrived(receiver, receiver->in_order)) {
    receiver->in_order++;
  }
  record_frame_number(receiver, number);
}

void lattice_receiver_drop(struct lattice_receiver *receiver, size_t size) {
  for (size_t i = 0; i < size; i++) {
    flip_arrived(receiver, i);
  }
  memmove(receiver->bytes, receiver->bytes + size, LATTICE_BUFFER_BYTES - size);
  receiver->first_bit = (uint16_t)((receiver->first_bit + size) % LATTICE_BUFFER_BYTES);
  receiver->in_order = (uint16_t)(receiver->in_order - size);
  receiver->start += (uint32_t)size;
}
