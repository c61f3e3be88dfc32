// Applies one inflated block of a delta:
//
//   steps_size:u16 differences_size:u16, then steps, differences and literals
#include "update.h"

#if LATTICE_BLOCKS

enum { MAX_NUMBER_BYTES = 4, CHUNK_BYTES = 64 };

// Reads an unsigned LEB128 number.
static uint32_t take_number(struct reader *in) {
  uint32_t number = 0;
  for (unsigned i = 0; i < MAX_NUMBER_BYTES; i++) {
    uint32_t byte = lattice_take(in, 1);
    number |= (byte & 0x7f) << 7 * i;
    if (byte < 0x80) {
      return number;
    }
  }
  in->failed = true;
  return 0;
}

static int32_t take_signed(struct reader *in) {
  uint32_t zigzag = take_number(in);
  return zigzag & 1 ? -(int32_t)(zigzag >> 1) - 1 : (int32_t)(zigzag >> 1);
}

// Appends bytes of the confirmed image, with `addend` added to the last.
static bool append_base(struct lattice_chip *chip, uint32_t from, uint32_t size, uint8_t addend) {
  uint32_t address = lattice_confirmed_address(chip) + from;
  for (uint32_t at = 0; at < size; at += CHUNK_BYTES) {
    uint8_t chunk[CHUNK_BYTES];
    size_t count = min_size(size - at, sizeof chunk);
    if (!lattice_read(chip, address + at, chunk, count)) {
      return false;
    }
    if (at + count == size) {
      chunk[count - 1] = (uint8_t)(chunk[count - 1] + addend);
    }
    if (!lattice_spare_append(chip, (struct span){chunk, count})) {
      return false;
    }
  }
  return true;
}

static struct refusal copy_base(struct lattice_chip *chip, int64_t shift, uint32_t size,
                                struct reader *differences) {
  int64_t from = chip->transfer.at.image + shift;
  if (size > 0 && (from < 0 || from + size > chip->record.confirmed.size)) {
    return UNDECODABLE;
  }
  for (uint32_t done = 0; done < size;) {
    uint32_t same = take_number(differences);
    bool changes = same < size - done;
    uint8_t addend = changes ? (uint8_t)lattice_take(differences, 1) : 0;
    if (differences->failed || same > size - done) {
      return UNDECODABLE;
    }
    if (!append_base(chip, (uint32_t)from + done, same + changes, addend)) {
      return FLASH_FAILED;
    }
    done += same + changes;
  }
  return ACCEPTED;
}

struct refusal lattice_delta_apply(struct lattice_chip *chip, struct span block, uint32_t size) {
  struct reader literals = {block, false};
  uint32_t steps_size = lattice_take(&literals, 2);
  uint32_t differences_size = lattice_take(&literals, 2);
  struct reader steps = {lattice_take_span(&literals, steps_size), false};
  struct reader differences = {lattice_take_span(&literals, differences_size), false};
  int64_t shift = 0;
  while (size > 0) {
    shift += take_signed(&steps);
    uint32_t copy = take_number(&steps);
    uint32_t insert = take_number(&steps);
    struct span inserted = lattice_take_span(&literals, insert);
    if (steps.failed || literals.failed || copy + insert == 0 || copy + insert > size) {
      return UNDECODABLE;
    }
    struct refusal refusal = copy_base(chip, shift, copy, &differences);
    if (is_refused(refusal)) {
      return refusal;
    }
    if (!lattice_spare_append(chip, inserted)) {
      return FLASH_FAILED;
    }
    size -= copy + insert;
  }
  return ACCEPTED;
}

#endif
