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

// What becomes of the flash operation that is struck.
enum blow {
  CUT_BEFORE,      // the power fails, and no bit has moved; but the words are spoilt
  CUT_HALFWAY,     // some bits have moved
  CUT_UNREADABLE,  // the words give ECC errors
  CUT_AFTER,       // all bits have moved
  FAIL,            // the power holds, and the operation reports a failure
  FAIL_SILENTLY,   // it reports success, and has done nothing
};

struct rig {
  struct lattice_board board;
  struct lattice_chip chip;
  uint32_t used_bytes, factory_bytes;
  uint8_t erased_byte;
  uint32_t worn_word;  // its address: it does not take a program
  unsigned operations, erases;
  unsigned strike_at, strikes;  // from this operation on, so many are struck
  enum blow blow;
  uint32_t struck_address;
  uint32_t now_ms;
  enum lattice_state state;
  unsigned slot, boots;
  bool wants_reset, booting;
  bool polls_once;  // even while the chip has signatures left to check
  unsigned slow_steps, unfed_steps, most_unfed_steps;  // signatures and keys; with erases too
  // While the bootloader listens, this gives the GCE's next bytes for what the chip has sent.
  struct span (*knock)(struct span from_chip);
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
// The same, on the usual flash.
void rig_make(unsigned keys, unsigned threshold, const char *hardware);
void rig_boot(enum lattice_reset_cause cause);
void rig_strike(unsigned nth, enum blow blow);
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
// The reply, or none. It opens a session if the chip has booted since the last.
struct span gce_ask(struct span message);

// Version MAJOR.0.0. `more` is JSON to add to its manifest, beginning with a comma.
struct release *make_release(unsigned major, uint32_t size, enum encoding encoding,
                             const char *more);
// Bit i of `signers` stands for test key i.
struct span offer_message(const struct release *release, unsigned signers);

// Each gives OK, or the reason for the refusal.
enum { OK = -1 };
int outcome(struct span reply);
int offer(const struct release *release, unsigned signers, uint32_t *offset);
int write_range(const struct release *release, uint32_t from, uint32_t to);
int activate(void);
int confirm(const struct release *release);
// From the Offer to the trial boot.
int send_release(const struct release *release, unsigned signers);
int install(const struct release *release, unsigned signers);

#endif
