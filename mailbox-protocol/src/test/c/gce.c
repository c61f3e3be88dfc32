// A GCE for a perfect line. It signs with libsodium, and compresses with zlib.
#include <sodium.h>
#include <zlib.h>

#include "rig.h"

enum { WRITE_BYTES = 1001 };  // odd, so that Writes fit no word, page or block

struct gce gce;

struct span gce_line(struct span frame) {
  uint8_t plain_bytes[LINE_BYTES];
  static uint8_t line_bytes[LINE_BYTES];
  struct writer plain = {plain_bytes, LINE_BYTES, 0, false};
  struct writer line = {line_bytes, LINE_BYTES, 0, false};
  lattice_put_bytes(&plain, frame.bytes, frame.size);
  lattice_put(&plain, 4, lattice_crc32c(frame));
  lattice_put(&line, 1, 0);
  lattice_cobs_stuff(written(&plain), &line);
  lattice_put(&line, 1, 0);
  return written(&line);
}

struct span gce_send(struct span frame) {
  return rig_exchange(gce_line(frame));
}

struct span gce_next_frame(struct span *line) {
  static uint8_t bytes[LINE_BYTES];
  struct writer plain = {bytes, LINE_BYTES, 0, false};
  if (line->size == 0) {
    return *line;
  }
  struct span piece = {line->bytes + 1, strlen((const char *)line->bytes + 1)};
  CHECK(line->bytes[0] == 0 && lattice_cobs_unstuff(piece, &plain));
  *line = (struct span){line->bytes + piece.size + 2, line->size - piece.size - 2};
  struct reader in = {written(&plain), false};
  struct span frame = lattice_take_span(&in, plain.size - 4);
  CHECK(lattice_take(&in, 4) == lattice_crc32c(frame));
  return frame;
}

struct span gce_data(uint8_t number, uint32_t offset, struct span bytes) {
  struct writer frame = {(uint8_t[LINE_BYTES]){0}, LINE_BYTES, 0, false};
  lattice_put(&frame, 1, FRAME_DATA);
  lattice_put(&frame, 2, gce.session);
  lattice_put(&frame, 1, number);
  lattice_put(&frame, 3, offset);
  lattice_put_bytes(&frame, bytes.bytes, bytes.size);
  return gce_send(written(&frame));
}

// Gathers the chip's DATA, and acknowledges it.
static void receive(struct span line, struct writer *stream) {
  uint32_t before = gce.received;
  while (line.size > 0) {
    struct reader in = {gce_next_frame(&line), false};
    if (lattice_take(&in, 1) == FRAME_DATA) {
      lattice_take(&in, 3);
      CHECK(lattice_take(&in, 3) == (gce.received & OFFSET_MASK));
      lattice_put_bytes(stream, in.rest.bytes, in.rest.size);
      gce.received += in.rest.size;
    }
  }
  if (gce.received != before) {
    char ack[64];
    snprintf(ack, sizeof ack, "04%04x00%06x0000000080000000", gce.session,
             gce.received & OFFSET_MASK);
    gce_send(unhex(ack));
  }
}

void gce_connect(uint8_t version) {
  gce = (struct gce){.version = version, .nonce = gce.nonce + 1, .boots = rig.boots};
  char hello[32];
  snprintf(hello, sizeof hello, "01%08x%02x01", gce.nonce, version);
  struct span line = gce_send(unhex(hello));
  struct reader welcome = {gce_next_frame(&line), false};
  CHECK(lattice_take(&welcome, 1) == FRAME_WELCOME && lattice_take(&welcome, 4) == gce.nonce);
  gce.session = (uint16_t)lattice_take(&welcome, 2);
  receive(line, &(struct writer){(uint8_t[512]){0}, 512, 0, false});
}

struct span gce_ask(struct span message) {
  static uint8_t replies[LINE_BYTES];
  struct writer received = {replies, LINE_BYTES, 0, false};
  struct writer stream = {(uint8_t[LINE_BYTES]){0}, LINE_BYTES, 0, false};
  lattice_put(&stream, 2, message.size);
  lattice_put_bytes(&stream, message.bytes, message.size);
  if (gce.boots != rig.boots) {
    gce_connect(2);
  }
  for (struct reader out = {written(&stream), false}; out.rest.size > 0;) {
    struct span part = lattice_take_span(&out, min_size(out.rest.size, 600));
    receive(gce_data(gce.number++, gce.sent, part), &received);
    gce.sent += part.size;
  }
  struct reader in = {written(&received), false};
  return lattice_take_sized(&in);
}

static void put_block(struct writer *payload, struct span inflated) {
  uint8_t bytes[LINE_BYTES + 64];
  uLongf size = sizeof bytes;
  CHECK(compress(bytes, &size, inflated.bytes, inflated.size) == Z_OK);
  lattice_put(payload, 1, 1);
  lattice_put(payload, 2, size - 6);  // without zlib's header and checksum
  lattice_put_bytes(payload, bytes + 2, size - 6);
}

// Writes a block with one step, which copies the factory image's bytes at this offset and inserts
// the rest.
static void put_delta_block(struct writer *payload, struct span part, struct span base) {
  struct writer differences = {(uint8_t[LINE_BYTES]){0}, LINE_BYTES, 0, false};
  size_t copy = min_size(part.size, base.size);
  uint32_t run = 0;
  for (size_t i = 0; i < copy; i++) {
    if (part.bytes[i] != base.bytes[i] || ++run == 128) {
      lattice_put(&differences, 1, min_size(run, 127));
      lattice_put(&differences, 1, (uint32_t)(part.bytes[i] - base.bytes[i]));
      run = 0;
    }
  }
  lattice_put(&differences, run > 0, run);
  size_t insert = part.size - copy;
  uint8_t step[] = {0, 0x80 | (copy & 127), copy >> 7, 0x80 | (insert & 127), insert >> 7};
  struct writer block = {(uint8_t[LINE_BYTES]){0}, LINE_BYTES, 0, false};
  lattice_put(&block, 2, sizeof step);
  lattice_put(&block, 2, differences.size);
  lattice_put_bytes(&block, step, sizeof step);
  lattice_put_bytes(&block, differences.bytes, differences.size);
  lattice_put_bytes(&block, part.bytes + copy, insert);
  put_block(payload, written(&block));
}

