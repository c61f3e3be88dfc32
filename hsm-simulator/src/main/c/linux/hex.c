// Only the first copy of the boot record is written. The address of the second depends on the
// chip's sectors, so the bootloader adds it at the first boot.
#include "hex.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "crypto.h"
#include "host.h"

enum { AREA_BYTES = 2048, LINE_BYTES = 16, DATA = 0, END = 1, UPPER_ADDRESS = 4 };

struct memory {
  struct program image;
  uint32_t records_address;
  uint8_t records[2 * AREA_BYTES];
};

static bool memory_read(void *context, uint32_t address, uint8_t *bytes, size_t size) {
  const struct memory *memory = context;
  uint32_t offset = address - memory->records_address;
  memcpy(bytes,
         offset < sizeof memory->records ? memory->records + offset
                                         : memory->image.bytes + (address - memory->image.address),
         size);
  return true;
}

static bool memory_program(void *context, uint32_t address, const uint8_t *bytes, size_t size) {
  struct memory *memory = context;
  memcpy(memory->records + (address - memory->records_address), bytes, size);
  return true;
}

static bool memory_erase(void *context, uint32_t address) {
  struct memory *memory = context;
  memset(memory->records + (address - memory->records_address), 0xff, LATTICE_PAGE_BYTES);
  return true;
}

static uint32_t smallest_sector(void *context, uint32_t address) {
  (void)context;
  (void)address;
  return LATTICE_PAGE_BYTES;
}

static void put_line(FILE *out, unsigned type, uint32_t address, const uint8_t *bytes,
                     unsigned size) {
  unsigned sum = size + (address >> 8) + address + type;
  fprintf(out, ":%02X%04X%02X", size, address & 0xffff, type);
  for (unsigned i = 0; i < size; i++) {
    fprintf(out, "%02X", bytes[i]);
    sum += bytes[i];
  }
  fprintf(out, "%02X\n", -sum & 0xff);
}

static void put_program(FILE *out, struct program program) {
  for (uint32_t at = 0, size = 0; at < program.size; at += size) {
    uint32_t address = program.address + at;
    if (at == 0 || (address & 0xffff) == 0) {
      put_line(out, UPPER_ADDRESS, 0,
               (uint8_t[]){(uint8_t)(address >> 24), (uint8_t)(address >> 16)}, 2);
    }
    size = LINE_BYTES - address % LINE_BYTES;
    size = size < program.size - at ? size : program.size - at;
    put_line(out, DATA, address, program.bytes + at, size);
  }
}

static void check_no_overlap(struct program bootloader, const char *what, uint32_t address,
                             uint32_t size) {
  if (address - bootloader.address < bootloader.size || bootloader.address - address < size) {
    fail(EXIT_USAGE, "the bootloader, of %u bytes at 0x%x, overlaps %s at 0x%x", bootloader.size,
         bootloader.address, what, address);
  }
}

void hex_write_factory(int file, struct lattice_board layout, struct program bootloader,
                       const uint8_t *image, const struct lattice_factory *factory) {
  static struct lattice_chip chip;
  struct memory memory = {
      {layout.slot_address[0], image, factory->image_bytes}, layout.records_address, {0}};
  layout.context = &memory;
  layout.program_bytes = 1;
  layout.records_bytes = sizeof memory.records;
  layout.sector_bytes = smallest_sector;
  layout.flash_read = memory_read;
  layout.flash_program = memory_program;
  layout.flash_erase = memory_erase;
  layout.now_ms = host_now_ms;
  crypto_attach(&layout);
  const char *why = lattice_provision(&chip, &layout, factory);
  if (why != NULL) {
    fail(EXIT_USAGE, "%s", why);
  }
  if (bootloader.size - 1 > UINT32_MAX - bootloader.address) {
    fail(EXIT_USAGE, "the bootloader, of %u bytes at 0x%x, ends beyond 4 GiB", bootloader.size,
         bootloader.address);
  }
  check_no_overlap(bootloader, "the records", layout.records_address, layout.records_bytes);
  check_no_overlap(bootloader, "slot 0", layout.slot_address[0], layout.slot_bytes);
  check_no_overlap(bootloader, "slot 1", layout.slot_address[1],
                   layout.slot_bytes + (layout.swaps ? layout.erase_bytes : 0));

  FILE *out = fdopen(file, "w");
  if (out != NULL) {
    put_program(out, bootloader);
    put_program(out, (struct program){layout.records_address, memory.records, AREA_BYTES});
    put_program(out, memory.image);
    put_line(out, END, 0, NULL, 0);
  }
  if (out == NULL || fflush(out) != 0 || ferror(out)) {
    fail(EXIT_FAILURE, "cannot write the factory image: %s", strerror(errno));
  }
  printf("0x%08x  the bootloader, %u bytes\n", bootloader.address, bootloader.size);
  printf("0x%08x  the boot record: %u of %u keys must sign%s\n", layout.records_address,
         factory->trust.threshold, factory->trust.count,
         factory->trust.count == 0 ? ", so the chip takes unsigned images" : "");
  printf("0x%08x  slot 0, with %u of %u bytes used\n", layout.slot_address[0], factory->image_bytes,
         layout.slot_bytes);
  printf("0x%08x  slot 1\n", layout.slot_address[1]);
}
