#include "rig.h"

#include <sodium.h>

#include "crypto.h"

struct rig rig;
jmp_buf power_cut;

void rig_fail(const char *file, int line, const char *condition) {
  fprintf(stderr, "%s:%d: failed: %s (fault %d at operation %u; words of %u, sectors of %u)\n",
          file, line, condition, rig.fault, rig.first_faulty_operation, rig.board.program_bytes,
          rig.board.erase_bytes);
  abort();
}

static uint32_t next_random(uint32_t *state) {
  *state = *state * 1664525 + 1013904223;
  return *state >> 8;
}

uint32_t rig_random(void) {
  static uint32_t state;
  return next_random(&state);
}

static bool flash_read(void *context, uint32_t address, uint8_t *bytes, size_t size) {
  (void)context;
  CHECK(address + size <= FLASH_BYTES);
  memcpy(bytes, rig.flash + address, size);
  return memchr(rig.unreadable + address, true, size) == NULL;
}

static bool may_change(uint32_t address, size_t size) {
  const struct lattice_board *board = &rig.board;
  uint32_t end = lattice_area_address(board, lattice_has_progress_area(board) ? 3 : 2);
  if (address >= board->records_address && address + size <= end) {
    return true;
  }
  unsigned spare = board->swaps ? 1 : trial_slot(&rig.chip);
  uint32_t spare_bytes = board->slot_bytes + (board->swaps ? board->erase_bytes : 0);
  if (address - board->slot_address[spare] + (uint64_t)size <= spare_bytes) {
    return rig.booting || rig.state != LATTICE_ON_TRIAL;
  }
  return board->swaps && rig.booting &&
         address - board->slot_address[0] + (uint64_t)size <= board->slot_bytes;
}

static void change_cells(uint32_t address, const uint8_t *bytes, size_t size,
                         enum flash_fault fault) {
  uint8_t *cells = rig.flash + address;
  if (fault == CUT_AFTER) {
    bytes == NULL ? memset(cells, rig.erased_byte, size) : memcpy(cells, bytes, size);
  }
  for (size_t i = 0; fault == CUT_HALFWAY && i < size; i++) {
    cells[i] ^= (cells[i] ^ (bytes == NULL ? rig.erased_byte : bytes[i])) & rig_random();
  }
  if (rig.worn_word - address < size) {
    memset(rig.flash + rig.worn_word, rig.erased_byte, rig.board.program_bytes);
  }
}

// Programs the bytes, or erases if `bytes` is NULL.
static bool change(uint32_t address, const uint8_t *bytes, size_t size) {
  CHECK(may_change(address, size));
  CHECK(bytes == NULL || memchr(rig.programmable + address, false, size) == NULL);
  bool is_faulty = ++rig.operations - rig.first_faulty_operation < rig.faulty_operations;
  enum flash_fault fault = is_faulty ? rig.fault : CUT_AFTER;
  change_cells(address, bytes, size, fault);
  memset(rig.programmable + address, bytes == NULL && (!is_faulty || fault == FAIL_SILENTLY), size);
  memset(rig.unreadable + address, fault == CUT_UNREADABLE, size);
  if (is_faulty && fault <= CUT_AFTER) {
    rig.cut_address = address;
    longjmp(power_cut, 1);
  }
  return fault != FAIL;
}

static void count_unfed_step(void) {
  rig.most_unfed_steps = max_size(rig.most_unfed_steps, ++rig.unfed_steps);
}

static void feed(void *context) {
  (void)context;
  rig.unfed_steps = 0;
}

static bool flash_program(void *context, uint32_t address, const uint8_t *bytes, size_t size) {
  (void)context;
  CHECK(size > 0 && (address | size) % rig.board.program_bytes == 0);
  CHECK(address % LATTICE_PAGE_BYTES + size <= LATTICE_PAGE_BYTES);
  return change(address, bytes, size);
}

