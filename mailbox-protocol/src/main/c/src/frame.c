// Frames on the line:
//
//   00 | COBS( type:u8 | fields | crc:u32 ) | 00
#include "link.h"

_Static_assert(LATTICE_BUFFER_BYTES >= 256 && LATTICE_BUFFER_BYTES <= 16386,
               "LATTICE_BUFFER_BYTES must be from 256 to 16386");
_Static_assert(LATTICE_FRAME_BYTES >= 64 && LATTICE_FRAME_BYTES <= LATTICE_BUFFER_BYTES + 32,
               "LATTICE_FRAME_BYTES must be from 64 to LATTICE_BUFFER_BYTES + 32");

static bool unpack(struct lattice_chip *chip, struct span stuffed, struct frame *frame) {
  struct writer plain = {chip->scratch, sizeof chip->scratch, 0, false};
  if (!lattice_cobs_unstuff(stuffed, &plain) || plain.size <= CRC_BYTES) {
    return false;
  }
  struct reader in = {written(&plain), false};
  frame->bytes = lattice_take_span(&in, plain.size - CRC_BYTES);
  return lattice_take(&in, CRC_BYTES) == lattice_crc32c(frame->bytes);
}

static bool unpack_piece(struct lattice_chip *chip, struct frame *frame) {
  struct lattice_splitter *splitter = &chip->link.splitter;
  frame->corrected = 0;
#if LATTICE_CORRECTION
  if (splitter->stated_size > 0) {
    uint8_t *bytes = splitter->piece + PARITY_HEADER_BYTES;
    struct span body = {bytes, splitter->body_size};
    memset(splitter->piece + splitter->size, 0, splitter->stated_size - splitter->size);
    if (unpack(chip, body, frame)) {
      return true;
    }
    int repaired = lattice_correction_repair(bytes, splitter->stated_size - PARITY_HEADER_BYTES,
                                             body.size, splitter->parity);
    frame->corrected = (uint16_t)repaired;
    return repaired > 0 && unpack(chip, body, frame);
  }
#endif
  return !splitter->too_long && unpack(chip, (struct span){splitter->piece, splitter->size}, frame);
}

// Returns whether the byte ends a piece.
static bool collect(struct lattice_splitter *splitter, uint8_t byte) {
  // When the header has given the size, a single zero is a damaged byte and not a delimiter.
  if (byte == 0 && (splitter->stated_size == 0 || splitter->piece[splitter->size - 1] == 0)) {
    return splitter->size > 0;
  }
  if (splitter->size == LATTICE_FRAME_BYTES) {
    splitter->too_long = true;
    return false;
  }
  splitter->piece[splitter->size++] = byte;
#if LATTICE_CORRECTION
  if (splitter->size == PARITY_HEADER_BYTES) {
    lattice_correction_read_header(splitter);
  }
#endif
  return splitter->size == splitter->stated_size;
}

bool lattice_frame_take(struct lattice_chip *chip, uint8_t byte, struct frame *frame) {
  struct lattice_link *link = &chip->link;
  if (!collect(&link->splitter, byte)) {
    return false;
  }
  bool good = unpack_piece(chip, frame);
  link->received += good;
  link->damaged += !good;
  link->splitter.size = 0;
  link->splitter.stated_size = 0;
  link->splitter.too_long = false;
  return good;
}

void lattice_frame_send(struct lattice_chip *chip, struct writer *frame) {
  uint8_t bytes[MAX_SENT_FRAME_BYTES + 3];
  struct writer line = {bytes, sizeof bytes, 0, false};
  lattice_put(frame, CRC_BYTES, lattice_crc32c(written(frame)));
  lattice_put(&line, 1, 0);
  lattice_cobs_stuff(written(frame), &line);
  lattice_put(&line, 1, 0);
  chip->board->uart_write(chip->board->context, line.bytes, line.size);
  chip->link.frames_sent++;
}
