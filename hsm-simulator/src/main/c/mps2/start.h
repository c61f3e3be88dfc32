// The start-up code of an image, which works at any of its addresses.
#ifndef START_H
#define START_H

#include <stdint.h>

enum { IMAGE_MAGIC = 0x4c415454 };

// image.ld writes this header. A Cortex-M reads the first two words at reset. Offsets are relative
// to the start of the image.
struct image_header {
  uint32_t stack_top;
  uint32_t entry;
  uint32_t magic;
  uint32_t data_source;
  uint32_t *data, *zeroed, *zeroed_end;
  uint32_t relocations, relocation_count;
};

// Sets up the image's data, and calls run. It must not use any data itself.
_Noreturn void start(void);

// The bootloader and the firmware each define this. It must not be inlined, or the compiler could
// move a use of data ahead of its initialisation in start.
_Noreturn void run(uintptr_t image) __attribute__((noinline));

#endif
