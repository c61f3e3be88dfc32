// Calls to the board that every part of the library makes.
#ifndef LATTICE_CALLS_H
#define LATTICE_CALLS_H

#include "lattice.h"

static inline uint32_t now_ms(const struct lattice_chip *chip) {
  return chip->board->now_ms(chip->board->context);
}

static inline void feed_watchdog(const struct lattice_board *board) {
  if (board->feed_watchdog != NULL) {
    board->feed_watchdog(board->context);
  }
}

#endif
