// Tests which releases are accepted and refused, and how a trial ends.
#include <sodium.h>

#include "rig.h"

static uint32_t running(void) {
  return lattice_running(&rig.chip)->version.major;
}

static int offer_with(unsigned major, const char *more, unsigned signers) {
  return offer(make_release(major, 100, RAW, more), signers, NULL);
}

static const char *trusting(const uint8_t *key) {
  static char more[256];
  uint8_t der[44];
  memcpy(der, unhex("302a300506032b6570032100").bytes, 12);
  memcpy(der + 12, key, 32);
  snprintf(more, sizeof more, ",\"trust\":{\"keys\":[\"%s\"],\"threshold\":1}",
           sodium_bin2base64((char[64]){0}, 64, der, sizeof der, sodium_base64_VARIANT_ORIGINAL));
  return more;
}

static void counts_distinct_trusted_signers(void) {
  rig_make(3, 2, NULL);
  CHECK(offer_with(2, "", 0) == UNTRUSTED);
  CHECK(offer_with(2, "", 0x101) == UNTRUSTED);  // one key twice
  CHECK(offer_with(2, "", 0x009) == UNTRUSTED);  // one trusted key and one unknown key
  CHECK(offer_with(2, "", 0x00d) == OK);
}

static void changes_keys_only_when_it_confirms(void) {
  uint8_t next[32];
  test_key(1, next, (uint8_t[64]){0});
  struct release *rotation = make_release(2, 100, RAW, trusting(next));
  rig_make(1, 1, NULL);
  CHECK(send_release(rotation, 1) == OK);
  rig_boot(LATTICE_WATCHDOG);
  CHECK(offer_with(3, "", 2) == UNTRUSTED);
  CHECK(install(rotation, 1) == OK);
  CHECK(offer_with(3, "", 1) == UNTRUSTED && offer_with(3, "", 2) == OK);

  rig_make(0, 0, NULL);  // a device without keys never accepts any
  CHECK(install(rotation, 0) == OK && offer_with(3, "", 0) == OK);
}

static void refuses_keys_that_are_not_points_of_prime_order(void) {
  rig_make(1, 1, NULL);
  uint8_t key[32] = {1};  // the neutral point
  CHECK(offer_with(2, trusting(key), 1) == UNTRUSTED);
  const char *order_two = "ecffffffffffffffffffffffffffffffffffffffffffffffffffffffffffff7f";
  test_key(1, key, (uint8_t[64]){0});
  CHECK(crypto_core_ed25519_add(key, key, unhex(order_two).bytes) == 0);
  CHECK(offer_with(2, trusting(key), 1) == UNTRUSTED);
}

static void enforces_the_floor_prerequisites_and_hardware(void) {
  rig_make(1, 1, "rev-a");
  CHECK(offer_with(1, "", 1) == NOT_NEWER && offer_with(0, "", 1) == NOT_NEWER);
  CHECK(offer_with(3, ",\"requires\":\"1.0.1\"", 1) == PREREQUISITE);
  CHECK(offer_with(3, ",\"requir\\u0065s\":\"1.0.1\"", 1) == PREREQUISITE);
  CHECK(offer_with(3, ",\"requires\":\"1.0.0\",\"requir\\u0065s\":\"2.0.0\"", 1) == UNTRUSTED);
  CHECK(offer_with(3, ",\"note\":{\"requires\":\"2.0.0\"}", 1) == OK);
  CHECK(offer_with(3, ",\"hardware\":[\"rev-ab\",\"rev\"]", 1) == UNTRUSTED);
  CHECK(offer_with(3, ",\"hardware\":[\"rev-a\"],\"note\":1", 1) == UNTRUSTED);
  CHECK(offer_with(3, ",\"hardware\":[\"rev-b\",\"rev-a\"]", 1) == OK);
  rig_make(1, 1, NULL);
  CHECK(offer_with(3, ",\"hardware\":[\"rev-a\"]", 1) == UNTRUSTED);
}

static void checks_sizes_and_encodings(void) {
  rig_make(0, 0, NULL);
  CHECK(offer(make_release(2, 0, RAW, ""), 0, NULL) == SIZE);
  CHECK(offer(make_release(2, 100, 2, ""), 0, NULL) == ENCODING_NOT_SUPPORTED);
  CHECK(offer(make_release(2, 100, 5, ""), 0, NULL) == MALFORMED);
  struct release *delta = make_release(2, 9000, DELTA_BLOCKS, "");
  delta->base[0] ^= 1;
  CHECK(offer(delta, 0, NULL) == (LATTICE_BLOCKS ? WRONG_BASE : ENCODING_NOT_SUPPORTED));
  CHECK(install(make_release(2, SLOT_BYTES, RAW, ""), 0) == OK && running() == 2);
  rig.board.slot_bytes = 4096;
  CHECK(offer(make_release(3, 4097, RAW, ""), 0, NULL) == SIZE);
}

static void refuses_requests_that_are_out_of_turn(void) {
  struct release *release = make_release(2, 5000, RAW, "");
  rig_make(0, 0, NULL);
  CHECK(activate() == OUT_OF_TURN && offer(release, 0, NULL) == OK);
  CHECK(write_range(release, 1, 2) == OUT_OF_TURN && write_range(release, 0, 4999) == OK);
  CHECK(activate() == OUT_OF_TURN && write_range(release, 4999, 5001) == OUT_OF_TURN);
  CHECK(offer_with(1, "", 0) == NOT_NEWER && write_range(release, 4999, 5000) == OUT_OF_TURN);
  CHECK(send_release(release, 0) == OK && rig.state == LATTICE_ON_TRIAL && rig.slot == 1);
  CHECK(offer_with(3, "", 0) == OUT_OF_TURN && activate() == OUT_OF_TURN);
  CHECK(confirm(make_release(3, 5000, RAW, "")) == OK && rig.state == LATTICE_ON_TRIAL);
}

