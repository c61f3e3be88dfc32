// Reed-Solomon decoding of a frame with parity:
//
//   00 | header | header | header | body | parity | 00
//
// Only damaged frames are decoded, so speed matters little and the GF(256) arithmetic uses no
// tables.
#include "link.h"

#if LATTICE_CORRECTION

enum { BLOCK_BYTES = 255, MAX_PARITY = 16, FIELD_POLYNOMIAL = 0x11d, HEADER_MARKERS = 0x8080 };

// One of the interleaved blocks.
struct block {
  uint8_t *bytes;
  size_t stride, size, parity;
};

static size_t count_blocks(size_t body_size, size_t parity) {
  return (body_size + BLOCK_BYTES - parity - 1) / (BLOCK_BYTES - parity);
}

void lattice_correction_read_header(struct lattice_splitter *splitter) {
  struct reader in = {{splitter->piece, PARITY_HEADER_BYTES}, false};
  uint32_t a = lattice_take(&in, 2);
  uint32_t b = lattice_take(&in, 2);
  uint32_t c = lattice_take(&in, 2);
  uint32_t header = (a & b) | (a & c) | (b & c);
  unsigned differing_bits = 0;
  for (uint32_t bits = (a ^ b) | (a ^ c); bits != 0; bits &= bits - 1) {
    differing_bits++;
  }
  if (splitter->piece[1] < 0x10 || differing_bits > 3 ||
      (header & HEADER_MARKERS) != HEADER_MARKERS) {
    return;
  }
  uint32_t parity = 2 * ((header >> 12 & 7) + 1);
  uint32_t body_size = (header >> 8 & 0xf) << 7 | (header & 0x7f);
  size_t size = PARITY_HEADER_BYTES + body_size + count_blocks(body_size, parity) * parity;
  if (body_size > 0 && size <= LATTICE_FRAME_BYTES) {
    splitter->stated_size = (uint16_t)size;
    splitter->body_size = (uint16_t)body_size;
    splitter->parity = (uint8_t)parity;
  }
}

static uint8_t gf_multiply(uint8_t a, uint8_t b) {
  unsigned product = 0;
  for (unsigned shifted = a; b != 0; b >>= 1) {
    product ^= b & 1 ? shifted : 0;
    shifted = shifted << 1 ^ (shifted & 0x80 ? FIELD_POLYNOMIAL : 0);
  }
  return (uint8_t)product;
}

// The inverse is a^254, because a^255 is 1.
static uint8_t gf_inverse(uint8_t a) {
  uint8_t result = 1;
  for (int i = 0; i < 7; i++) {
    a = gf_multiply(a, a);
    result = gf_multiply(result, a);
  }
  return result;
}

// The lowest coefficient comes first.
static uint8_t evaluate(const uint8_t *polynomial, size_t terms, uint8_t x) {
  uint8_t sum = 0;
  while (terms-- > 0) {
    sum = gf_multiply(sum, x) ^ polynomial[terms];
  }
  return sum;
}

// The coefficient of x^power in the product of the two.
static uint8_t product_term(const uint8_t *a, const uint8_t *b, size_t power) {
  uint8_t sum = 0;
  for (size_t i = 0; i <= power; i++) {
    sum ^= gf_multiply(a[i], b[power - i]);
  }
  return sum;
}

// Finds the error locator polynomial by the Berlekamp-Massey algorithm. Returns the number of
// errors.
static size_t find_locator(const uint8_t *syndromes, size_t parity, uint8_t *locator) {
  uint8_t previous[MAX_PARITY + 1] = {1};
  size_t errors = 0;
  for (size_t round = 0; round < parity; round++) {
    memmove(previous + 1, previous, MAX_PARITY);
    previous[0] = 0;
    uint8_t discrepancy = product_term(locator, syndromes, round);
    bool grows = discrepancy != 0 && 2 * errors <= round;
    uint8_t scale = gf_inverse(discrepancy);
    for (size_t i = 0; i <= MAX_PARITY; i++) {
      uint8_t old = locator[i];
      locator[i] ^= gf_multiply(discrepancy, previous[i]);
      previous[i] = grows ? gf_multiply(old, scale) : previous[i];
    }
    errors = grows ? round + 1 - errors : errors;
  }
  return errors;
}

static int repair_block(struct block block) {
  uint8_t syndromes[MAX_PARITY] = {0};
  uint8_t root = 1;
  for (size_t i = 0; i < block.parity; i++, root = gf_multiply(root, 2)) {
    for (size_t at = 0; at < block.size; at++) {
      syndromes[i] = gf_multiply(syndromes[i], root) ^ block.bytes[at * block.stride];
    }
  }
  uint8_t locator[MAX_PARITY + 1] = {1};
  size_t errors = find_locator(syndromes, block.parity, locator);
  if (2 * errors > block.parity) {
    return -1;
  }

  // A Chien search finds the positions of the errors, and Forney's formula gives their values.
  uint8_t evaluator[MAX_PARITY / 2] = {0};
  uint8_t odd_terms[MAX_PARITY / 2 + 1] = {0};
  for (size_t i = 0; i < errors; i++) {
    evaluator[i] = product_term(locator, syndromes, i);
    odd_terms[i + 1] = i % 2 == 0 ? locator[i + 1] : 0;
  }
  size_t found = 0;
  uint8_t x = 1;
  for (size_t at = block.size; at-- > 0 && found < errors;
       x = gf_multiply(x, FIELD_POLYNOMIAL >> 1)) {
    if (evaluate(locator, errors + 1, x) == 0) {
      block.bytes[at * block.stride] ^= gf_multiply(evaluate(evaluator, errors, x),
                                                    gf_inverse(evaluate(odd_terms, errors + 1, x)));
      found++;
    }
  }
  return found == errors ? (int)errors : -1;
}

int lattice_correction_repair(uint8_t *bytes, size_t size, size_t body_size, size_t parity) {
  size_t blocks = count_blocks(body_size, parity);
  int repaired = 0;
  for (size_t i = 0; i < blocks; i++) {
    size_t block_size = (size - i + blocks - 1) / blocks;
    int errors = repair_block((struct block){bytes + i, blocks, block_size, parity});
    if (errors < 0) {
      return -1;
    }
    repaired += errors;
  }
  return repaired;
}

#endif
