// A board for tests, whose flash is stricter than any real one, and a GCE to talk to it.
#ifndef RIG_H
#define RIG_H

#include <setjmp.h>
#include <stdio.h>
#include <stdlib.h>

#include "link.h"
#include "update.h"

#define CHECK(condition) ((condition) ? (void)0 : rig_fail(__FILE__, __LINE__, #condition))
#define RUN(test) (puts(#test), fflush(stdout), test())
#define COUNT(array) (sizeof(array) / sizeof *(array))

#ifndef SLOT_BYTES
#define SLOT_BYTES 65536
#endif

enum { RECORDS = 2 * SLOT_BYTES, FLASH_BYTES = 4 * SLOT_BYTES };
enum { FACTORY_BYTES = 9001, LINE_BYTES = 8192 };
enum { WRONGLY_LINKED = 0xee };  // as an image's second byte, on a chip that swaps

// What happens to a flash operation that gets a fault.
enum flash_fault {
  CUT_BEFORE,      // the power fails before any bit changes, but the words need an erase
  CUT_HALFWAY,     // the power fails after some bits have changed
  CUT_UNREADABLE,  // the power fails, and the words give ECC errors
  CUT_AFTER,       // the power fails after all bits have changed
  FAIL,            // the power stays on, and the operation reports a failure
  FAIL_SILENTLY,   // it reports success, and has done nothing
};

struct rig {
  struct lattice_board board;
  struct lattice_chip chip;
  uint32_t used_bytes, factory_bytes;
  uint8_t erased_byte;
  uint32_t worn_word;  // the address of a word that cannot be programmed
  unsigned operations, erases;
  // This many consecutive operations get the fault, starting with the first.
  unsigned first_faulty_operation, faulty_operations;
  enum flash_fault fault;
  uint32_t cut_address;
  uint32_t now_ms;
  enum lattice_state state;
  unsigned slot, boots;
  bool wants_reset, booting;
  bool polls_once;  // poll only once, even if signatures are left to check
  // slow_steps counts checks of signatures and keys. The other two also count erases.
  unsigned slow_steps, unfed_steps, most_unfed_steps;
  // While the bootloader listens, this takes what the chip has sent and returns the GCE's next
  // bytes.
  struct span (*on_listen)(struct span from_chip);
  struct span to_chip;
  uint8_t from_chip[LINE_BYTES];
  size_t from_chip_size;
  uint8_t flash[FLASH_BYTES];
  bool programmable[FLASH_BYTES], unreadable[FLASH_BYTES];
};

extern struct rig rig;
extern jmp_buf power_cut;

// rig.c
_Noreturn void rig_fail(const char *file, int line, const char *condition);
uint32_t rig_random(void);
void rig_blank(uint32_t word_bytes, uint32_t sector_bytes);
// Makes a blank chip one that swaps, with its slots where they are.
void rig_swaps(void);
void rig_copy(struct rig *to, const struct rig *from);
// Gives a blank chip version 1.0.0 and the first `keys` test keys, and boots it.
void rig_provision(unsigned keys, unsigned threshold, const char *hardware);
// Calls rig_blank with the usual flash geometry, and then rig_provision.
void rig_make(unsigned keys, unsigned threshold, const char *hardware);
void rig_boot(enum lattice_reset_cause cause);
void rig_inject(unsigned nth, enum flash_fault fault);
// Polls until the chip has read it all, and reboots it if it asks. Returns what it sent.
struct span rig_exchange(struct span line);
void rig_wait(uint32_t ms);
void fill_image(uint8_t *bytes, size_t size, uint32_t seed);
void test_key(unsigned number, uint8_t public_key[32], uint8_t secret_key[64]);
// Ends at the first character that is no hex digit. The bytes last for the next 15 calls.
struct span unhex(const char *text);
bool is_signed_by(const struct envelope *envelope, size_t index, const uint8_t *key);
bool same(struct span a, struct span b);
bool contains(struct span bytes, const char *text);

// gce.c
struct release {
  char manifest[1200];
  bool strict;
  uint8_t image[SLOT_BYTES], payload[SLOT_BYTES];
  uint32_t image_size, payload_size;
  uint8_t encoding, sha256[32], base[32];
};

struct gce {
  uint8_t version, number;
  uint16_t session;
  uint32_t nonce, sent, received;
  unsigned boots;
};
extern struct gce gce;

// What goes on the line for a frame's type and fields. It lasts until the next call.
struct span gce_line(struct span frame);
// Sends a frame's type and fields, and returns what the chip sent.
struct span gce_send(struct span frame);
// Takes the next frame's type and fields from what the chip sent; none at its end.
struct span gce_next_frame(struct span *line);
struct span gce_data(uint8_t number, uint32_t offset, struct span bytes);
void gce_connect(uint8_t version);
// Sends a request and returns its reply, which may be empty. It opens a new session if the chip has
// booted since the last one.
struct span gce_ask(struct span message);

// Makes a release of version MAJOR.0.0. `more` is JSON to add to its manifest, and begins with a
// comma.
struct release *make_release(unsigned major, uint32_t size, enum encoding encoding,
                             const char *more);
// Bit i of `signers` stands for test key i.
struct span offer_message(const struct release *release, unsigned signers);

// Each of these returns OK, or the reason for the refusal.
enum { OK = -1 };
int outcome(struct span reply);
int offer(const struct release *release, unsigned signers, uint32_t *offset);
int write_range(const struct release *release, uint32_t from, uint32_t to);
int activate(void);
int confirm(const struct release *release);
// Runs an update from the Offer to the trial boot.
int send_release(const struct release *release, unsigned signers);
int install(const struct release *release, unsigned signers);

#endif
