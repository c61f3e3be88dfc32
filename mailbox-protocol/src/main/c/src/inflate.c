// Decodes DEFLATE (RFC 1951) one bit at a time, so that it can pause wherever a Write ends. The
// output buffer also serves as the window. zlib would need 7 KiB more.
#include "update.h"

#if LATTICE_BLOCKS

// What the next bits are. Steps before LENGTHS_SYMBOL read a field of known width, and the three
// symbol steps read a Huffman code.
enum step {
  BLOCK_HEADER,
  STORED_SIZES,
  STORED_BYTE,
  CODE_COUNTS,
  LENGTH_OF_LENGTH,
  REPEAT_COUNT,
  LENGTH_EXTRA,
  DISTANCE_EXTRA,
  LENGTHS_SYMBOL,
  LITERAL_SYMBOL,
  DISTANCE_SYMBOL,
  ENDED,
  INVALID,
};

enum {
  MAX_CODE_BITS = 15,
  END_OF_BLOCK = 256,
  LITERAL_CODES = 286,
  DISTANCE_CODES = 30,
  LENGTH_CODES = 19,
  REPEAT_LAST = 16,
  REPEAT_MANY_ZEROS = 18,
};

static void expect(struct lattice_inflater *z, enum step step, unsigned bits) {
  z->step = (uint8_t)step;
  z->wanted_bits = (uint8_t)bits;
  z->taken_bits = 0;
  z->value = 0;
  z->first_code = 0;
  z->first_index = 0;
}

// Builds a Huffman table by sorting the symbols by code. Like zlib, it rejects an incomplete code,
// unless `may_be_sparse` is set and there is at most one symbol.
static bool build(const uint8_t *lengths, unsigned size, bool may_be_sparse, uint16_t *counts,
                  uint16_t *symbols) {
  int32_t unused = 1;
  unsigned sorted = 0;
  for (unsigned bits = 1; bits <= MAX_CODE_BITS; bits++) {
    counts[bits] = 0;
    for (unsigned symbol = 0; symbol < size; symbol++) {
      if (lengths[symbol] == bits) {
        symbols[sorted++] = (uint16_t)symbol;
        counts[bits]++;
      }
    }
    unused = 2 * unused - counts[bits];
  }
  return unused == 0 || (may_be_sparse && sorted <= 1 && sorted == counts[1]);
}

static bool begin_symbols(struct lattice_inflater *z, unsigned literals, unsigned distances) {
  expect(z, LITERAL_SYMBOL, 0);
  return z->lengths[END_OF_BLOCK] != 0 &&
         build(z->lengths, literals, true, z->literal_counts, z->literal_symbols) &&
         build(z->lengths + literals, distances, true, z->distance_counts, z->distance_symbols);
}

static bool begin_block(struct lattice_inflater *z, uint32_t header) {
  z->last_block = header & 1;
  switch (header >> 1) {
    case 0:
      expect(z, STORED_SIZES, 32);
      return true;
    case 1:  // the fixed codes of section 3.2.6
      memset(z->lengths, 8, 288);
      memset(z->lengths + 144, 9, 112);
      memset(z->lengths + 256, 7, 24);
      memset(z->lengths + 288, 5, 32);
      return begin_symbols(z, 288, 32);
    case 2:
      expect(z, CODE_COUNTS, 14);
      return true;
    default:
      return false;
  }
}

static void end_block(struct lattice_inflater *z) {
  expect(z, z->last_block ? ENDED : BLOCK_HEADER, 3);
}

static void expect_stored(struct lattice_inflater *z, uint32_t left) {
  z->length = (uint16_t)left;
  if (z->length == 0) {
    end_block(z);
  } else {
    expect(z, STORED_BYTE, 8);
  }
}

static bool emit(struct lattice_inflater *z, uint32_t byte) {
  if (z->size == LATTICE_INFLATED_BYTES) {
    return false;
  }
  z->bytes[z->size++] = (uint8_t)byte;
  return true;
}

static bool on_code_counts(struct lattice_inflater *z, uint32_t counts) {
  z->literal_codes = (uint16_t)(257 + (counts & 31));
  z->distance_codes = (uint16_t)(1 + (counts >> 5 & 31));
  z->length_codes = (uint16_t)(4 + (counts >> 10));
  z->lengths_read = 0;
  memset(z->lengths, 0, LENGTH_CODES);
  expect(z, LENGTH_OF_LENGTH, 3);
  return z->literal_codes <= LITERAL_CODES && z->distance_codes <= DISTANCE_CODES;
}

// The code for the lengths uses the distance table, which is not needed until they have been read.
static bool on_length_of_length(struct lattice_inflater *z, uint32_t length) {
  static const uint8_t order[LENGTH_CODES] = {16, 17, 18, 0, 8,  7, 9,  6, 10, 5,
                                              11, 4,  12, 3, 13, 2, 14, 1, 15};
  z->lengths[order[z->lengths_read++]] = (uint8_t)length;
  if (z->lengths_read < z->length_codes) {
    expect(z, LENGTH_OF_LENGTH, 3);
    return true;
  }
  z->lengths_read = 0;
  expect(z, LENGTHS_SYMBOL, 0);
  return build(z->lengths, LENGTH_CODES, false, z->distance_counts, z->distance_symbols);
}

