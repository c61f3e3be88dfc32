// The flash of the Linux and Cortex-M3 ports. It is memory that is mapped from a file, and it
// enforces the rules of NOR flash with ECC.
#ifndef NOR_H
#define NOR_H

#include "lattice.h"

enum {
  NOR_BYTES = 16 << 20,
  NOR_WORD_BYTES = 8,
  NOR_SECTOR_BYTES = 4096,
  NOR_RECORDS = 0,
  NOR_SLOT_A = 1 << 20,
  NOR_SLOT_B = 5 << 20,
  NOR_SLOT_BYTES = 4 << 20,
};

// Fills in the board's flash. Its context becomes `memory`.
void nor_attach(struct lattice_board *board, uint8_t *memory);

#endif
