// lattice-chip runs the library as a Linux process. It acts as both bootloader and firmware, so it
// checks its images but does not execute them. To cut its power, kill it.
#include <errno.h>
#include <fcntl.h>
#include <sodium/utils.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "host.h"
#include "uart.h"

enum { POLL_MS = 20 };

static const char USAGE[] = "usage: lattice-chip FLASH unix:PATH|serial:PATH";

static struct lattice_chip chip;
static bool reset_requested;

static void request_reset(void *context) {
  (void)context;
  reset_requested = true;
}

static void print_event(const char *event, const char *suffix) {
  const struct lattice_image *image = lattice_running(&chip);
  char hash[2 * LATTICE_HASH_BYTES + 1];
  printf("%s HSM %u.%u.%u%s: %u bytes, SHA-256 %s\n", event, image->version.major,
         image->version.minor, image->version.fix, suffix, image->size,
         sodium_bin2hex(hash, sizeof hash, image->sha256, LATTICE_HASH_BYTES));
}

static void run_until_reset(const struct lattice_board *board, enum lattice_reset_cause cause) {
  unsigned slot;
  enum lattice_state state = lattice_boot(&chip, board, cause, &slot);
  if (state == LATTICE_RECOVERING) {
    puts("recovering: only the bootloader runs, until an image has come");
  } else if (state == LATTICE_CONFIRMED || state == LATTICE_ON_TRIAL) {
    print_event("booted", state == LATTICE_ON_TRIAL ? " on trial" : "");
  }
  for (reset_requested = false; !reset_requested;) {
    if (state == LATTICE_NO_RECORD || state == LATTICE_BAD_BOARD) {
      fail(EXIT_HSM, "the flash has no boot record; lattice-factory makes a new chip");
    }
    uart_wait(POLL_MS);
    enum lattice_state before = state;
    state = lattice_poll(&chip, board);
    if (before == LATTICE_ON_TRIAL && state == LATTICE_CONFIRMED) {
      print_event("confirmed", "");
    }
  }
}

int main(int argc, char **argv) {
  if (argc == 2 && strcmp(argv[1], "--help") == 0) {
    puts(USAGE);
    return EXIT_SUCCESS;
  }
  if (argc != 3) {
    fail(EXIT_USAGE, "%s", USAGE);
  }
  int flash = open(argv[1], O_RDWR);
  if (flash < 0) {
    fail(EXIT_USAGE, "cannot open %s: %s; lattice-factory makes one", argv[1], strerror(errno));
  }
  struct lattice_board board = host_board(flash, argv[1]);
  board.reset = request_reset;
  uart_attach(&board, argv[2]);
  setvbuf(stdout, NULL, _IOLBF, 0);
  printf("ready at %s\n", argv[2]);
  for (enum lattice_reset_cause cause = LATTICE_POWER_ON;; cause = LATTICE_REQUESTED) {
    run_until_reset(&board, cause);
  }
}