static bool add_lengths(struct lattice_inflater *z, uint32_t length, uint32_t count) {
  uint32_t left = (uint32_t)(z->literal_codes + z->distance_codes - z->lengths_read);
  if (count > left) {
    return false;
  }
  memset(z->lengths + z->lengths_read, (int)length, count);
  z->lengths_read = (uint16_t)(z->lengths_read + count);
  expect(z, LENGTHS_SYMBOL, 0);
  return count < left || begin_symbols(z, z->literal_codes, z->distance_codes);
}

static bool on_lengths_symbol(struct lattice_inflater *z, uint32_t symbol) {
  if (symbol < REPEAT_LAST) {
    return add_lengths(z, symbol, 1);
  }
  expect(z, REPEAT_COUNT, symbol == REPEAT_MANY_ZEROS ? 7 : symbol - 14);
  return symbol != REPEAT_LAST || z->lengths_read > 0;
}

static bool on_repeat_count(struct lattice_inflater *z, uint32_t count) {
  return add_lengths(z, z->symbol == REPEAT_LAST ? z->lengths[z->lengths_read - 1] : 0,
                     count + (z->symbol == REPEAT_MANY_ZEROS ? 11 : 3));
}

// The tables of section 3.2.5, as formulas: each group of codes has one more extra bit.
static bool on_literal_symbol(struct lattice_inflater *z, uint32_t symbol) {
  if (symbol < END_OF_BLOCK) {
    expect(z, LITERAL_SYMBOL, 0);
    return emit(z, symbol);
  }
  if (symbol == END_OF_BLOCK) {
    end_block(z);
    return true;
  }
  uint32_t code = symbol - END_OF_BLOCK - 1;
  bool longest = symbol == LITERAL_CODES - 1;
  unsigned extra = code < 8 || longest ? 0 : code / 4 - 1;
  z->length = (uint16_t)(longest ? 258 : 3 + (code < 8 ? code : (4 + code % 4) << extra));
  expect(z, LENGTH_EXTRA, extra);
  return symbol < LITERAL_CODES;
}

static bool on_distance_extra(struct lattice_inflater *z, uint32_t extra) {
  uint32_t distance =
      1 + extra + (z->symbol < 4 ? z->symbol : (2U + z->symbol % 2U) << z->wanted_bits);
  bool fits = distance <= z->size;
  for (unsigned i = 0; fits && i < z->length; i++) {
    fits = emit(z, z->bytes[z->size - distance]);
  }
  expect(z, LITERAL_SYMBOL, 0);
  return fits;
}

// Acts on a whole field or symbol.
static bool advance(struct lattice_inflater *z, uint32_t value) {
  switch (z->step) {
    case BLOCK_HEADER:
      return begin_block(z, value);
    case STORED_SIZES:
      expect_stored(z, value & 0xffff);
      return (value & 0xffff) == ~value >> 16;
    case STORED_BYTE:
      expect_stored(z, z->length - 1U);
      return emit(z, value);
    case CODE_COUNTS:
      return on_code_counts(z, value);
    case LENGTH_OF_LENGTH:
      return on_length_of_length(z, value);
    case LENGTHS_SYMBOL:
      return on_lengths_symbol(z, value);
    case REPEAT_COUNT:
      return on_repeat_count(z, value);
    case LITERAL_SYMBOL:
      return on_literal_symbol(z, value);
    case LENGTH_EXTRA:
      z->length = (uint16_t)(z->length + value);
      expect(z, DISTANCE_SYMBOL, 0);
      return true;
    case DISTANCE_SYMBOL:
      expect(z, DISTANCE_EXTRA, value < 4 ? 0 : value / 2 - 1);
      return value < DISTANCE_CODES;
    default:
      return on_distance_extra(z, value);
  }
}

// The codes of one width are consecutive numbers, from first_code.
static bool take_code_bit(struct lattice_inflater *z, uint32_t bit) {
  bool literal = z->step == LITERAL_SYMBOL;
  uint32_t count = (literal ? z->literal_counts : z->distance_counts)[++z->taken_bits];
  z->value = z->value << 1 | bit;
  uint32_t rank = z->value - z->first_code;
  if (rank < count) {
    z->symbol = (literal ? z->literal_symbols : z->distance_symbols)[z->first_index + rank];
    return advance(z, z->symbol);
  }
  z->first_index += count;
  z->first_code = (z->first_code + count) << 1;
  return z->taken_bits < MAX_CODE_BITS;
}

static bool take_bit(struct lattice_inflater *z, uint32_t bit) {
  if (z->step < LENGTHS_SYMBOL) {
    z->value |= bit << z->taken_bits++;
  } else if (!take_code_bit(z, bit)) {
    return false;
  }
  // A field may have no bits at all.
  return z->step >= LENGTHS_SYMBOL || z->taken_bits < z->wanted_bits || advance(z, z->value);
}

void lattice_inflate_start(struct lattice_inflater *inflater) {
  inflater->size = 0;
  expect(inflater, BLOCK_HEADER, 3);
}

bool lattice_inflate_take(struct lattice_inflater *inflater, uint8_t byte) {
  for (unsigned bit = 0; bit < 8; bit++) {
    if (inflater->step >= ENDED || !take_bit(inflater, (uint32_t)byte >> bit & 1)) {
      inflater->step = INVALID;
      return false;
    }
    if (inflater->step == ENDED || (inflater->step == STORED_SIZES && inflater->taken_bits == 0)) {
      break;  // the rest of the byte is padding
    }
  }
  return true;
}

bool lattice_inflate_has_ended(const struct lattice_inflater *inflater) {
  return inflater->step == ENDED;
}

#endif