static bool flash_erase(void *context, uint32_t address) {
  (void)context;
  uint32_t size =
      rig.board.sector_bytes ? rig.board.sector_bytes(NULL, address) : rig.board.erase_bytes;
  CHECK(address % size == 0);
  rig.erases++;
  count_unfed_step();
  return change(address, NULL, size);
}

static struct lattice_board crypto;

static bool verify(void *context, const uint8_t *key, const uint8_t *signature,
                   const uint8_t *message, size_t size) {
  rig.slow_steps++;
  count_unfed_step();
  return crypto.ed25519_verify(context, key, signature, message, size);
}

static bool is_point(void *context, const uint8_t *key) {
  rig.slow_steps++;
  count_unfed_step();
  return crypto.ed25519_is_point(context, key);
}

static size_t uart_read(void *context, uint8_t *bytes, size_t size) {
  (void)context;
  if (rig.booting && rig.to_chip.size == 0) {
    rig.now_ms += 10;
    if (rig.on_listen != NULL) {
      rig.to_chip = rig.on_listen((struct span){rig.from_chip, rig.from_chip_size});
      rig.from_chip_size = 0;
    }
  }
  size_t count = min_size(size, rig.to_chip.size);
  memcpy(bytes, rig.to_chip.bytes, count);
  rig.to_chip = (struct span){rig.to_chip.bytes + count, rig.to_chip.size - count};
  return count;
}

static void uart_write(void *context, const uint8_t *bytes, size_t size) {
  (void)context;
  size_t count = min_size(size, LINE_BYTES - rig.from_chip_size);
  memcpy(rig.from_chip + rig.from_chip_size, bytes, count);
  rig.from_chip_size += count;
}

static uint32_t read_clock(void *context) {
  (void)context;
  return rig.now_ms;
}

static void reset(void *context) {
  (void)context;
  rig.wants_reset = true;
}

void rig_blank(uint32_t word_bytes, uint32_t sector_bytes) {
  unsigned boots = rig.boots;
  memset(&rig, 0, sizeof rig);
  rig.boots = boots;
  rig.used_bytes = FLASH_BYTES;
  rig.factory_bytes = FACTORY_BYTES;
  rig.worn_word = UINT32_MAX;
  rig.erased_byte = word_bytes == 32 ? 0 : 0xff;  // some flash erases to zeros
  rig.now_ms = UINT32_MAX - 500;                  // so that every test sees the clock wrap
  rig.board = (struct lattice_board){
      .program_bytes = word_bytes,
      .erase_bytes = sector_bytes,
      .records_address = RECORDS,
      .slot_address = {0, SLOT_BYTES},
      .slot_bytes = SLOT_BYTES,
      .flash_read = flash_read,
      .flash_program = flash_program,
      .flash_erase = flash_erase,
      .uart_read = uart_read,
      .uart_write = uart_write,
      .boot_s = 5,
      .now_ms = read_clock,
      .reset = reset,
      .feed_watchdog = feed,
  };
  crypto_attach(&crypto);
  crypto_attach(&rig.board);
  rig.board.ed25519_verify = verify;
  rig.board.ed25519_is_point = is_point;
}

static bool can_run(void *context, uint32_t image_address, unsigned slot) {
  (void)context;
  return slot == 0 && rig.flash[image_address + 1] != WRONGLY_LINKED;
}

void rig_swaps(void) {
  rig.board.swaps = true;
  rig.board.can_run = can_run;
  rig.board.slot_bytes = SLOT_BYTES - rig.board.erase_bytes;
}

void rig_copy(struct rig *to, const struct rig *from) {
  unsigned boots = rig.boots;
  memcpy(to, from, offsetof(struct rig, flash));
  memcpy(to->flash, from->flash, from->used_bytes);
  memcpy(to->programmable, from->programmable, from->used_bytes);
  memcpy(to->unreadable, from->unreadable, from->used_bytes);
  to->boots = boots + (to == &rig);
}

