// Parses a manifest, which is the signed description of a release.
#include "release.h"

enum { MAX_VERSION_DIGITS = 9, MAX_HARDWARE_IDS = 16 };

// DER allows one SubjectPublicKeyInfo for an Ed25519 key: this, then the key (RFC 8410).
static const uint8_t KEY_PREFIX[] = {0x30, 0x2a, 0x30, 0x05, 0x06, 0x03,
                                     0x2b, 0x65, 0x70, 0x03, 0x21, 0x00};

static bool is_digit(char c) {
  return c >= '0' && c <= '9';
}

static bool is_absent(struct span value) {
  return value.size == 0 || lattice_json_is(value, 'n');
}

// Each name in `names` ends with a NUL, and an empty name ends the list.
static bool has_only(struct span object, const char *names) {
  for (struct span item = {0}; lattice_json_next(object, &item); lattice_json_next(object, &item)) {
    const char *name = names;
    while (*name != 0 && !lattice_json_equals(item, name)) {
      name += strlen(name) + 1;
    }
    if (*name == 0) {
      return false;
    }
  }
  return true;
}

static int lower(char letter) {
  return letter | 0x20;
}

static bool is_for_hsm(struct span app) {
  char text[4] = {0};
  return lattice_json_text(app, text, sizeof text) && lower(text[0]) == 'h' &&
         lower(text[1]) == 's' && lower(text[2]) == 'm';
}

static bool take_version_part(const char **text, char end, uint32_t *part) {
  size_t digits = 0;
  for (*part = 0; is_digit(**text) && digits < MAX_VERSION_DIGITS; digits++) {
    *part = *part * 10 + (uint32_t)(*(*text)++ - '0');
  }
  return digits > 0 && *(*text)++ == end;
}

static bool read_version(struct span value, struct lattice_version *version) {
  char text[3 * (MAX_VERSION_DIGITS + 1)];
  const char *at = text;
  return lattice_json_text(value, text, sizeof text) &&
         take_version_part(&at, '.', &version->major) &&
         take_version_part(&at, '.', &version->minor) && take_version_part(&at, 0, &version->fix);
}

static bool read_hash(struct span value, uint8_t hash[LATTICE_HASH_BYTES]) {
  char text[2 * LATTICE_HASH_BYTES + 1];
  if (!lattice_json_text(value, text, sizeof text) || strlen(text) != sizeof text - 1) {
    return false;
  }
  for (size_t i = 0; text[i] != 0; i++) {
    int letter = lower(text[i]);
    if (!is_digit(text[i]) && (letter < 'a' || letter > 'f')) {
      return false;
    }
    int digit = is_digit(text[i]) ? text[i] - '0' : letter - 'a' + 10;
    hash[i / 2] = (uint8_t)(hash[i / 2] << 4 | digit);
  }
  return true;
}

static bool is_among(const struct lattice_trust *trust, size_t count, const uint8_t *key) {
  for (size_t i = 0; i < count; i++) {
    if (memcmp(trust->keys[i], key, LATTICE_KEY_BYTES) == 0) {
      return true;
    }
  }
  return false;
}

// A key that is listed twice counts once.
static bool add_key(struct span value, struct lattice_trust *trust) {
  uint8_t der[sizeof KEY_PREFIX + LATTICE_KEY_BYTES];
  struct writer out = {der, sizeof der, 0, false};
  if (!lattice_json_base64(value, &out) || out.size != sizeof der ||
      memcmp(der, KEY_PREFIX, sizeof KEY_PREFIX) != 0) {
    return false;
  }
  const uint8_t *key = der + sizeof KEY_PREFIX;
  if (is_among(trust, trust->count, key)) {
    return true;
  }
  if (trust->count == LATTICE_MAX_KEYS) {
    return false;
  }
  memcpy(trust->keys[trust->count++], key, LATTICE_KEY_BYTES);
  return true;
}

static bool read_trust(struct span value, bool strict, struct lattice_trust *trust) {
  struct span keys = lattice_json_field(value, "keys");
  uint32_t threshold;
  if (!lattice_json_is(keys, '[') || (strict && !has_only(value, "keys\0threshold\0")) ||
      !lattice_json_number(lattice_json_field(value, "threshold"), &threshold)) {
    return false;
  }
  for (struct span item = {0}; lattice_json_next(keys, &item);) {
    if (!add_key(item, trust)) {
      return false;
    }
  }
  trust->threshold = (uint8_t)threshold;
  return threshold >= 1 && threshold <= trust->count;
}

static bool read_hardware(struct span value, bool strict, const char *own, bool *fits) {
  // The first payload type does not reserve "hardware", so a value that is not an array is ignored
  // there.
  if (!lattice_json_is(value, '[')) {
    *fits = true;
    return !strict || value.size == 0;
  }
  size_t count = 0;
  for (struct span item = {0}; lattice_json_next(value, &item); count++) {
    char id[LATTICE_MAX_HARDWARE_BYTES + 1];
    if (!lattice_json_text(item, id, sizeof id) || !lattice_hardware_is_valid(id)) {
      return false;
    }
    *fits = *fits || lattice_json_equals(item, own);
  }
  *fits = *fits || count == 0;
  return count <= MAX_HARDWARE_IDS && (count > 0 || !strict);
}

bool lattice_manifest_parse(struct span text, bool strict, const char *hardware,
                            struct manifest *manifest) {
  const char *fields = "app\0version\0size\0sha256\0requires\0requiresHsm\0trust\0hardware\0";
  struct span json;
  memset(manifest, 0, sizeof *manifest);
  if (!lattice_json_parse(text, &json)) {
    return false;
  }
  struct span prerequisite = lattice_json_field(json, "requires");
  struct span trust = lattice_json_field(json, "trust");
  return is_for_hsm(lattice_json_field(json, "app")) && (!strict || has_only(json, fields)) &&
         read_version(lattice_json_field(json, "version"), &manifest->image.version) &&
         lattice_json_number(lattice_json_field(json, "size"), &manifest->image.size) &&
         read_hash(lattice_json_field(json, "sha256"), manifest->image.sha256) &&
         (is_absent(prerequisite) || read_version(prerequisite, &manifest->prerequisite)) &&
         is_absent(lattice_json_field(json, "requiresHsm")) &&
         (is_absent(trust) || read_trust(trust, strict, &manifest->trust)) &&
         read_hardware(lattice_json_field(json, "hardware"), strict, hardware,
                       &manifest->fits_hardware);
}

bool lattice_hardware_is_valid(const char *id) {
  size_t size = 0;
  for (; id[size] != 0; size++) {
    char c = id[size];
    bool letter = (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_';
    bool mark = c == '.' || c == ',' || c == '+' || c == '-';
    if (!letter && !is_digit(c) && !(mark && size > 0)) {
      return false;
    }
  }
  return size > 0 && size <= LATTICE_MAX_HARDWARE_BYTES;
}

bool lattice_trust_is_usable(const struct lattice_trust *trust, const struct lattice_board *board) {
  if (trust->count > LATTICE_MAX_KEYS || trust->threshold > trust->count ||
      (trust->threshold == 0 && trust->count > 0)) {
    return false;
  }
  for (size_t i = 0; i < trust->count; i++) {
    if (is_among(trust, i, trust->keys[i]) ||
        !board->ed25519_is_point(board->context, trust->keys[i])) {
      return false;
    }
  }
  return true;
}
