// lattice-factory: makes the flash file of a new chip, for either port.
#include <errno.h>
#include <fcntl.h>
#include <getopt.h>
#include <sodium/utils.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "host.h"
#include "nor.h"

static const char USAGE[] =
    "usage: lattice-factory FLASH [--image FILE --version X.Y.Z] [--trust-key PEM]... "
    "[--threshold N] [--hardware ID]";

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

static void make(const char *path, const char *image, struct lattice_factory *factory) {
  int flash = open(path, O_RDWR | O_CREAT | O_EXCL, 0600);
  if (flash < 0) {
    fail(EXIT_USAGE, "cannot create %s: %s", path, strerror(errno));
  }
  unfinished = path;
  atexit(remove_unfinished);
  int error = posix_fallocate(flash, 0, NOR_BYTES);
  if (error != 0) {
    fail(EXIT_FAILURE, "cannot fill %s: %s", path, strerror(error));
  }
  struct lattice_board board = host_board(flash, path);
  uint8_t *memory = memset(board.context, 0xff, NOR_BYTES);
  if (image != NULL) {
    factory->image_bytes = (uint32_t)read_file(image, memory + NOR_SLOT_A, NOR_SLOT_BYTES);
  }
  static struct lattice_chip chip;
  const char *why = lattice_provision(&chip, &board, factory);
  if (why != NULL) {
    fail(EXIT_USAGE, "%s", why);
  }
  if (fsync(flash) != 0) {
    fail(EXIT_FAILURE, "cannot write %s: %s", path, strerror(errno));
  }
  unfinished = NULL;
}

int main(int count, char **words) {
  static const struct option options[] = {
      {"image", required_argument, NULL, 'i'},
      {"version", required_argument, NULL, 'v'},
      {"trust-key", required_argument, NULL, 'k'},
      {"threshold", required_argument, NULL, 't'},
      {"hardware", required_argument, NULL, 'w'},
      {"help", no_argument, NULL, 'h'},
      {0},
  };
  struct lattice_factory factory = {0};
  const char *image = NULL;
  bool has_version = false;
  for (int option; (option = getopt_long(count, words, ":", options, NULL)) != -1;) {
    switch (option) {
      case 'i':
        image = optarg;
        break;
      case 'v':
        factory.version = parse_version(optarg);
        has_version = true;
        break;
      case 'k':
        add_keys(optarg, &factory.trust);
        break;
      case 't':
        factory.trust.threshold = parse_threshold(optarg);
        break;
      case 'w':
        factory.hardware = optarg;
        break;
      case 'h':
        puts(USAGE);
        return EXIT_SUCCESS;
      default:
        fail(EXIT_USAGE, "%s", USAGE);
    }
  }
  if (optind != count - 1 || (image != NULL) != has_version) {
    fail(EXIT_USAGE, "%s", USAGE);
  }
  if (factory.trust.count > 0 && factory.trust.threshold == 0) {
    factory.trust.threshold = 1;
  }
  make(words[optind], image, &factory);
  return EXIT_SUCCESS;
}
