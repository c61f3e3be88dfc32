#include "bytes.h"

struct span lattice_take_span(struct reader *in, size_t size) {
  if (size > in->rest.size) {
    in->failed = true;
    in->rest.size = 0;
    return in->rest;
  }
  struct span taken = {in->rest.bytes, size};
  in->rest.bytes += size;
  in->rest.size -= size;
  return taken;
}

struct span lattice_take_sized(struct reader *in) {
  return lattice_take_span(in, lattice_take(in, 2));
}

uint32_t lattice_take(struct reader *in, size_t size) {
  struct span field = lattice_take_span(in, size);
  uint32_t number = 0;
  for (size_t i = 0; i < field.size; i++) {
    number = number << 8 | field.bytes[i];
  }
  return number;
}

void lattice_take_bytes(struct reader *in, void *bytes, size_t size) {
  struct span field = lattice_take_span(in, size);
  memset(bytes, 0, size);
  memcpy(bytes, field.bytes, field.size);
}

void lattice_put(struct writer *out, size_t size, uint32_t number) {
  while (size-- > 0) {
    uint8_t byte = (uint8_t)(number >> 8 * size);
    lattice_put_bytes(out, &byte, 1);
  }
}

void lattice_put_bytes(struct writer *out, const void *bytes, size_t size) {
  if (size > out->capacity - out->size) {
    out->failed = true;
    return;
  }
  memcpy(out->bytes + out->size, bytes, size);
  out->size += size;
}

void lattice_put_text(struct writer *out, const char *text) {
  struct span bytes = span_of(text);
  lattice_put(out, 2, (uint32_t)bytes.size);
  lattice_put_bytes(out, bytes.bytes, bytes.size);
}

uint32_t lattice_crc32c(struct span bytes) {
  const uint32_t reflected_polynomial = 0x82f63b78;
  uint32_t crc = UINT32_MAX;
  for (size_t i = 0; i < bytes.size; i++) {
    crc ^= bytes.bytes[i];
    for (int bit = 0; bit < 8; bit++) {
      crc = crc >> 1 ^ (crc & 1 ? reflected_polynomial : 0);
    }
  }
  return ~crc;
}
