// A factory image in Intel HEX, for any layout.
#ifndef HEX_H
#define HEX_H

#include "lattice.h"

struct program {
  uint32_t address;
  const uint8_t *bytes;
  uint32_t size;
};

// Writes the bootloader, the boot record and the image in slot 0. It uses only the addresses,
// slot_bytes, erase_bytes and swaps from `layout`.
void hex_write_factory(int file, struct lattice_board layout, struct program bootloader,
                       const uint8_t *image, const struct lattice_factory *factory);

#endif
