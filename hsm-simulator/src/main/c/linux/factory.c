// lattice-factory: makes a new chip's flash: the file of the Linux and Cortex-M3 ports, or Intel
// HEX for any layout.
#include <errno.h>
#include <fcntl.h>
#include <getopt.h>
#include <sodium/utils.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "hex.h"
#include "host.h"
#include "nor.h"

static const char USAGE[] =
    "usage: lattice-factory FLASH [--image FILE --version X.Y.Z] [--trust-key PEM]... "
    "[--threshold N] [--hardware ID] [--bootloader FILE --bootloader-address N "
    "--records-address N --slot-address N,N --slot-bytes N --erase-bytes N [--either-slot]]";

enum { MAX_PROGRAM_BYTES = 8 << 20 };

// What Intel HEX takes, by the options' letters.
static const char LAYOUT_OPTIONS[] = "barsze";

struct order {
  struct lattice_factory factory;
  const uint8_t *image;
  struct program bootloader;
  struct lattice_board layout;
};

static const char *unfinished;

static void remove_unfinished(void) {
  if (unfinished != NULL) {
    unlink(unfinished);
  }
}

static size_t read_file(const char *path, void *bytes, size_t capacity) {
  FILE *file = fopen(path, "rb");
  size_t size = file == NULL ? 0 : fread(bytes, 1, capacity, file);
  if (file == NULL || ferror(file)) {
    fail(EXIT_USAGE, "cannot read %s: %s", path, strerror(errno));
  }
  if (size == 0 || fgetc(file) != EOF) {
    fail(EXIT_USAGE, "%s must have from 1 to %zu bytes", path, capacity);
  }
  fclose(file);
  return size;
}

static const uint8_t *read_program(const char *path, uint32_t *size) {
  uint8_t *bytes = calloc(1, MAX_PROGRAM_BYTES + 1);
  if (bytes == NULL) {
    fail(EXIT_FAILURE, "there is no memory for %s", path);
  }
  *size = (uint32_t)read_file(path, bytes, MAX_PROGRAM_BYTES);

  return bytes;
}

// Decimal or 0x..., perhaps with K or M, and then `end`.
static uint32_t take_size(const char **text, char end, const char *option) {
  char *rest;
  bool is_hex = strncasecmp(*text, "0x", 2) == 0;
  unsigned long long number = strtoull(*text, &rest, is_hex ? 16 : 10);
  unsigned shift = *rest == 'K' ? 10 : *rest == 'M' ? 20 : 0;
  rest += shift > 0;
  if (**text < '0' || **text > '9' || number > UINT32_MAX >> shift || *rest != end) {
    fail(EXIT_USAGE, "--%s takes %s such as 0xc000, 4096 or 128K", option,
         strcmp(option, "slot-address") == 0 ? "two numbers with a comma between them, each"
                                             : "a number");
  }
  *text = rest + 1;
  return (uint32_t)number << shift;
}

static void add_keys(const char *path, struct lattice_trust *trust) {
  static const char begin[] = "-----BEGIN PUBLIC KEY-----";
  static const char prefix[] = "\x30\x2a\x30\x05\x06\x03\x2b\x65\x70\x03\x21";  // and its NUL
  char pem[8192] = {0};
  read_file(path, pem, sizeof pem - 1);
  const char *at = strstr(pem, begin);
  do {
    uint8_t der[sizeof prefix + LATTICE_KEY_BYTES];
    size_t size = 0;
    if (at == NULL ||
        sodium_base642bin(der, sizeof der, at + strlen(begin), strlen(at) - strlen(begin), " \r\n",
                          &size, &at, sodium_base64_VARIANT_ORIGINAL) != 0 ||
        size != sizeof der || memcmp(der, prefix, sizeof prefix) != 0) {
      fail(EXIT_USAGE, "%s is not an Ed25519 public key in PEM", path);
    }
    if (trust->count == LATTICE_MAX_KEYS) {
      fail(EXIT_USAGE, "at most %d keys can be trusted", LATTICE_MAX_KEYS);
    }
    memcpy(trust->keys[trust->count++], der + sizeof prefix, LATTICE_KEY_BYTES);
    at = strstr(at, begin);
  } while (at != NULL);
}

// Up to nine digits, and then `end`.
static bool take_number(const char **text, char end, uint32_t *number) {
  size_t digits = strspn(*text, "0123456789");
  *number = (uint32_t)strtoul(*text, NULL, 10);
  *text += digits;
  return digits >= 1 && digits <= 9 && *(*text)++ == end;
}

static struct lattice_version parse_version(const char *text) {
  struct lattice_version version;
  const char *at = text;
  if (!take_number(&at, '.', &version.major) || !take_number(&at, '.', &version.minor) ||
      !take_number(&at, 0, &version.fix)) {
    fail(EXIT_USAGE, "'%s' is not a version of the form Major.Minor.Fix", text);
  }
  return version;
}

static uint8_t parse_threshold(const char *text) {
  uint32_t threshold;
  if (!take_number(&text, 0, &threshold) || threshold < 1 || threshold > LATTICE_MAX_KEYS) {
    fail(EXIT_USAGE, "--threshold must be from 1 to %d", LATTICE_MAX_KEYS);
  }
  return (uint8_t)threshold;
}