struct release *make_release(unsigned major, uint32_t size, enum encoding encoding,
                             const char *more) {
  static struct release pool[4];
  static unsigned next;
  struct release *release = &pool[next++ % COUNT(pool)];
  uint8_t factory[FACTORY_BYTES];
  fill_image(factory, sizeof factory, 1);
  crypto_hash_sha256(release->base, factory, sizeof factory);
  fill_image(release->image, size, major);
  crypto_hash_sha256(release->sha256, release->image, size);
  snprintf(release->manifest, sizeof release->manifest,
           "{\"app\":\"HSM\",\"version\":\"%u.0.0\",\"size\":%u,\"sha256\":\"%s\"%s}", major, size,
           sodium_bin2hex((char[65]){0}, 65, release->sha256, 32), more);
  release->strict = strstr(more, "hardware") != NULL;
  release->image_size = size;
  release->encoding = encoding;

  struct writer payload = {release->payload, SLOT_BYTES, 0, false};
  struct reader base = {{factory, sizeof factory}, false};
  for (struct reader image = {{release->image, size}, false}; image.rest.size > 0;) {
    struct span part = lattice_take_span(&image, min_size(image.rest.size, UNIT_BYTES));
    if (encoding == DELTA_BLOCKS) {
      put_delta_block(&payload, part,
                      lattice_take_span(&base, min_size(base.rest.size, UNIT_BYTES)));
    } else if (encoding == COMPRESSED_BLOCKS) {
      put_block(&payload, part);
    } else {
      lattice_put_bytes(&payload, part.bytes, part.size);
    }
  }
  release->payload_size = payload.size;
  return release;
}

struct span offer_message(const struct release *release, unsigned signers) {
  static uint8_t bytes[LINE_BYTES];
  struct writer out = {bytes, LINE_BYTES, 0, false};
  const char *type = release->strict ? "application/vnd.lattice.release.v2+json"
                                     : "application/vnd.lattice.release+json";
  char text[1400];
  snprintf(text, sizeof text, "DSSEv1 %zu %s %zu %s", strlen(type), type, strlen(release->manifest),
           release->manifest);
  lattice_put(&out, 3, 0x020001);
  lattice_put(&out, 2, 3 + strlen(release->manifest) + 64 * (size_t)__builtin_popcount(signers));
  lattice_put(&out, 1, release->strict ? 2 : 1);
  lattice_put_text(&out, release->manifest);
  for (unsigned key = 0; signers >> key != 0; key++) {
    uint8_t secret[64];
    uint8_t signature[64];
    if (signers >> key & 1) {
      test_key(key % 8, (uint8_t[32]){0}, secret);  // so a key can sign twice
      crypto_sign_ed25519_detached(signature, NULL, (uint8_t *)text, strlen(text), secret);
      lattice_put_bytes(&out, signature, sizeof signature);
    }
  }
  uint8_t hash[32];
  crypto_hash_sha256(hash, release->payload, release->payload_size);
  lattice_put(&out, 1, release->encoding);
  lattice_put(&out, 4, release->payload_size);
  lattice_put_bytes(&out, hash, sizeof hash);
  lattice_put(&out, 1, 1);
  lattice_put_bytes(&out, release->base, sizeof release->base);
  return written(&out);
}

int outcome(struct span reply) {
  CHECK(reply.size >= 3);
  return reply.bytes[0] == REFUSED ? reply.bytes[3] : OK;
}

int offer(const struct release *release, unsigned signers, uint32_t *offset) {
  struct span reply = gce_ask(offer_message(release, signers));
  struct reader in = {reply, false};
  lattice_take(&in, 3);
  if (offset != NULL) {
    *offset = lattice_take(&in, 4);
  }
  return outcome(reply);
}

int write_range(const struct release *release, uint32_t from, uint32_t to) {
  int result = OK;
  for (uint32_t at = from; at < to && result == OK; at += WRITE_BYTES) {
    struct writer out = {(uint8_t[WRITE_BYTES + 7]){0}, WRITE_BYTES + 7, 0, false};
    lattice_put(&out, 3, 0x030001);
    lattice_put(&out, 4, at);
    lattice_put_bytes(&out, release->payload + at, min_size(WRITE_BYTES, to - at));
    result = outcome(gce_ask(written(&out)));
  }
  return result;
}

int activate(void) {
  return outcome(gce_ask(unhex("040001")));
}

int confirm(const struct release *release) {
  uint8_t bytes[35] = {CONFIRM, 0, 1};
  memcpy(bytes + 3, release->sha256, 32);
  return outcome(gce_ask((struct span){bytes, sizeof bytes}));
}

int send_release(const struct release *release, unsigned signers) {
  uint32_t offset;
  int result = offer(release, signers, &offset);
  result = result == OK ? write_range(release, offset, release->payload_size) : result;
  return result == OK ? activate() : result;
}

int install(const struct release *release, unsigned signers) {
  int result = send_release(release, signers);
  return result == OK ? confirm(release) : result;
}
