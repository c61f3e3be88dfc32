// Reads JSON (RFC 8259) in place. The chip must never read a signed manifest differently from the
// GCE, so a document is first checked in full: its grammar, its UTF-8, and that no object repeats a
// name, even with different escapes. A name that is not ASCII is refused.
#include "release.h"

enum { MAX_DEPTH = 16, MAX_NUMBER_BYTES = 64, MAX_INTEGER_DIGITS = 18 };

// take_character returns an ASCII character or one of these.
enum { NOT_ASCII = 0x80, END = -1, INVALID = -2 };

static int peek(const struct reader *in) {
  return in->rest.size > 0 ? in->rest.bytes[0] : END;
}

static int index_in(const char *set, int character) {
  for (int i = 0; set[i] != 0; i++) {
    if (set[i] == character) {
      return i;
    }
  }
  return -1;
}

static bool skip_one(struct reader *in, const char *set) {
  bool found = index_in(set, peek(in)) >= 0;
  lattice_take_span(in, found);
  return found;
}

static bool skip_all(struct reader *in, const char *set) {
  bool any = false;
  while (skip_one(in, set)) {
    any = true;
  }
  return any;
}

static void skip_space(struct reader *in) {
  skip_all(in, " \t\r\n");
}

static bool skip_word(struct reader *in, const char *word) {
  struct span wanted = span_of(word);
  struct span found = lattice_take_span(in, wanted.size);
  return !in->failed && memcmp(found.bytes, wanted.bytes, wanted.size) == 0;
}

static bool skip_number(struct reader *in) {
  const char *digits = "0123456789";
  size_t before = in->rest.size;
  skip_one(in, "-");
  if (!skip_one(in, "0") && !skip_all(in, digits)) {
    return false;
  }
  if (skip_one(in, ".") && !skip_all(in, digits)) {
    return false;
  }
  if (skip_one(in, "eE")) {
    skip_one(in, "+-");
    if (!skip_all(in, digits)) {
      return false;
    }
  }
  return before - in->rest.size <= MAX_NUMBER_BYTES;
}

static int take_escape(struct reader *in) {
  int letter = (int)lattice_take(in, 1);
  if (letter != 'u') {
    int index = index_in("\"\\/bfnrt", letter);
    return index < 0 ? INVALID : "\"\\/\b\f\n\r\t"[index];
  }
  uint32_t unit = 0;
  for (int i = 0; i < 4; i++) {
    int digit = index_in("0123456789abcdefABCDEF", (int)lattice_take(in, 1));
    if (digit < 0) {
      return INVALID;
    }
    unit = unit << 4 | (uint32_t)(digit < 16 ? digit : digit - 6);
  }
  return (int)min_size(unit, NOT_ASCII);
}

static int take_utf8(struct reader *in, uint32_t lead) {
  static const uint32_t shortest[] = {0, 0x80, 0x800, 0x10000};
  unsigned more = lead >= 0xf0 ? 3 : lead >= 0xe0 ? 2 : 1;
  uint32_t point = lead & (0x3fU >> more);
  for (unsigned i = 0; i < more; i++) {
    uint32_t byte = lattice_take(in, 1);
    if ((byte & 0xc0) != 0x80) {
      return INVALID;
    }
    point = point << 6 | (byte & 0x3f);
  }
  bool surrogate = point >= 0xd800 && point <= 0xdfff;
  bool valid = lead >= 0xc0 && lead < 0xf8 && point >= shortest[more] && point <= 0x10ffff;
  return valid && !surrogate ? NOT_ASCII : INVALID;
}

// The next character of a string whose opening quote has been taken.
static int take_character(struct reader *in) {
  uint32_t byte = lattice_take(in, 1);
  if (byte == '"') {
    return END;
  }
  if (byte == '\\') {
    return take_escape(in);
  }
  if (byte >= NOT_ASCII) {
    return take_utf8(in, byte);
  }
  return byte < ' ' ? INVALID : (int)byte;
}

static bool skip_string(struct reader *in, bool ascii_only) {
  int character = skip_one(in, "\"") ? 0 : INVALID;
  while (character >= 0 && !(ascii_only && character == NOT_ASCII)) {
    character = take_character(in);
  }
  return character == END;
}

static bool skip_scalar(struct reader *in) {
  switch (peek(in)) {
    case '"':
      return skip_string(in, false);
    case 't':
      return skip_word(in, "true");
    case 'f':
      return skip_word(in, "false");
    case 'n':
      return skip_word(in, "null");
    default:
      return skip_number(in);
  }
}

static struct span between(const uint8_t *start, const uint8_t *end) {
  return (struct span){start, (size_t)(end - start)};
}

// For a value that is not a string, the reader's first character is INVALID.
static struct reader characters_of(struct span string) {
  struct reader in = {string, false};
  return string.size > 0 && skip_one(&in, "\"") ? in : (struct reader){span_of(""), false};
}

static bool same_string(struct span a, struct span b) {
  struct reader left = characters_of(a);
  struct reader right = characters_of(b);
  for (;;) {
    int character = take_character(&left);
    if (character != take_character(&right)) {
      return false;
    }
    if (character < 0) {
      return true;
    }
  }
}

