// An application for the micro:bit with the FAULT that the build names.
#include "board.h"

enum { NONE, HANGS, RESETS, CRASHES_ONCE_CONFIRMED, RESETS_ONCE_CONFIRMED, HANGS_ONCE_CONFIRMED };

static struct lattice_chip chip;

static void fail_if(int fault) {
  if (fault != FAULT) {
    return;
  }
  if (fault == RESETS || fault == RESETS_ONCE_CONFIRMED) {
    NVIC_SystemReset();
  }
  if (fault == CRASHES_ONCE_CONFIRMED) {
    __builtin_trap();
  }
  for (;;) {
    __asm__ volatile("wfi");
  }
}

int main(void) {
  fail_if(RESETS);
  struct lattice_board board = board_start();
  fail_if(HANGS);
  for (;;) {
    if (lattice_poll(&chip, &board) == LATTICE_CONFIRMED) {
      fail_if(CRASHES_ONCE_CONFIRMED);
      fail_if(RESETS_ONCE_CONFIRMED);
      fail_if(HANGS_ONCE_CONFIRMED);
    }
    board_feed_watchdog();
    board_sleep();
  }
}
