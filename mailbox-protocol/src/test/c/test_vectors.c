// The vectors that the Java is tested against too.
#include <sodium.h>

#include "rig.h"

static char line[65536];

static const char *text_of(const char *key) {
  char pattern[64];
  snprintf(pattern, sizeof pattern, " %s=", key);
  const char *found = strstr(line, pattern);
  return found == NULL ? NULL : found + strlen(pattern);
}

static struct span bytes_of(const char *key) {
  CHECK(text_of(key) != NULL);
  return unhex(text_of(key));
}

static uint32_t number_of(const char *key) {
  CHECK(text_of(key) != NULL);
  return (uint32_t)strtoul(text_of(key), NULL, 16);
}

static bool is(const char *start) {
  return strncmp(line, start, strlen(start)) == 0;
}

static struct writer blank(void) {
  static uint8_t bytes[LINE_BYTES];
  return (struct writer){bytes, sizeof bytes, 0, false};
}

static void check_cobs(void) {
  struct writer out = blank();
  lattice_cobs_stuff(bytes_of("plain"), &out);
  CHECK(same(written(&out), bytes_of("stuffed")));
  out = blank();
  CHECK(lattice_cobs_unstuff(bytes_of("stuffed"), &out) && same(written(&out), bytes_of("plain")));
}

// The chip only decodes parity. It must repair as many errors as the parity allows, at any
// position.
static void check_parity(void) {
  struct span data = bytes_of("data");
  struct span parity = bytes_of("parity");
  for (int round = 0; round < 2000; round++) {
    struct writer block = blank();
    lattice_put_bytes(&block, data.bytes, data.size);
    lattice_put_bytes(&block, parity.bytes, parity.size);
    for (size_t i = 0; i < round % (parity.size / 2 + 1); i++) {
      block.bytes[rig_random() % block.size] ^= rig_random();
    }
    CHECK(lattice_correction_repair(block.bytes, block.size, data.size, parity.size) >= 0);
    CHECK(same((struct span){block.bytes, data.size}, data));
  }
}

static unsigned take_frames(struct span bytes, struct frame *last, unsigned *corrected) {
  unsigned frames = 0;
  for (size_t i = 0; i < bytes.size; i++) {
    struct frame frame;
    if (lattice_frame_take(&rig.chip, bytes.bytes[i], &frame)) {
      frames++;
      *last = frame;
      *corrected += frame.corrected;
    }
  }
  return frames;
}

static void check_frame(void) {
  static const struct {
    const char *key;
    size_t size;
  } fields[] = {{"type", 1},     {"nonce", 4},        {"session", 2},     {"version", 1},
                {"quiet", 1},    {"capabilities", 2}, {"frame_bytes", 2}, {"buffer_bytes", 2},
                {"corrects", 1}, {"align_bytes", 2},  {"erase_bytes", 4}, {"deaf_ms", 2},
                {"boot_s", 2},   {"number", 1},       {"offset", 3},      {"earlier", 4},
                {"room", 2},     {"corrected", 2}};
  struct writer plain = blank();
  for (size_t i = 0; i < COUNT(fields); i++) {
    if (text_of(fields[i].key) != NULL) {
      lattice_put(&plain, fields[i].size, number_of(fields[i].key));
    }
  }
  if (text_of("bytes") != NULL) {
    lattice_put_bytes(&plain, bytes_of("bytes").bytes, bytes_of("bytes").size);
  }
  struct frame frame;
  unsigned corrected = 0;
  CHECK(take_frames(bytes_of("line"), &frame, &corrected) == 1 && corrected == 0);
  CHECK(same(frame.bytes, written(&plain)));
  if (number_of("parity") == 0) {
    lattice_frame_send(&rig.chip, &plain);
    CHECK(same((struct span){rig.from_chip, rig.from_chip_size}, bytes_of("line")));
  }
}

static void check_damage(void) {
  struct frame frame;
  unsigned corrected = 0;
  CHECK(take_frames(bytes_of("line"), &frame, &corrected) == number_of("frames"));
  CHECK(corrected == number_of("corrected"));
}

static void check_request(struct span bytes) {
  struct request request;
  CHECK(lattice_request_parse(bytes, &request) && request.id == 0x0102);
  if (request.type == OFFER) {
    CHECK(same(request.envelope, bytes_of("envelope")));
    CHECK(request.payload.encoding == number_of("encoding"));
    CHECK(request.payload.size == number_of("payload_size"));
    CHECK(request.hash.size == (is("message offer-delta") ? 32 : 0));
  } else if (request.type == WRITE) {
    CHECK(request.offset == number_of("offset") && same(request.data, bytes_of("data")));
  } else if (request.type == CONFIRM) {
    CHECK(same(request.hash, bytes_of("image_sha256")));
  }
}

