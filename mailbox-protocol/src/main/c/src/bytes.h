// Big-endian fields, read and written within bounds.
#ifndef LATTICE_BYTES_H
#define LATTICE_BYTES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

struct span {
  const uint8_t *bytes;
  size_t size;
};

// Reading past the end gives zeros and sets `failed`, so one check serves many fields.
struct reader {
  struct span rest;
  bool failed;
};

// A write that does not fit is skipped, and sets `failed`.
struct writer {
  uint8_t *bytes;
  size_t capacity, size;
  bool failed;
};

static inline size_t min_size(size_t a, size_t b) {
  return a < b ? a : b;
}

static inline size_t max_size(size_t a, size_t b) {
  return a > b ? a : b;
}

static inline struct span span_of(const char *text) {
  return (struct span){(const uint8_t *)text, strlen(text)};
}

static inline struct span written(const struct writer *out) {
  return (struct span){out->bytes, out->size};
}

struct span lattice_take_span(struct reader *in, size_t size);
struct span lattice_take_sized(struct reader *in);
uint32_t lattice_take(struct reader *in, size_t size);
void lattice_take_bytes(struct reader *in, void *bytes, size_t size);

void lattice_put(struct writer *out, size_t size, uint32_t number);
void lattice_put_bytes(struct writer *out, const void *bytes, size_t size);
void lattice_put_text(struct writer *out, const char *text);

uint32_t lattice_crc32c(struct span bytes);

#endif