void rig_provision(unsigned keys, unsigned threshold, const char *hardware) {
  struct lattice_factory factory = {
      {keys, threshold, {{0}}}, hardware, {1, 0, 0}, rig.factory_bytes};
  for (unsigned i = 0; i < keys; i++) {
    test_key(i, factory.trust.keys[i], (uint8_t[64]){0});
  }
  fill_image(rig.flash + rig.board.slot_address[0], rig.factory_bytes, 1);
  CHECK(lattice_provision(&rig.chip, &rig.board, &factory) == NULL);
  rig_boot(LATTICE_POWER_ON);
}

void rig_make(unsigned keys, unsigned threshold, const char *hardware) {
  rig_blank(8, 4096);
  rig_provision(keys, threshold, hardware);
}

void rig_boot(enum lattice_reset_cause cause) {
  rig.boots++;
  rig.wants_reset = false;
  rig.to_chip = span_of("");
  rig.booting = true;
  rig.state = lattice_boot(&rig.chip, &rig.board, cause, &rig.slot);
  rig.booting = false;
  if (rig.state == LATTICE_CONFIRMED || rig.state == LATTICE_ON_TRIAL) {
    memset(&rig.chip, 0, sizeof rig.chip);  // the firmware has RAM of its own
    CHECK(lattice_poll(&rig.chip, &rig.board) == rig.state);
  }
}

void rig_inject(unsigned nth, enum flash_fault fault) {
  rig.operations = 0;
  rig.first_faulty_operation = nth;
  rig.faulty_operations = 1;
  rig.fault = fault;
}

struct span rig_exchange(struct span line) {
  rig.to_chip = line;
  rig.from_chip_size = 0;
  do {
    rig.slow_steps = 0;
    rig.state = lattice_poll(&rig.chip, &rig.board);
    CHECK(rig.slow_steps <= 1);
    if (rig.wants_reset) {
      rig_boot(LATTICE_REQUESTED);
    }
  } while ((rig.to_chip.size > 0 || (rig.slow_steps > 0 && !rig.polls_once)) &&
           rig.state != LATTICE_NO_RECORD);
  return (struct span){rig.from_chip, rig.from_chip_size};
}

void rig_wait(uint32_t ms) {
  rig.now_ms += ms;
  rig_exchange(span_of(""));
}

// It compresses to about half, and images of any two seeds differ in few bytes.
void fill_image(uint8_t *bytes, size_t size, uint32_t seed) {
  uint32_t state = 0;
  for (size_t i = 0; i < size; i++) {
    bytes[i] = (uint8_t)(next_random(&state) % 13 + (i % 11 == 0 ? seed * (i % 251) : 0));
  }
}

void test_key(unsigned number, uint8_t public_key[32], uint8_t secret_key[64]) {
  crypto_sign_ed25519_seed_keypair(public_key, secret_key, (uint8_t[32]){(uint8_t)number});
}

struct span unhex(const char *text) {
  static uint8_t pool[16][16384];
  static unsigned next;
  uint8_t *bytes = pool[next++ % COUNT(pool)];
  size_t size = 0;
  const char *end;
  CHECK(sodium_hex2bin(bytes, sizeof *pool, text, strlen(text), NULL, &size, &end) == 0);
  return (struct span){bytes, size};
}

bool same(struct span a, struct span b) {
  return a.size == b.size && (a.size == 0 || memcmp(a.bytes, b.bytes, a.size) == 0);
}

bool contains(struct span bytes, const char *text) {
  return memmem(bytes.bytes, bytes.size, text, strlen(text)) != NULL;
}

bool is_signed_by(const struct envelope *envelope, size_t index, const uint8_t *key) {
  uint8_t signature[LATTICE_SIGNATURE_BYTES];
  struct span bytes = envelope->signed_bytes;
  return lattice_envelope_signature(envelope, index, signature) &&
         crypto_sign_ed25519_verify_detached(signature, bytes.bytes, bytes.size, key) == 0;
}