static void fill_flash(int flash, const char *path, const struct order *order) {
  static struct lattice_chip chip;
  int error = posix_fallocate(flash, 0, NOR_BYTES);
  if (error != 0) {
    fail(EXIT_FAILURE, "cannot fill %s: %s", path, strerror(error));
  }
  struct lattice_board board = host_board(flash, path);
  uint8_t *memory = memset(board.context, 0xff, NOR_BYTES);
  if (order->image != NULL) {
    memcpy(memory + NOR_SLOT_A, order->image, order->factory.image_bytes);
  }
  const char *why = lattice_provision(&chip, &board, &order->factory);
  if (why != NULL) {
    fail(EXIT_USAGE, "%s", why);
  }
}

static void check_is_raw(const uint8_t *bytes, const char *option) {
  if (bytes != NULL &&
      (memcmp(bytes, "\177ELF", 4) == 0 ||
       (bytes[0] == ':' && strspn((const char *)bytes + 1, "0123456789ABCDEF") >= 10))) {
    fail(EXIT_USAGE, "%s takes a raw image, not ELF or HEX; make one with objcopy -O binary",
         option);
  }
}

static void make(const char *path, const struct order *order) {
  int file = open(path, O_RDWR | O_CREAT | O_EXCL, 0600);
  if (file < 0) {
    fail(EXIT_USAGE, "cannot create %s: %s", path, strerror(errno));
  }
  unfinished = path;
  atexit(remove_unfinished);
  if (order->bootloader.bytes != NULL) {
    check_is_raw(order->bootloader.bytes, "--bootloader");
    check_is_raw(order->image, "--image");
    hex_write_factory(file, order->layout, order->bootloader, order->image, &order->factory);
  } else {
    fill_flash(file, path, order);
  }
  if (fsync(file) != 0) {
    fail(EXIT_FAILURE, "cannot write %s: %s", path, strerror(errno));
  }
  unfinished = NULL;
}

static const struct option OPTIONS[] = {
    {"image", required_argument, NULL, 'i'},
    {"version", required_argument, NULL, 'v'},
    {"trust-key", required_argument, NULL, 'k'},
    {"threshold", required_argument, NULL, 't'},
    {"hardware", required_argument, NULL, 'w'},
    {"bootloader", required_argument, NULL, 'b'},
    {"bootloader-address", required_argument, NULL, 'a'},
    {"records-address", required_argument, NULL, 'r'},
    {"slot-address", required_argument, NULL, 's'},
    {"slot-bytes", required_argument, NULL, 'z'},
    {"erase-bytes", required_argument, NULL, 'e'},
    {"either-slot", no_argument, NULL, 'x'},
    {"help", no_argument, NULL, 'h'},
    {0},
};

static void take_option(struct order *order, const struct option *option, const char *value) {
  switch (option->val) {
    case 'i':
      order->image = read_program(value, &order->factory.image_bytes);
      break;
    case 'v':
      order->factory.version = parse_version(value);
      break;
    case 'k':
      add_keys(value, &order->factory.trust);
      break;
    case 't':
      order->factory.trust.threshold = parse_threshold(value);
      break;
    case 'w':
      order->factory.hardware = value;
      break;
    case 'b':
      order->bootloader.bytes = read_program(value, &order->bootloader.size);
      break;
    case 'a':
      order->bootloader.address = take_size(&value, 0, option->name);
      break;
    case 'r':
      order->layout.records_address = take_size(&value, 0, option->name);
      break;
    case 's':
      order->layout.slot_address[0] = take_size(&value, ',', option->name);
      order->layout.slot_address[1] = take_size(&value, 0, option->name);
      break;
    case 'z':
      order->layout.slot_bytes = take_size(&value, 0, option->name);
      break;
    case 'e':
      order->layout.erase_bytes = take_size(&value, 0, option->name);
      break;
    case 'x':
      order->layout.swaps = false;
      break;
    default:
      puts(USAGE);
      exit(EXIT_SUCCESS);
  }
}

static void check_layout_is_whole_or_absent(const bool *given) {
  const char *missing = NULL;
  bool any = given['x'];
  for (const struct option *option = OPTIONS; option->name != NULL; option++) {
    if (strchr(LAYOUT_OPTIONS, option->val) != NULL) {
      any = any || given[option->val];
      missing = missing != NULL || given[option->val] ? missing : option->name;
    }
  }
  if (any && missing != NULL) {
    fail(EXIT_USAGE, "a factory image in Intel HEX also needs --%s", missing);
  }
}

int main(int count, char **words) {
  static struct order order = {.layout.swaps = true};
  bool given[128] = {false};
  for (int letter, index; (letter = getopt_long(count, words, ":", OPTIONS, &index)) != -1;) {
    if (letter == '?' || letter == ':') {
      fail(EXIT_USAGE, "%s %s; see --help", words[optind - 1],
           letter == '?' ? "is no option" : "needs a value");
    }
    given[letter] = true;
    take_option(&order, &OPTIONS[index], optarg);
  }
  if (optind != count - 1) {
    fail(EXIT_USAGE, "%s", USAGE);
  }
  if (given['i'] != given['v']) {
    fail(EXIT_USAGE, "give both --image and --version, or neither");
  }
  check_layout_is_whole_or_absent(given);
  if (order.factory.trust.count > 0 && order.factory.trust.threshold == 0) {
    order.factory.trust.threshold = 1;
  }
  make(words[optind], &order);
  return EXIT_SUCCESS;
}
