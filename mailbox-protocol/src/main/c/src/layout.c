// Checks the board's configuration, and computes the addresses of its sectors and areas.
#include "store.h"

enum { MAX_SLOT_BYTES = 8 << 20, MAX_DEAF_MS = 30000, MAX_BOOT_S = 600 };

// The linker drops these strings from a program that never asks for them.
const char *lattice_rule_text(enum rule rule) {
  switch (rule) {
    case RULE_FLASH_FUNCTIONS:
      return "flash_read, flash_program and flash_erase must not be NULL";
    case RULE_HASH_FUNCTIONS:
      return "sha256_begin, sha256_add and sha256_end must not be NULL";
    case RULE_NOW_MS:
      return "now_ms must not be NULL";
    case RULE_UART_FUNCTIONS:
      return "uart_read and uart_write must not be NULL";
    case RULE_RESET:
      return "reset must not be NULL";
    case RULE_ED25519_FUNCTIONS:
      return "ed25519_verify and ed25519_is_point must not be NULL";
    case RULE_CAN_RUN:
      return "can_run must not be NULL in a bootloader that swaps";
    case RULE_PROGRAM_BYTES:
      return "program_bytes must be a power of two, up to LATTICE_PAGE_BYTES";
    case RULE_ERASE_BYTES:
      return "erase_bytes must be a power of two, from LATTICE_PAGE_BYTES";
    case RULE_SLOT_BYTES:
      return "slot_bytes must be a multiple of erase_bytes, up to 8 MiB";
    case RULE_SLOT_SECTORS:
      return "a sector must start at each slot_address, and every erase_bytes on";
    case RULE_RECORDS:
      return "records_address must start a sector, and records_bytes hold two areas";
    case RULE_OVERLAP:
      return "two of the slots and the records overlap; a swap adds erase_bytes to slot 1";
    case RULE_TIMES:
      return "deaf_ms must be at most 30000, and boot_s at most 600";
    case RULE_SAME_LAYOUT:
      return "swaps, slot_address, slot_bytes or erase_bytes is not the factory's";
    default:
      return NULL;
  }
}

static bool is_power_of_two(uint32_t n) {
  return n != 0 && (n & (n - 1)) == 0;
}

uint32_t lattice_sectors_for(const struct lattice_board *board, uint32_t address, uint32_t size) {
  uint32_t total = 0;
  while (total < size) {
    uint32_t start = address + total;
    uint32_t sector = board->sector_bytes == NULL ? board->erase_bytes
                                                  : board->sector_bytes(board->context, start);
    if (!is_power_of_two(sector) || sector < LATTICE_PAGE_BYTES || (start & (sector - 1)) != 0 ||
        total + sector < total) {
      return 0;
    }
    total += sector;
  }
  return total;
}

uint32_t lattice_area_address(const struct lattice_board *board, unsigned area) {
  uint32_t address = board->records_address;
  for (; area > 0; area--) {
    address += lattice_sectors_for(board, address, MIN_AREA_BYTES);
  }
  return address;
}

static uint32_t size_of_areas(const struct lattice_board *board, unsigned areas) {
  return lattice_area_address(board, areas) - board->records_address;
}

bool lattice_has_progress_area(const struct lattice_board *board) {
  return board->records_bytes == 0 ||
         size_of_areas(board, PROGRESS_AREA) + MIN_AREA_BYTES <= board->records_bytes;
}

uint32_t lattice_layout_checksum(const struct lattice_board *board) {
  uint8_t bytes[16];
  struct writer out = {bytes, sizeof bytes, 0, false};
  lattice_put(&out, 4, board->slot_address[0]);
  lattice_put(&out, 4, board->slot_address[1]);
  lattice_put(&out, 4, board->slot_bytes);
  lattice_put(&out, 4, board->erase_bytes);
  return lattice_crc32c(written(&out));
}

struct range {
  uint32_t address, size;
};

static bool is_made_of(const struct lattice_board *board, struct range range, uint32_t part_bytes) {
  for (uint32_t at = 0; at < range.size; at += part_bytes) {
    if (lattice_sectors_for(board, range.address + at, part_bytes) != part_bytes) {
      return false;
    }
  }
  return range.size - 1 <= UINT32_MAX - range.address;
}

static bool are_apart(struct range a, struct range b) {
  return a.address - b.address >= b.size && b.address - a.address >= a.size;
}

static enum rule check_areas(const struct lattice_board *board) {
  uint32_t extra = board->swaps ? board->erase_bytes : 0;
  struct range first = {board->slot_address[0], board->slot_bytes};
  struct range second = {board->slot_address[1], board->slot_bytes + extra};
  struct range records = {board->records_address, board->records_bytes};
  if (records.size == 0) {
    records.size = size_of_areas(board, PROGRESS_AREA + 1);
  }
  if (!is_made_of(board, first, board->erase_bytes) ||
      !is_made_of(board, second, board->erase_bytes)) {
    return RULE_SLOT_SECTORS;
  }
  if (records.size < size_of_areas(board, 1) + MIN_AREA_BYTES ||
      !is_made_of(board, records, records.size)) {
    return RULE_RECORDS;
  }
  bool apart = are_apart(first, second) && are_apart(first, records) && are_apart(second, records);
  return apart ? RULES_MET : RULE_OVERLAP;
}

enum rule lattice_board_check(const struct lattice_board *board) {
  if (!board->flash_read || !board->flash_program || !board->flash_erase) {
    return RULE_FLASH_FUNCTIONS;
  }
  if (!board->sha256_begin || !board->sha256_add || !board->sha256_end) {
    return RULE_HASH_FUNCTIONS;
  }
  if (!board->now_ms) {
    return RULE_NOW_MS;
  }
  if (!is_power_of_two(board->program_bytes) || board->program_bytes > LATTICE_PAGE_BYTES) {
    return RULE_PROGRAM_BYTES;
  }
  if (!is_power_of_two(board->erase_bytes) || board->erase_bytes < LATTICE_PAGE_BYTES) {
    return RULE_ERASE_BYTES;
  }
  if (board->slot_bytes == 0 || board->slot_bytes > MAX_SLOT_BYTES ||
      board->slot_bytes % board->erase_bytes != 0) {
    return RULE_SLOT_BYTES;
  }
  if (board->deaf_ms > MAX_DEAF_MS || board->boot_s > MAX_BOOT_S) {
    return RULE_TIMES;
  }
  return check_areas(board);
}

// These are checked at once, because some would otherwise first be called in the field, such as
// when a release brings new keys.
enum rule lattice_board_check_serving(const struct lattice_board *board) {
  if (!board->uart_read || !board->uart_write) {
    return RULE_UART_FUNCTIONS;
  }
  if (!board->ed25519_verify || !board->ed25519_is_point) {
    return RULE_ED25519_FUNCTIONS;
  }
  return board->reset ? RULES_MET : RULE_RESET;
}
