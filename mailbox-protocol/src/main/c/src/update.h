// The requests and the update that they perform, as in sections 6 to 8 of docs/mailbox.md.
#ifndef LATTICE_UPDATE_H
#define LATTICE_UPDATE_H

#include "release.h"
#include "store.h"

enum message_type {
  GET_STATUS = 0x01,
  OFFER = 0x02,
  WRITE = 0x03,
  ACTIVATE = 0x04,
  CONFIRM = 0x05,
  APP_REQUEST = 0x06,
  STATUS = 0x81,
  READY = 0x82,
  DONE = 0x83,
  REFUSED = 0x84,
  APP_REPLY = 0x85,
  UNSUPPORTED = 0xff,
};

enum reason {
  UNSPECIFIED,
  MALFORMED,
  UNTRUSTED,
  NOT_NEWER,
  PREREQUISITE,
  SIZE,
  WRONG_BASE,
  BAD_IMAGE,
  OUT_OF_TURN,
  BUSY,
  ENCODING_NOT_SUPPORTED,
  FLASH,
};

enum encoding { RAW = 0, COMPRESSED_BLOCKS = 3, DELTA_BLOCKS = 4 };

// Why a request is refused. `detail` is NULL if the request is accepted.
struct refusal {
  enum reason reason;
  const char *detail;
};

#define ACCEPTED ((struct refusal){UNSPECIFIED, NULL})
#define FLASH_FAILED ((struct refusal){FLASH, "its flash failed at 0x"})  // and the address
#define CHECK_PENDING ((struct refusal){BUSY, ""})  // ask again in the next poll
#define UNDECODABLE ((struct refusal){BAD_IMAGE, "the payload cannot be decoded"})

static inline struct refusal refuse(enum reason reason, const char *detail) {
  return (struct refusal){reason, detail};
}

static inline bool is_refused(struct refusal refusal) {
  return refusal.detail != NULL;
}

static inline bool same_hash(const uint8_t *a, const uint8_t *b) {
  return memcmp(a, b, LATTICE_HASH_BYTES) == 0;
}

// message.c
struct request {
  uint8_t type;
  uint16_t id;
  struct span envelope;            // Offer
  struct lattice_payload payload;  // Offer
  struct span hash;                // an Offer's base, if it has one; Confirm's image
  uint32_t offset;                 // Write
  struct span data;                // Write, and an application's request
};
// Fails for a message that is cut short.
bool lattice_request_parse(struct span message, struct request *request);
void lattice_put_reply(struct writer *out, enum message_type type, uint16_t id);
void lattice_put_ready(struct writer *out, uint16_t id, uint32_t offset, uint32_t credit);
void lattice_put_refused(struct writer *out, uint16_t id, struct refusal refusal,
                         const struct lattice_chip *chip);
void lattice_put_status(struct writer *out, uint16_t id, const struct lattice_chip *chip);

// admission.c
enum check_step { STEP_NONE, STEP_VERIFY, STEP_SKIP, STEP_NEW_KEY };
// Checks an Offer. It does no cryptography itself: it prepares the next step for
// lattice_admission_step, and returns CHECK_PENDING until all steps are done.
struct refusal lattice_admit(struct lattice_chip *chip, const struct request *offer,
                             struct manifest *manifest);
// Checks one signature or key. The scratch buffer must be unchanged since lattice_admit prepared
// the step.
void lattice_admission_step(struct lattice_chip *chip);
int lattice_version_compare(struct lattice_version a, struct lattice_version b);

// transfer.c
struct refusal lattice_transfer_begin(struct lattice_chip *chip, const struct manifest *manifest,
                                      const struct lattice_payload *payload);
struct refusal lattice_transfer_write(struct lattice_chip *chip, uint32_t offset, struct span data);
// Makes the image pending.
struct refusal lattice_transfer_finish(struct lattice_chip *chip);
void lattice_transfer_end(struct lattice_chip *chip);
bool lattice_transfer_has_begun(const struct lattice_chip *chip);

// blocks.c
struct refusal lattice_blocks_take(struct lattice_chip *chip, uint8_t byte);

// inflate.c
void lattice_inflate_start(struct lattice_inflater *inflater);
// Fails for a byte that breaks the stream, or follows its end.
bool lattice_inflate_take(struct lattice_inflater *inflater, uint8_t byte);
bool lattice_inflate_has_ended(const struct lattice_inflater *inflater);

// delta.c
// Applies an inflated block to the confirmed image, and appends the resulting `size` bytes to the
// spare.
struct refusal lattice_delta_apply(struct lattice_chip *chip, struct span block, uint32_t size);

// agent.c
// Writes the reply, if there is one. It returns false if it needs the same message again.
bool lattice_agent_answer(struct lattice_chip *chip, struct span message, struct writer *reply);
// Finishes a deferred request, if may_restart or may_confirm now allows it.
void lattice_agent_resume(struct lattice_chip *chip, struct writer *reply);

#endif