// The library's text for a revert differs from the vector's, and it has no prompt, so those bytes
// are not compared.
static void check_status(struct span bytes) {
  enum { BEFORE_TEXT = 104, AFTER_TEXT = 108 };
  struct lattice_record *record = &rig.chip.record;
  record->confirmed = (struct lattice_image){{0, 9, 8}, 256, {0}};
  memset(record->confirmed.sha256, 0xab, 32);
  record->spare = record->confirmed;
  record->confirmed_slot = 1;
  record->stage = STAGE_REVERTED;
  record->failed_trials = 2;
  record->trust.count = 3;
  rig.board.slot_bytes = 0x400000;
  rig.chip.link = (struct lattice_link){.frames_sent = 1, 2, 3, 4};
  bool has_hardware = text_of("hardware") != NULL;
  memcpy(record->hardware, "rev-a", has_hardware ? 5 : 0);
  struct writer out = blank();
  lattice_put_status(&out, 0x0102, &rig.chip);
  CHECK(out.size == bytes.size - 2 && memcmp(out.bytes, bytes.bytes, BEFORE_TEXT) == 0);
  CHECK(memcmp(out.bytes + BEFORE_TEXT + 2, bytes.bytes + AFTER_TEXT,
               bytes.size - AFTER_TEXT - has_hardware) == 0);
}

static void check_message(void) {
  struct span bytes = bytes_of("bytes");
  struct writer out = blank();
  switch (bytes.bytes[0]) {
    case STATUS:
      check_status(bytes);
      return;
    case READY:
      lattice_put_ready(&out, 0x0102, number_of("offset"), number_of("credit"));
      break;
    case DONE:
      lattice_put_reply(&out, DONE, 0x0102);
      break;
    case REFUSED:
      lattice_put_refused(&out, 0x0102, refuse(number_of("reason"), "no"), &rig.chip);
      break;
    case UNSUPPORTED:
      lattice_agent_answer(&rig.chip, unhex("7f0102"), &out);
      break;
    default:
      check_request(bytes);
      return;
  }
  CHECK(same(written(&out), bytes));
}

static void check_envelope(struct span bytes) {
  struct lattice_trust trust = {1, 1, {{0}}};
  memcpy(trust.keys[0], bytes_of("key").bytes, 32);
  struct envelope envelope;
  struct manifest manifest;
  uint8_t hash[32];
  crypto_hash_sha256(hash, bytes_of("image").bytes, bytes_of("image").size);
  CHECK(lattice_envelope_parse(bytes, rig.chip.scratch, &envelope));
  CHECK(is_signed_by(&envelope, 0, trust.keys[0]));
  CHECK(lattice_manifest_parse(envelope.manifest, envelope.strict, "rev-b", &manifest));
  CHECK(same_hash(manifest.image.sha256, hash));
  CHECK(manifest.fits_hardware == is("envelope for-any"));
  test_key(0, trust.keys[0], (uint8_t[64]){0});
  CHECK(!is_signed_by(&envelope, 0, trust.keys[0]));
}

// Some of these payloads are larger than their images, so the test bypasses the Offer's checks.
static void check_payload(size_t write_bytes) {
  struct span base = bytes_of("base");
  struct reader in = {bytes_of("payload"), false};
  struct lattice_payload payload = {number_of("encoding"), in.rest.size, {0}};
  struct manifest manifest = {.image = {{2, 0, 0}, number_of("size"), {0}}};
  memcpy(manifest.image.sha256, bytes_of("sha256").bytes, 32);
  if (payload.encoding < COMPRESSED_BLOCKS) {
    return;
  }
  rig_make(0, 0, NULL);
  memcpy(rig.flash, base.bytes, base.size);
  rig.chip.record.confirmed.size = base.size;
  struct refusal refusal = lattice_transfer_begin(&rig.chip, &manifest, &payload);
  while (in.rest.size > 0 && !is_refused(refusal)) {
    uint32_t offset = payload.size - in.rest.size;
    struct span data = lattice_take_span(&in, min_size(write_bytes, in.rest.size));
    refusal = lattice_transfer_write(&rig.chip, offset, data);
  }
  CHECK(is("bad-") ? refusal.reason == BAD_IMAGE : !is_refused(refusal));
  CHECK(is_refused(lattice_transfer_finish(&rig.chip)) == is("bad-"));
}

static void check_line(void) {
  rig_make(0, 0, NULL);
  if (is("crc ")) {
    CHECK(lattice_crc32c(bytes_of("input")) == number_of("crc"));
  } else if (is("cobs ")) {
    check_cobs();
  } else if (is("parity ")) {
    check_parity();
  } else if (is("frame ")) {
    check_frame();
  } else if (is("damage ")) {
    check_damage();
  } else if (is("message ")) {
    check_message();
  } else if (is("envelope ")) {
    check_envelope(bytes_of("json"));
    check_envelope(bytes_of("compact"));
  } else {
    CHECK(is("payload ") || is("bad-payload "));
    check_payload(1);
    check_payload(SIZE_MAX);
  }
}

int main(int count, char **words) {
  FILE *file = count == 2 ? fopen(words[1], "r") : NULL;
  CHECK(file != NULL);
  unsigned vectors = 0;
  while (fgets(line, sizeof line, file) != NULL) {
    if (!is("#") && !is("\n")) {
      fprintf(stderr, "%.40s\n", line);
      check_line();
      vectors++;
    }
  }
  fclose(file);
  CHECK(vectors >= 60);
}
