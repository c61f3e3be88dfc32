#include "nor.h"

#include <string.h>

enum { ERASED = 0xff };

static bool is_within(uint32_t address, size_t size) {
  return address <= NOR_BYTES && size <= NOR_BYTES - address;
}

static bool nor_read(void *memory, uint32_t address, uint8_t *bytes, size_t size) {
  if (!is_within(address, size)) {
    return false;
  }
  memcpy(bytes, (uint8_t *)memory + address, size);
  return true;
}

static bool nor_program(void *memory, uint32_t address, const uint8_t *bytes, size_t size) {
  if (!is_within(address, size) || (address | size) % NOR_WORD_BYTES != 0) {
    return false;
  }
  uint8_t *cells = (uint8_t *)memory + address;
  for (size_t i = 0; i < size; i++) {
    if (cells[i] != ERASED) {
      return false;
    }
  }
  memcpy(cells, bytes, size);
  return true;
}

static bool nor_erase(void *memory, uint32_t address) {
  if (!is_within(address, NOR_SECTOR_BYTES) || address % NOR_SECTOR_BYTES != 0) {
    return false;
  }
  memset((uint8_t *)memory + address, ERASED, NOR_SECTOR_BYTES);
  return true;
}

void nor_attach(struct lattice_board *board, uint8_t *memory) {
  board->context = memory;
  board->program_bytes = NOR_WORD_BYTES;
  board->erase_bytes = NOR_SECTOR_BYTES;
  board->records_address = NOR_RECORDS;
  board->slot_address[0] = NOR_SLOT_A;
  board->slot_address[1] = NOR_SLOT_B;
  board->slot_bytes = NOR_SLOT_BYTES;
  board->flash_read = nor_read;
  board->flash_program = nor_program;
  board->flash_erase = nor_erase;
}
