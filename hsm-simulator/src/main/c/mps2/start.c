#include "start.h"

enum { RAM_START = 0x20000000 };

// Each is R_ARM_RELATIVE: a word of data that holds an address.
struct relocation {
  uint32_t *word;
  uint32_t type;
};

void start(void) {
  // The bootloader and both slots start on a 1 MiB boundary, and this code is in the image's first
  // MiB.
  uintptr_t image;
  __asm__("mov %0, pc" : "=r"(image));
  image &= ~(uintptr_t)0xfffff;

  const struct image_header *header = (const struct image_header *)image;
  const uint32_t *source = (const uint32_t *)(image + header->data_source);
  for (uint32_t *word = header->data; word < header->zeroed_end; word++) {
    *word = word < header->zeroed ? *source++ : 0;
  }
  const struct relocation *relocations = (const struct relocation *)(image + header->relocations);
  for (uint32_t i = 0; i < header->relocation_count; i++) {
    uint32_t *word = relocations[i].word;
    *word += *word < RAM_START ? image : 0;
  }
#ifdef __PIE__
  __asm__ volatile("mov r9, %0" : : "r"(header->data) : "memory");
#endif
  run(image);
}
