// Decodes a payload of blocks as it arrives:
//
//   block = units:u8 size:u16, then size bytes of raw DEFLATE
#include "update.h"

#if LATTICE_BLOCKS

enum { MAX_UNITS = 64 };

static struct refusal take_header(struct lattice_chip *chip, uint8_t byte) {
  struct lattice_transfer *transfer = &chip->transfer;
  if (transfer->header_size == 0) {
    if (byte == 0 || byte > MAX_UNITS || transfer->at.image == chip->record.spare.size) {
      return UNDECODABLE;
    }
    if (!lattice_progress_checkpoint(chip)) {
      return FLASH_FAILED;
    }
  }
  transfer->header[transfer->header_size++] = byte;
  if (transfer->header_size < sizeof transfer->header) {
    return ACCEPTED;
  }
  transfer->block_left = (uint16_t)(transfer->header[1] << 8 | transfer->header[2]);
  lattice_inflate_start(&transfer->inflater);
  return transfer->block_left > 0 ? ACCEPTED : UNDECODABLE;
}

static struct refusal finish_block(struct lattice_chip *chip) {
  struct lattice_transfer *transfer = &chip->transfer;
  struct span inflated = {transfer->inflater.bytes, transfer->inflater.size};
  uint32_t size = (uint32_t)min_size((size_t)transfer->header[0] * UNIT_BYTES,
                                     chip->record.spare.size - transfer->at.image);
  transfer->header_size = 0;
  if (!lattice_inflate_has_ended(&transfer->inflater)) {
    return UNDECODABLE;
  }
  if (chip->record.payload.encoding == DELTA_BLOCKS) {
    return lattice_delta_apply(chip, inflated, size);
  }
  if (inflated.size != size) {
    return UNDECODABLE;
  }
  return lattice_spare_append(chip, inflated) ? ACCEPTED : FLASH_FAILED;
}

struct refusal lattice_blocks_take(struct lattice_chip *chip, uint8_t byte) {
  struct lattice_transfer *transfer = &chip->transfer;
  if (transfer->header_size < sizeof transfer->header) {
    return take_header(chip, byte);
  }
  if (!lattice_inflate_take(&transfer->inflater, byte)) {
    return UNDECODABLE;
  }
  return --transfer->block_left == 0 ? finish_block(chip) : ACCEPTED;
}

#endif
