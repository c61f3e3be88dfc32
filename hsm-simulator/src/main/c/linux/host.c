#include "host.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <time.h>

#include "crypto.h"
#include "nor.h"

void fail(int exit_code, const char *format, ...) {
  char line[1024];
  va_list values;
  va_start(values, format);
  vsnprintf(line, sizeof line, format, values);
  va_end(values);
  fprintf(stderr, "%s: %s\n", program_invocation_short_name, line);
  exit(exit_code);
}

uint32_t host_now_ms(void *context) {
  (void)context;
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return (uint32_t)now.tv_sec * 1000 + (uint32_t)(now.tv_nsec / 1000000);
}

struct lattice_board host_board(int flash, const char *path) {
  struct stat file;
  if (fstat(flash, &file) != 0 || file.st_size != NOR_BYTES) {
    fail(EXIT_USAGE, "%s is not a flash of %d bytes; lattice-factory makes one", path, NOR_BYTES);
  }
  if (flock(flash, LOCK_EX | LOCK_NB) != 0) {
    fail(EXIT_USAGE, "%s is in use by another chip", path);
  }
  // The mapping is shared, so that every write survives when the process is killed.
  uint8_t *memory = mmap(NULL, NOR_BYTES, PROT_READ | PROT_WRITE, MAP_SHARED, flash, 0);
  if (memory == MAP_FAILED) {
    fail(EXIT_FAILURE, "cannot map %s: %s", path, strerror(errno));
  }
  struct lattice_board board = {.boot_s = 5, .now_ms = host_now_ms};
  nor_attach(&board, memory);
  crypto_attach(&board);
  return board;
}
