// A libFuzzer target for each parser; the build picks one as TARGET. An empty corpus would never
// get past a CRC or a grammar, so most targets lay their input over something valid.
#include <zlib.h>

#include "rig.h"

static const char MANIFEST[] =
    "{\"app\":\"HSM\",\"version\":\"2.0.0\",\"size\":5,\"requires\":\"1.0.0\",\"sha256\":"
    "\"6105d6cc76af400325e94d588ce511be5bfdbb73b437dc51eca43917d7a43e3d\",\"hardware\":[\"a\"],"
    "\"trust\":{\"keys\":[\"MCowBQYDK2VwAyEAD9SKGl4htz3ujivbk3LfFagIQ1okxFlZeDnRyKjFv8w=\"],"
    "\"threshold\":1},\"note\":[-1.5e3,true,null,\"\\u00e9\"]}";

static const char ENVELOPE[] =
    "{\"payloadType\":\"application/vnd.lattice.release+json\",\"payload\":\"e30=\","
    "\"signatures\":[{\"keyid\":\"\",\"sig\":\"AAAA\"}]}";

// Edits the sample. The input is `at:u16 dropped:u8`, followed by the bytes to insert there. The
// result is allocated at its exact size, so that the sanitizer detects a read past its end.
static struct span splice(struct span sample, struct span input) {
  static uint8_t *bytes;
  struct reader in = {input, false};
  size_t at = lattice_take(&in, 2) % (sample.size + 1);
  size_t dropped = lattice_take(&in, 1);
  dropped = dropped == UINT8_MAX ? sample.size - at : min_size(dropped, sample.size - at);
  size_t size = sample.size - dropped + in.rest.size;
  free(bytes);
  bytes = malloc(max_size(size, 1));
  struct writer out = {bytes, size, 0, false};
  lattice_put_bytes(&out, sample.bytes, at);
  lattice_put_bytes(&out, in.rest.bytes, in.rest.size);
  lattice_put_bytes(&out, sample.bytes + at + dropped, sample.size - at - dropped);
  return written(&out);
}

static void fresh_chip(void) {
  static struct rig made;
  static struct gce connected;
  if (made.boots == 0) {
    rig_make(0, 0, "a");
    gce_connect(2);
    rig.used_bytes = RECORDS + 3 * 4096;
    rig_copy(&made, &rig);
    connected = gce;
  }
  rig_copy(&rig, &made);
  rig.boots = made.boots;
  gce = connected;
}

// Each part of the input is noise, a frame with a good CRC, DATA of the session, or a wait.
void fuzz_line(struct span input) {
  fresh_chip();
  for (struct reader in = {input, false}; in.rest.size > 0;) {
    uint32_t kind = lattice_take(&in, 1);
    uint32_t number = lattice_take(&in, 1);
    struct span part = lattice_take_span(&in, min_size(kind / 4, in.rest.size));
    if (kind % 4 == 0) {
      rig_exchange(part);
    } else if (kind % 4 == 1) {
      gce_send(part);
    } else if (kind % 4 == 2) {
      gce_data((uint8_t)(number * 7), number, part);
    } else {
      rig_wait(number * 100);
    }
  }
  rig_exchange(input);
  rig_exchange(unhex("0000"));
  gce.nonce = rig.chip.link.nonce % (UINT32_MAX - 1);  // so that the next is new
  gce_connect(2);
  CHECK(gce_ask(unhex("010001")).bytes[0] == STATUS);
}

// An Offer, its Write, Activate and Confirm, of which the input changes one.
void fuzz_request(struct span input) {
  static struct release *release;
  release = release != NULL ? release : make_release(2, 600, DELTA_BLOCKS, "");
  struct reader in = {input, false};
  uint32_t changed = lattice_take(&in, 1) % 4;
  struct writer write = {(uint8_t[1024]){WRITE, 0, 1}, 1024, 7, false};
  lattice_put_bytes(&write, release->payload, release->payload_size);
  struct writer confirmation = {(uint8_t[35]){CONFIRM, 0, 1}, 35, 3, false};
  lattice_put_bytes(&confirmation, release->sha256, 32);
  struct span messages[] = {offer_message(release, 0),
                            written(&write),
                            {(const uint8_t *)"\x04\0\x01", 3},
                            written(&confirmation)};
  messages[changed] = splice(messages[changed], in.rest);
  fresh_chip();
  for (size_t i = 0; i < COUNT(messages); i++) {
    gce_ask((struct span){messages[i].bytes, min_size(messages[i].size, LATTICE_BUFFER_BYTES - 2)});
  }
  rig_boot(LATTICE_POWER_ON);
  CHECK(rig.state == LATTICE_CONFIRMED || rig.state == LATTICE_ON_TRIAL);
}

