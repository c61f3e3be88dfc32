// lattice-factory creates a new chip's flash. It writes either the flash file of the Linux and
// Cortex-M3 ports, or Intel HEX for any layout.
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

// These are the letters in OPTIONS of the options that Intel HEX output requires.
static const char LAYOUT_OPTIONS[] = "barsze";

struct arguments {
  struct lattice_factory factory;
  const uint8_t *image;
  struct program bootloader;
  struct lattice_board layout;
};

static const char *partial_file;

static void remove_partial_file(void) {
  if (partial_file != NULL) {
    unlink(partial_file);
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
    fail(EXIT_FAILURE, "there is not enough memory to read %s", path);
  }
  *size = (uint32_t)read_file(path, bytes, MAX_PROGRAM_BYTES);

  return bytes;
}

// Parses a decimal or 0x number with an optional K or M, which must be followed by `end`.
static uint32_t parse_size(const char **text, char end, const char *option) {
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
  // The string's terminating NUL is the last byte of the DER prefix.
  static const char prefix[] = "\x30\x2a\x30\x05\x06\x03\x2b\x65\x70\x03\x21";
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

// Parses up to nine digits, which must be followed by `end`.
static bool parse_number(const char **text, char end, uint32_t *number) {
  size_t digits = strspn(*text, "0123456789");
  *number = (uint32_t)strtoul(*text, NULL, 10);
  *text += digits;
  return digits >= 1 && digits <= 9 && *(*text)++ == end;
}

static struct lattice_version parse_version(const char *text) {
  struct lattice_version version;
  const char *at = text;
  if (!parse_number(&at, '.', &version.major) || !parse_number(&at, '.', &version.minor) ||
      !parse_number(&at, 0, &version.fix)) {
    fail(EXIT_USAGE, "'%s' is not a version of the form Major.Minor.Fix", text);
  }
  return version;
}

static uint8_t parse_threshold(const char *text) {
  uint32_t threshold;
  if (!parse_number(&text, 0, &threshold) || threshold < 1 || threshold > LATTICE_MAX_KEYS) {
    fail(EXIT_USAGE, "--threshold must be from 1 to %d", LATTICE_MAX_KEYS);
  }
  return (uint8_t)threshold;
}

static void fill_flash(int flash, const char *path, const struct arguments *arguments) {
  static struct lattice_chip chip;
  int error = posix_fallocate(flash, 0, NOR_BYTES);
  if (error != 0) {
    fail(EXIT_FAILURE, "cannot fill %s: %s", path, strerror(error));
  }
  struct lattice_board board = host_board(flash, path);
  uint8_t *memory = memset(board.context, 0xff, NOR_BYTES);
  if (arguments->image != NULL) {
    memcpy(memory + NOR_SLOT_A, arguments->image, arguments->factory.image_bytes);
  }
  const char *why = lattice_provision(&chip, &board, &arguments->factory);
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

static void create_flash(const char *path, const struct arguments *arguments) {
  int file = open(path, O_RDWR | O_CREAT | O_EXCL, 0600);
  if (file < 0) {
    fail(EXIT_USAGE, "cannot create %s: %s", path, strerror(errno));
  }
  partial_file = path;
  atexit(remove_partial_file);
  if (arguments->bootloader.bytes != NULL) {
    check_is_raw(arguments->bootloader.bytes, "--bootloader");
    check_is_raw(arguments->image, "--image");
    hex_write_factory(file, arguments->layout, arguments->bootloader, arguments->image,
                      &arguments->factory);
  } else {
    fill_flash(file, path, arguments);
  }
  if (fsync(file) != 0) {
    fail(EXIT_FAILURE, "cannot write %s: %s", path, strerror(errno));
  }
  partial_file = NULL;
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

static void apply_option(struct arguments *arguments, const struct option *option,
                         const char *value) {
  switch (option->val) {
    case 'i':
      arguments->image = read_program(value, &arguments->factory.image_bytes);
      break;
    case 'v':
      arguments->factory.version = parse_version(value);
      break;
    case 'k':
      add_keys(value, &arguments->factory.trust);
      break;
    case 't':
      arguments->factory.trust.threshold = parse_threshold(value);
      break;
    case 'w':
      arguments->factory.hardware = value;
      break;
    case 'b':
      arguments->bootloader.bytes = read_program(value, &arguments->bootloader.size);
      break;
    case 'a':
      arguments->bootloader.address = parse_size(&value, 0, option->name);
      break;
    case 'r':
      arguments->layout.records_address = parse_size(&value, 0, option->name);
      break;
    case 's':
      arguments->layout.slot_address[0] = parse_size(&value, ',', option->name);
      arguments->layout.slot_address[1] = parse_size(&value, 0, option->name);
      break;
    case 'z':
      arguments->layout.slot_bytes = parse_size(&value, 0, option->name);
      break;
    case 'e':
      arguments->layout.erase_bytes = parse_size(&value, 0, option->name);
      break;
    case 'x':
      arguments->layout.swaps = false;
      break;
    default:
      puts(USAGE);
      exit(EXIT_SUCCESS);
  }
}

static void check_layout_options(const bool *given) {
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

int main(int argc, char **argv) {
  static struct arguments arguments = {.layout.swaps = true};
  bool given[128] = {false};
  for (int letter, index; (letter = getopt_long(argc, argv, ":", OPTIONS, &index)) != -1;) {
    if (letter == '?' || letter == ':') {
      fail(EXIT_USAGE, "%s %s; see --help", argv[optind - 1],
           letter == '?' ? "is not an option" : "needs a value");
    }
    given[letter] = true;
    apply_option(&arguments, &OPTIONS[index], optarg);
  }
  if (optind != argc - 1) {
    fail(EXIT_USAGE, "%s", USAGE);
  }
  if (given['i'] != given['v']) {
    fail(EXIT_USAGE, "give both --image and --version, or neither");
  }
  check_layout_options(given);
  if (arguments.factory.trust.count > 0 && arguments.factory.trust.threshold == 0) {
    arguments.factory.trust.threshold = 1;
  }
  create_flash(argv[optind], &arguments);
  return EXIT_SUCCESS;
}