// Takes a name and its colon, in the object that begins at `object`.
static bool skip_new_name(struct reader *in, const uint8_t *object) {
  skip_space(in);
  const uint8_t *start = in->rest.bytes;
  if (!skip_string(in, true)) {
    return false;
  }
  struct span so_far = between(object, start);
  for (struct span item = {0}; lattice_json_next(so_far, &item); lattice_json_next(so_far, &item)) {
    if (same_string(item, between(start, in->rest.bytes))) {
      return false;
    }
  }
  skip_space(in);
  return skip_one(in, ":");
}

static bool skip_closer(struct reader *in, const uint8_t *container) {
  skip_space(in);
  return skip_one(in, *container == '{' ? "}" : "]");
}

bool lattice_json_parse(struct span text, struct span *value) {
  struct reader in = {text, false};
  const uint8_t *open[MAX_DEPTH];
  size_t depth = 0;
  skip_space(&in);
  const uint8_t *start = in.rest.bytes;
  do {
    if (depth > 0 && *open[depth - 1] == '{' && !skip_new_name(&in, open[depth - 1])) {
      return false;
    }
    skip_space(&in);
    const uint8_t *item = in.rest.bytes;
    if (depth < MAX_DEPTH && skip_one(&in, "{[")) {
      if (!skip_closer(&in, item)) {
        open[depth++] = item;
        continue;
      }
    } else if (!skip_scalar(&in)) {
      return false;
    }
    while (depth > 0 && skip_closer(&in, open[depth - 1])) {
      depth--;
    }
    if (depth > 0 && !skip_one(&in, ",")) {
      return false;
    }
  } while (depth > 0);
  *value = between(start, in.rest.bytes);
  skip_space(&in);
  return in.rest.size == 0;
}

bool lattice_json_is(struct span value, char first) {
  return value.size > 0 && value.bytes[0] == (uint8_t)first;
}

bool lattice_json_next(struct span container, struct span *item) {
  const char *separators = " \t\r\n,:";
  const uint8_t *from = item->size > 0 ? item->bytes + item->size : container.bytes + 1;
  struct reader in = {between(from, container.bytes + container.size), false};
  skip_all(&in, separators);
  if (peek(&in) == END || skip_one(&in, "]}")) {
    return false;
  }
  const uint8_t *start = in.rest.bytes;
  size_t depth = 0;
  do {
    skip_all(&in, separators);
    if (skip_one(&in, "{[")) {
      depth++;
    } else if (skip_one(&in, "]}")) {
      depth--;
    } else if (!skip_scalar(&in)) {
      return false;
    }
  } while (depth > 0);
  *item = between(start, in.rest.bytes);
  return true;
}

struct span lattice_json_field(struct span object, const char *name) {
  struct span item = {0};
  while (lattice_json_is(object, '{') && lattice_json_next(object, &item)) {
    bool found = lattice_json_equals(item, name);
    if (lattice_json_next(object, &item) && found) {
      return item;
    }
  }
  return (struct span){0};
}

bool lattice_json_equals(struct span string, const char *text) {
  struct reader in = characters_of(string);
  for (; *text != 0; text++) {
    if (take_character(&in) != *text) {
      return false;
    }
  }
  return take_character(&in) == END;
}

bool lattice_json_text(struct span string, char *text, size_t capacity) {
  struct reader in = characters_of(string);
  for (size_t size = 0; size < capacity; size++) {
    int character = take_character(&in);
    if (character <= 0 || character == NOT_ASCII) {
      text[size] = 0;
      return character == END;
    }
    text[size] = (char)character;
  }
  return false;
}

// DSSE allows both alphabets, and command-line tools wrap their lines.
bool lattice_json_base64(struct span string, struct writer *out) {
  const char *alphabets = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/-_";
  struct reader in = characters_of(string);
  uint32_t bits = 0;
  size_t digits = 0;
  size_t padding = 0;
  for (int character = take_character(&in); character != END; character = take_character(&in)) {
    int digit = index_in(alphabets, character);
    if (digit >= 0 && padding == 0) {
      bits = bits << 6 | (uint32_t)(digit < 64 ? digit : digit - 2);
      if (digits++ % 4 != 0) {
        lattice_put(out, 1, bits >> (digits * 6 % 8));
      }
    } else if (character == '=') {
      padding++;
    } else if (index_in(" \t\r\n", character) < 0) {
      return false;
    }
  }
  return !out->failed && digits % 4 != 1 && (padding == 0 || padding == (4 - digits % 4) % 4);
}

bool lattice_json_number(struct span value, uint32_t *number) {
  *number = 0;
  for (size_t i = 0; i < value.size; i++) {
    uint32_t digit = (uint32_t)value.bytes[i] - '0';
    if (digit > 9) {
      return false;
    }
    *number = *number > (UINT32_MAX - digit) / 10 ? UINT32_MAX : *number * 10 + digit;
  }
  return value.size > 0 && value.size <= MAX_INTEGER_DIGITS;
}
