// The boot record holds all of the chip's persistent state as one value. docs/chip-reference.md
// describes its formats. A chip that swaps uses format 2. Any other uses format 1, which every
// bootloader can read.
//
// Every change is written to both copies, one after the other. A power cut therefore leaves either
// the old record or the new one, and later corruption of one copy cannot bring back a lower
// rollback floor or a retired key.
#include "store.h"

enum { MAGIC = 0x4c425243, FORMAT_AT = 4, SEQUENCE_AT = 6, WRITE_TRIES = 2 };
enum { PLAIN_FORMAT = 1, PLAIN_BYTES = 1247, SWAP_FORMAT = 2, SWAP_BYTES = 1259, CRC_BYTES = 4 };

void lattice_put_image(struct writer *out, const struct lattice_image *image) {
  lattice_put(out, 4, image->version.major);
  lattice_put(out, 4, image->version.minor);
  lattice_put(out, 4, image->version.fix);
  lattice_put(out, 4, image->size);
  lattice_put_bytes(out, image->sha256, LATTICE_HASH_BYTES);
}

static void take_image(struct reader *in, struct lattice_image *image) {
  image->version.major = lattice_take(in, 4);
  image->version.minor = lattice_take(in, 4);
  image->version.fix = lattice_take(in, 4);
  image->size = lattice_take(in, 4);
  lattice_take_bytes(in, image->sha256, LATTICE_HASH_BYTES);
}

static void put_trust(struct writer *out, const struct lattice_trust *trust) {
  lattice_put(out, 1, trust->count);
  lattice_put(out, 1, trust->threshold);
  lattice_put_bytes(out, trust->keys, sizeof trust->keys);
}

static void take_trust(struct reader *in, struct lattice_trust *trust) {
  trust->count = (uint8_t)lattice_take(in, 1);
  trust->threshold = (uint8_t)lattice_take(in, 1);
  lattice_take_bytes(in, trust->keys, sizeof trust->keys);
}

static void encode(const struct lattice_record *record, struct writer *out) {
  lattice_put(out, 4, MAGIC);
  lattice_put(out, 2, record->swaps ? SWAP_FORMAT : PLAIN_FORMAT);
  lattice_put(out, 4, record->sequence);
  lattice_put(out, 1, record->confirmed_slot);
  lattice_put_image(out, &record->confirmed);
  lattice_put_image(out, &record->spare);
  lattice_put(out, 1, record->stage);
  lattice_put(out, 1, record->failed_trials);
  lattice_put(out, 1, record->last_revert);
  lattice_put(out, 1, record->payload.encoding);
  lattice_put(out, 4, record->payload.size);
  lattice_put_bytes(out, record->payload.sha256, LATTICE_HASH_BYTES);
  lattice_put(out, 4, record->resume.payload);
  lattice_put(out, 4, record->resume.image);
  lattice_put_bytes(out, record->hardware, LATTICE_MAX_HARDWARE_BYTES);
  put_trust(out, &record->trust);
  put_trust(out, &record->next_trust);
  if (record->swaps) {
    lattice_put(out, 4, record->layout);
    lattice_put(out, 4, record->swap_step);
    lattice_put(out, 4, record->failed_address);
  }
  lattice_put(out, CRC_BYTES, lattice_crc32c(written(out)));
}

static bool decode(struct reader *in, struct lattice_record *record) {
  uint32_t magic = lattice_take(in, 4);
  uint32_t format = lattice_take(in, 2);
  record->swaps = format == SWAP_FORMAT;
  record->sequence = lattice_take(in, 4);
  record->confirmed_slot = (uint8_t)lattice_take(in, 1);
  take_image(in, &record->confirmed);
  take_image(in, &record->spare);
  record->stage = (uint8_t)lattice_take(in, 1);
  record->failed_trials = (uint8_t)lattice_take(in, 1);
  record->last_revert = (uint8_t)lattice_take(in, 1);
  record->payload.encoding = (uint8_t)lattice_take(in, 1);
  record->payload.size = lattice_take(in, 4);
  lattice_take_bytes(in, record->payload.sha256, LATTICE_HASH_BYTES);
  record->resume.payload = lattice_take(in, 4);
  record->resume.image = lattice_take(in, 4);
  lattice_take_bytes(in, record->hardware, LATTICE_MAX_HARDWARE_BYTES);
  take_trust(in, &record->trust);
  take_trust(in, &record->next_trust);
  // These read as zeros in format 1, which ends before them.
  record->layout = lattice_take(in, 4);
  record->swap_step = lattice_take(in, 4);
  record->failed_address = lattice_take(in, 4);
  return magic == MAGIC && (format == PLAIN_FORMAT || record->swaps) &&
         record->confirmed_slot <= (record->swaps ? 0 : 1) && record->stage <= STAGE_REVERTED &&
         record->trust.count <= LATTICE_MAX_KEYS && record->next_trust.count <= LATTICE_MAX_KEYS;
}