static void refuses_a_tampered_image_and_starts_it_afresh(void) {
  struct release *release = make_release(2, 20000, RAW, "");
  uint32_t offset;
  rig_make(1, 1, NULL);
  release->payload[5] ^= 1;
  CHECK(send_release(release, 1) == BAD_IMAGE && running() == 1);
  CHECK(offer(release, 1, &offset) == OK && offset == 0);
}

static void counts_only_failures_that_the_image_caused(void) {
  struct release *release = make_release(2, 5000, RAW, "");
  const struct lattice_record *record = &rig.chip.record;
  rig_make(0, 0, NULL);
  CHECK(send_release(release, 0) == OK);
  rig_boot(LATTICE_POWER_ON);
  CHECK(running() == 1 && record->stage == STAGE_REVERTED && record->failed_trials == 0);
  CHECK(send_release(release, 0) == OK);
  rig_boot(LATTICE_WATCHDOG);
  rig_boot(LATTICE_WATCHDOG);
  CHECK(running() == 1 && record->failed_trials == 1);
  CHECK(send_release(release, 0) == OK);
  rig_wait(59999);
  CHECK(running() == 2);
  rig_wait(1);
  CHECK(running() == 1 && record->failed_trials == 2);
  CHECK(send_release(release, 0) == OK);
  rig_boot(LATTICE_REQUESTED);  // it has reset itself
  CHECK(running() == 1 && record->failed_trials == 3);
  CHECK(send_release(release, 0) == OK);
  rig.flash[SLOT_BYTES] ^= 1;
  CHECK(confirm(release) == OK && running() == 1 && record->failed_trials == 3);
  CHECK(offer_with(3, "", 0) == OK && record->failed_trials == 0);
}

static void recovers_without_going_below_the_floor(void) {
  struct release *release = make_release(2, 5000, RAW, "");
  rig_make(1, 1, NULL);
  CHECK(install(release, 1) == OK);
  rig.flash[SLOT_BYTES + 4999] ^= 1;
  rig_boot(LATTICE_POWER_ON);
  CHECK(rig.state == LATTICE_RECOVERING);
  CHECK(offer(make_release(1, FACTORY_BYTES, RAW, ""), 1, NULL) == NOT_NEWER);
  CHECK(offer_with(2, "", 0) == UNTRUSTED);
  // A repair of the confirmed image needs no signature, so it must not be able to bring keys.
  uint8_t untrusted_key[32];
  test_key(1, untrusted_key, (uint8_t[64]){0});
  CHECK(install(make_release(2, 5000, RAW, trusting(untrusted_key)), 0) == OK);
  CHECK(rig.state == LATTICE_CONFIRMED && offer_with(3, "", 2) == UNTRUSTED);
}

static void erases_only_for_a_write_that_starts_a_sector(void) {
  struct release *release = make_release(2, 40000, RAW, "");
  rig_blank(256, 4096);  // the progress area fills up during this transfer
  rig_provision(0, 0, NULL);
  CHECK(offer(release, 0, NULL) == OK);
  for (uint32_t at = 0; at < 40000; at += 512) {
    unsigned before = rig.erases;
    CHECK(write_range(release, at, min_size(at + 512, 40000)) == OK);
    CHECK((rig.erases > before) == (at % 4096 == 0));
  }
}

static void provisions_once(void) {
  struct lattice_factory factory = {0};
  rig_make(1, 1, NULL);
  CHECK(lattice_provision(&rig.chip, &rig.board, &factory) != NULL);

  rig_blank(8, 4096);
  rig_boot(LATTICE_POWER_ON);
  CHECK(rig.state == LATTICE_NO_RECORD);
  factory.trust.threshold = 1;
  CHECK(lattice_provision(&rig.chip, &rig.board, &factory) != NULL);
  factory.trust.threshold = 0;
  CHECK(lattice_provision(&rig.chip, &rig.board, &factory) == NULL);
  rig_boot(LATTICE_POWER_ON);
  CHECK(rig.state == LATTICE_RECOVERING && install(make_release(1, 1, RAW, ""), 0) == OK);
}

static void keeps_no_board_from_one_call_to_the_next(void) {
  rig_make(0, 0, NULL);
  struct lattice_board *first = memcpy(malloc(sizeof *first), &rig.board, sizeof *first);
  memset(&rig.chip, 0, sizeof rig.chip);
  CHECK(lattice_poll(&rig.chip, first) == LATTICE_CONFIRMED);
  free(first);
  CHECK(install(make_release(2, 100, RAW, ""), 0) == OK && running() == 2);
}

int main(void) {
  RUN(counts_distinct_trusted_signers);
  RUN(changes_keys_only_when_it_confirms);
  RUN(refuses_keys_that_are_not_points_of_prime_order);
  RUN(enforces_the_floor_prerequisites_and_hardware);
  RUN(checks_sizes_and_encodings);
  RUN(refuses_requests_that_are_out_of_turn);
  RUN(refuses_a_tampered_image_and_starts_it_afresh);
  RUN(counts_only_failures_that_the_image_caused);
  RUN(recovers_without_going_below_the_floor);
  RUN(erases_only_for_a_write_that_starts_a_sector);
  RUN(provisions_once);

  RUN(keeps_no_board_from_one_call_to_the_next);
}