void fuzz_envelope(struct span input) {
  static struct lattice_trust trust;
  if (trust.count == 0) {
    rig_make(1, 1, NULL);
    trust = rig.chip.record.trust;
  }
  struct envelope envelope;
  if (lattice_envelope_parse(splice(span_of(ENVELOPE), input), rig.chip.scratch, &envelope)) {
    for (size_t i = 0; i < envelope.signature_count; i++) {
      CHECK(!is_signed_by(&envelope, i, trust.keys[0]));
    }
  }
}

void fuzz_manifest(struct span input) {
  struct span text = splice(span_of(MANIFEST), input);
  struct manifest manifest;
  bool strictly = lattice_manifest_parse(text, true, "a", &manifest);
  CHECK(lattice_manifest_parse(text, false, "a", &manifest) || !strictly);
}

static void check_against_zlib(struct span input) {
  static struct lattice_inflater inflater;
  lattice_inflate_start(&inflater);
  for (size_t i = 0; i < input.size && lattice_inflate_take(&inflater, input.bytes[i]); i++) {
  }
  uint8_t bytes[LATTICE_INFLATED_BYTES];
  z_stream zlib = {.next_in = (Bytef *)input.bytes, .avail_in = input.size};
  zlib.next_out = bytes;
  zlib.avail_out = sizeof bytes;
  CHECK(inflateInit2(&zlib, -MAX_WBITS) == Z_OK);
  bool whole = inflate(&zlib, Z_FINISH) == Z_STREAM_END && zlib.avail_in == 0;
  CHECK(whole == lattice_inflate_has_ended(&inflater));
  CHECK(!whole ||
        same((struct span){bytes, zlib.total_out}, (struct span){inflater.bytes, inflater.size}));
  inflateEnd(&zlib);
}

// Tests the input as a DEFLATE stream, then its compressed form, and then that form with one bit
// flipped.
void fuzz_inflate(struct span input) {
  uint8_t bytes[4096];
  uLongf size = sizeof bytes;
  CHECK(compress2(bytes, &size, input.bytes, input.size, (int)(input.size % 10)) == Z_OK);
  check_against_zlib(input);
  check_against_zlib((struct span){bytes + 2, size - 6});
  bytes[2 + input.size % (size - 6)] ^= 1 << input.size % 7;
  check_against_zlib((struct span){bytes + 2, size - 6});
}

void fuzz_delta(struct span input) {
  fresh_chip();
  rig.chip.record.spare.size = 300;
  struct span block = splice(unhex("0004000402ab0201050aa502ff"), input);
  bool applied = !is_refused(lattice_delta_apply(&rig.chip, block, 300));
  CHECK(applied ? rig.chip.transfer.at.image == 300 : rig.chip.transfer.at.image <= 300);
}

// Boots from an arbitrary record that has a valid CRC.
void fuzz_record(struct span input) {
  enum { FIELDS_BYTES = 1247 };
  fresh_chip();
  struct writer crc = {rig.flash + RECORDS + FIELDS_BYTES, 4, 0, false};
  for (struct reader in = {input, false}; in.rest.size > 0;) {
    uint32_t at = lattice_take(&in, 2) % FIELDS_BYTES;
    rig.flash[RECORDS + at] = (uint8_t)lattice_take(&in, 1);
  }
  lattice_put(&crc, 4, lattice_crc32c((struct span){rig.flash + RECORDS, FIELDS_BYTES}));
  rig.unreadable[lattice_area_address(&rig.board, 1)] = true;
  rig_boot(LATTICE_WATCHDOG);
  if (rig.state != LATTICE_NO_RECORD) {
    CHECK(gce_ask(unhex("010001")).bytes[0] == STATUS);
  }
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
  TARGET((struct span){bytes, size});
  return 0;
}
