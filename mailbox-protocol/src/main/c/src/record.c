// The boot record: all that the chip must remember, as one value. docs/chip.md has its format.
//
// Every change goes to both copies, one after the other. So a power cut leaves the old record or
// the new, and a copy that decays later cannot bring back a lower floor or a retired key.
#include "store.h"

enum { MAGIC = 0x4c425243, FORMAT = 1, FIELDS_BYTES = 1247, RECORD_BYTES = FIELDS_BYTES + 4 };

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
  lattice_put(out, 2, FORMAT);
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
  lattice_put(out, 4, lattice_crc32c(written(out)));
}

static bool decode(struct reader *in, struct lattice_record *record) {
  bool known = lattice_take(in, 4) == MAGIC && lattice_take(in, 2) == FORMAT;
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
  return known && record->confirmed_slot <= 1 && record->stage <= STAGE_REVERTED &&
         record->trust.count <= LATTICE_MAX_KEYS && record->next_trust.count <= LATTICE_MAX_KEYS;
}

// Reads a copy into the scratch.
static bool is_sound(struct lattice_chip *chip, unsigned copy) {
  const struct lattice_board *board = chip->board;
  struct reader in = {{chip->scratch, RECORD_BYTES}, false};
  if (!board->flash_read(board->context, area_address(board, copy), chip->scratch, RECORD_BYTES)) {
    return false;
  }
  uint32_t crc = lattice_crc32c(lattice_take_span(&in, FIELDS_BYTES));
  return lattice_take(&in, 4) == crc;
}

static bool read_copy(struct lattice_chip *chip, unsigned copy) {
  struct reader in = {{chip->scratch, FIELDS_BYTES}, false};
  return is_sound(chip, copy) && decode(&in, &chip->record);
}

static bool is_current(struct lattice_chip *chip, unsigned copy) {
  struct reader sequence = {{chip->scratch + 6, 4}, false};
  return is_sound(chip, copy) && lattice_take(&sequence, 4) == chip->record.sequence;
}

static bool write_copy(struct lattice_chip *chip, unsigned copy) {
  struct writer out = {chip->scratch, sizeof chip->scratch, 0, false};
  encode(&chip->record, &out);
  return lattice_area_erase(chip->board, copy) &&
         lattice_program(chip->board, area_address(chip->board, copy), out.bytes, out.size) &&
         is_current(chip, copy);
}

bool lattice_record_load(struct lattice_chip *chip) {
  bool has_first = read_copy(chip, 0);
  uint32_t first = chip->record.sequence;
  // Sequence numbers may wrap.
  bool second_wins =
      read_copy(chip, 1) && (!has_first || chip->record.sequence - first <= INT32_MAX);
  chip->sound_copy = second_wins;
  chip->has_record = second_wins || (has_first && read_copy(chip, 0));
  return chip->has_record;
}

bool lattice_record_store(struct lattice_chip *chip) {
  uint32_t sequence = ++chip->record.sequence;
  unsigned first = 1U - chip->sound_copy;
  if (!write_copy(chip, first)) {
    return lattice_record_load(chip) && chip->record.sequence == sequence;
  }
  if (!write_copy(chip, chip->sound_copy)) {
    chip->sound_copy = (uint8_t)first;
  }
  return true;
}

void lattice_record_mend(struct lattice_chip *chip) {
  unsigned other = 1U - chip->sound_copy;
  if (!is_current(chip, other)) {
    write_copy(chip, other);
  }
}
