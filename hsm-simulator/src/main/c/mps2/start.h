// How an image begins, wherever it lies.
#ifndef START_H
#define START_H

#include <stdint.h>

enum { IMAGE_MAGIC = 0x4c415454 };

// image.ld writes it. The first two words are what a Cortex-M takes at reset. Places in the image
// count from its start.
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

// The bootloader's or the firmware's own.
// It stays a call, so that no use of data moves ahead of start's work.
_Noreturn void run(uintptr_t image) __attribute__((noinline));

#endif