static uint32_t field_at(const struct lattice_chip *chip, size_t offset, size_t size) {
  return lattice_take(&(struct reader){{chip->scratch + offset, size}, false}, size);
}

// Reads a copy into the scratch buffer. Returns the size of its fields, or 0 if it is damaged.
static size_t read_fields(struct lattice_chip *chip, unsigned copy) {
  uint32_t address = lattice_area_address(chip->board, copy);
  if (!lattice_read(chip, address, chip->scratch, SEQUENCE_AT)) {
    return 0;
  }
  size_t size = field_at(chip, FORMAT_AT, 2) == SWAP_FORMAT ? SWAP_BYTES : PLAIN_BYTES;
  bool valid =
      lattice_read(chip, address, chip->scratch, size + CRC_BYTES) &&
      field_at(chip, size, CRC_BYTES) == lattice_crc32c((struct span){chip->scratch, size});
  return valid ? size : 0;
}

static bool read_copy(struct lattice_chip *chip, unsigned copy) {
  struct reader in = {{chip->scratch, read_fields(chip, copy)}, false};
  return in.rest.size > 0 && decode(&in, &chip->record);
}

static bool is_current(struct lattice_chip *chip, unsigned copy) {
  return read_fields(chip, copy) > 0 && field_at(chip, SEQUENCE_AT, 4) == chip->record.sequence;
}

static bool write_copy(struct lattice_chip *chip, unsigned copy) {
  uint32_t address = lattice_area_address(chip->board, copy);
  struct writer out = {chip->scratch, sizeof chip->scratch, 0, false};
  encode(&chip->record, &out);
  for (int tries = 0; tries < WRITE_TRIES; tries++) {
    if (lattice_erase(chip, address, MIN_AREA_BYTES) &&
        lattice_program(chip, address, out.bytes, out.size)) {
      return true;
    }
  }
  return false;
}

bool lattice_record_load(struct lattice_chip *chip) {
  bool has_first = read_copy(chip, 0);
  uint32_t first = chip->record.sequence;
  // Sequence numbers may wrap.
  bool second_wins =
      read_copy(chip, 1) && (!has_first || chip->record.sequence - first <= INT32_MAX);
  chip->valid_copy = second_wins;
  chip->has_record = second_wins || (has_first && read_copy(chip, 0));
  return chip->has_record;
}

bool lattice_record_store(struct lattice_chip *chip) {
  uint32_t sequence = ++chip->record.sequence;
  unsigned first = 1U - chip->valid_copy;
  if (!write_copy(chip, first)) {
    // A power cut while the only valid copy is overwritten would lose the record. That risk is
    // taken only during a swap, because an unfinished swap leaves no image that can run.
    if (chip->swapping && write_copy(chip, chip->valid_copy)) {
      return true;
    }
    uint32_t failed_address = chip->failed_address;
    bool stored = lattice_record_load(chip) && chip->record.sequence == sequence;
    chip->failed_address = failed_address;
    return stored;
  }
  if (!write_copy(chip, chip->valid_copy)) {
    chip->valid_copy = (uint8_t)first;
  }
  return true;
}

void lattice_record_repair(struct lattice_chip *chip) {
  unsigned other = 1U - chip->valid_copy;
  if (!is_current(chip, other)) {
    write_copy(chip, other);
  }
}
