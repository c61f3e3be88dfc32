// Power cuts and failures inside every flash operation of a swap and of its revert.
#include <sodium.h>

#include "rig.h"

enum { K = 1024 };

struct geometry {
  const char *name;
  uint32_t word_bytes, erase_bytes;
  uint32_t (*sector_bytes)(void *context, uint32_t address);
  uint32_t records_address, records_bytes, slot_address[2], slot_bytes;
};

static uint32_t f4_sector(void *context, uint32_t address) {
  (void)context;
  return address < 64 * K ? 16 * K : address < 128 * K ? 64 * K : 128 * K;
}

// Slot 1 is in a second chip, with smaller sectors.
static uint32_t external_sector(void *context, uint32_t address) {
  (void)context;
  return address < 16 * K ? 2 * K : 512;
}

// clang-format off
static const struct geometry
  //                        word  erase    sectors          records            slots                 size
  UNIFORM  = {"nRF51",      4,    1 * K,   NULL,            0,       0,       {6 * K,   14 * K},  8 * K},
  EXTERNAL = {"external",   256,  2 * K,   external_sector, 0,       0,       {8 * K,   16 * K},  8 * K},
  F4_512K  = {"F4 512 KiB", 4,    128 * K, f4_sector,       48 * K,  80 * K,  {128 * K, 256 * K}, 128 * K},
  F4_1M    = {"F4 1 MiB",   4,    128 * K, f4_sector,       48 * K,  80 * K,  {128 * K, 384 * K}, 256 * K},
  H7       = {"H7 1 MiB",   32,   128 * K, NULL,            128 * K, 256 * K, {384 * K, 640 * K}, 256 * K};
// clang-format on

static struct release *release;
static uint8_t old_image[SLOT_BYTES];
static struct rig before_scenario, after_first_fault;
static unsigned long faults;

static void make(struct geometry geometry, uint32_t old_bytes, uint32_t new_bytes) {
  rig_blank(geometry.word_bytes, geometry.erase_bytes);
  rig_swaps();
  rig.board.sector_bytes = geometry.sector_bytes;
  rig.board.records_address = geometry.records_address;
  rig.board.records_bytes = geometry.records_bytes;
  memcpy(rig.board.slot_address, geometry.slot_address, sizeof geometry.slot_address);
  rig.board.slot_bytes = geometry.slot_bytes;
  rig.used_bytes = geometry.slot_address[1] + geometry.slot_bytes + geometry.erase_bytes;
  rig.factory_bytes = old_bytes;
  fill_image(old_image, old_bytes, 1);
  rig_provision(0, 0, NULL);
  release = make_release(2, new_bytes, RAW, "");
}

static bool runs_old(void) {
  return rig.state == LATTICE_CONFIRMED && lattice_running(&rig.chip)->version.major == 1 &&
         memcmp(rig.flash + rig.board.slot_address[0], old_image, rig.factory_bytes) == 0;
}

static bool runs_new(enum lattice_state state) {
  return rig.state == state && rig.slot == 0 && lattice_running(&rig.chip)->version.major == 2 &&
         memcmp(rig.flash + rig.board.slot_address[0], release->image, release->image_size) == 0;
}

static void make_pending(void) {
  CHECK(offer(release, 0, NULL) == OK && write_range(release, 0, release->payload_size) == OK);
  CHECK(!is_refused(lattice_transfer_finish(&rig.chip)));
}

// Returns whether the fault happened. It does not if the boot has fewer than `nth` operations.
static bool boot_with_fault(enum lattice_reset_cause cause, unsigned nth, enum flash_fault fault) {
  rig_inject(nth, fault);
  if (setjmp(power_cut) == 0) {
    rig_boot(cause);
  }
  rig.faulty_operations = 0;
  faults += rig.operations >= nth;
  return rig.operations >= nth;
}

// An interrupted swap must end in a trial, unless the trial had already begun when the power
// failed. An interrupted revert must end with the old image.
static void check_next_boot(bool reverts) {
  rig_boot(LATTICE_POWER_ON);
  CHECK(runs_old() || (!reverts && runs_new(LATTICE_ON_TRIAL)));
  CHECK(rig.chip.record.failed_trials <= (reverts ? 1 : 0));
  // Neither a swap nor its revert may damage the new image.
  CHECK(rig.chip.record.last_revert != REVERT_DAMAGE);
  uint32_t spare = lattice_spare_address(&rig.chip);
  CHECK(memcmp(rig.flash + spare, release->image, release->image_size) == 0);
}

static void check_can_be_updated(void) {
  CHECK(rig.state == LATTICE_ON_TRIAL || send_release(release, 0) == OK);
  CHECK(confirm(release) == OK);
  rig_boot(LATTICE_POWER_ON);
  CHECK(runs_new(LATTICE_CONFIRMED));
}

static void sweep_second_cut(bool reverts) {
  rig_copy(&after_first_fault, &rig);
  for (unsigned nth = 1; boot_with_fault(LATTICE_POWER_ON, nth, rig_random() % FAIL); nth++) {
    check_next_boot(reverts);
    rig_copy(&rig, &after_first_fault);
  }
  rig_copy(&rig, &after_first_fault);
}

static void begin_scenario(bool reverts) {
  make_pending();
  if (reverts) {
    rig_boot(LATTICE_REQUESTED);
    CHECK(runs_new(LATTICE_ON_TRIAL));
  }
  rig_copy(&before_scenario, &rig);
}

// Injects every kind of fault into every operation, each followed by a power cut in every operation
// of the next boot.
static void sweep_twice(struct geometry geometry, uint32_t old_bytes, uint32_t new_bytes) {
  for (int reverts = 0; reverts <= 1; reverts++) {
    make(geometry, old_bytes, new_bytes);
    begin_scenario(reverts);
    for (enum flash_fault fault = CUT_BEFORE; fault <= FAIL_SILENTLY; fault++) {
      for (unsigned nth = 1; boot_with_fault(LATTICE_WATCHDOG, nth, fault); nth++) {
        if (fault < FAIL) {
          sweep_second_cut(reverts);
        } else {
          CHECK(reverts ? runs_old() : runs_new(LATTICE_ON_TRIAL));
        }
        check_next_boot(reverts);
        check_can_be_updated();
        rig_copy(&rig, &before_scenario);
      }
      rig_copy(&rig, &before_scenario);
    }
  }
  printf("  %s: %lu faults so far\n", geometry.name, faults);
}

static void survives_two_faults_in_a_swap_and_in_its_revert(void) {
  sweep_twice(UNIFORM, 2500, 3100);
  sweep_twice(EXTERNAL, 5000, 2100);
  sweep_twice(F4_512K, 700, 900);
  sweep_twice(H7, 900, 700);
}

// Such a swap has a thousand operations, so the kinds of cut and the position of the second cut are
// random.
static void survives_cuts_in_images_of_several_large_sectors(void) {
  for (int scenario = 0; scenario < 4; scenario++) {
    bool reverts = scenario % 2;
    make(scenario < 2 ? F4_1M : H7, 129 * K, 130 * K + 1);
    begin_scenario(reverts);
    for (unsigned nth = 1; boot_with_fault(LATTICE_WATCHDOG, nth, rig_random() % FAIL); nth++) {
      boot_with_fault(LATTICE_POWER_ON, 1 + rig_random() % 1100, rig_random() % FAIL);
      check_next_boot(reverts);
      rig_copy(&rig, &before_scenario);
    }
  }
}

// The first cut leaves a progress entry that reads as valid at one boot, and is unreadable at the
// next.
static void does_not_rely_on_a_torn_progress_entry_twice(void) {
  make(UNIFORM, 2500, 3100);
  begin_scenario(false);
  uint32_t entries = lattice_area_address(&rig.board, PROGRESS_AREA);
  unsigned torn_entries = 0;
  for (unsigned nth = 1; boot_with_fault(LATTICE_REQUESTED, nth, CUT_AFTER); nth++) {
    uint32_t entry = rig.cut_address;
    bool in_an_entry = entry - entries < MIN_AREA_BYTES && rig.flash[entry] != rig.erased_byte;
    torn_entries += in_an_entry;
    rig_copy(&after_first_fault, &rig);
    for (unsigned second = 1; in_an_entry && boot_with_fault(LATTICE_POWER_ON, second, CUT_HALFWAY);
         second++) {
      rig.unreadable[entry] |= memcmp(rig.flash + entry, after_first_fault.flash + entry, 12) == 0;
      check_next_boot(false);
      rig_copy(&rig, &after_first_fault);
    }
    rig_copy(&rig, &before_scenario);
  }
  CHECK(torn_entries == 8);
}

static void keeps_the_reverted_image_for_another_trial(void) {
  uint32_t offset;
  make(UNIFORM, 8 * K, 8 * K);
  CHECK(send_release(release, 0) == OK);
  rig_boot(LATTICE_POWER_ON);
  CHECK(runs_old() && offer(release, 0, &offset) == OK && offset == 8 * K);
  check_can_be_updated();
}

static void resumes_a_delta_and_takes_update_after_update(void) {
  uint32_t offset;
  rig_blank(8, 4096);
  rig_swaps();
  rig_provision(0, 0, NULL);
  release = make_release(2, 17001, DELTA_BLOCKS, "");
  CHECK(offer(release, 0, NULL) == OK && write_range(release, 0, release->payload_size - 1) == OK);
  rig_boot(LATTICE_POWER_ON);
  CHECK(offer(release, 0, &offset) == OK && offset > release->payload_size / 2);
  check_can_be_updated();
  for (unsigned major = 3; major < 9; major++) {
    release = make_release(major, 1 + rig_random() % rig.board.slot_bytes, RAW, "");
    CHECK(install(release, 0) == OK && memcmp(rig.flash, release->image, release->image_size) == 0);
  }
}

static bool reports_revert(const char *last_revert) {
  return contains(gce_ask(unhex("010001")), last_revert) && rig.chip.record.failed_trials == 1;
}

static void does_not_swap_in_an_image_for_another_address(void) {
  make(UNIFORM, 2500, 3100);
  char *hash = strstr(release->manifest, "sha256") + strlen("sha256\":\"");
  release->payload[1] = WRONGLY_LINKED;
  crypto_hash_sha256(release->sha256, release->payload, release->payload_size);
  sodium_bin2hex(hash, 65, release->sha256, 32)[64] = '"';
  make_pending();
  rig.erases = 0;
  rig_boot(LATTICE_REQUESTED);
  CHECK(runs_old() && reports_revert("linked for another address") && rig.erases == 4);
}

static void reverts_after_a_worn_word_and_reports_its_address(void) {
  make(UNIFORM, 2500, 3100);
  make_pending();
  rig.worn_word = 6 * K + 3000;  // in slot 0, past the old image
  rig_boot(LATTICE_REQUESTED);
  CHECK(runs_old() && reports_revert("flash error at 0x000023b8"));
  make(UNIFORM, 2500, 3100);
  make_pending();
  rig.worn_word = 14 * K + 8;  // where the old image is kept
  rig_boot(LATTICE_REQUESTED);
  CHECK(runs_old() && reports_revert("flash error at 0x00003808"));
}

static void reverts_though_a_copy_of_the_record_wears_out_in_the_trial(void) {
  for (unsigned copy = 0; copy < 2; copy++) {
    make(UNIFORM, 2500, 3100);
    CHECK(send_release(release, 0) == OK);
    rig.worn_word = lattice_area_address(&rig.board, copy) + 8;
    rig_boot(LATTICE_WATCHDOG);
    CHECK(runs_old());
    rig_boot(LATTICE_POWER_ON);
    CHECK(runs_old() && offer(release, 0, NULL) == FLASH);
  }
}

static void recovers_from_a_factory_image_for_another_address(void) {
  struct lattice_factory factory = {.image_bytes = 100};
  rig_blank(8, 4096);
  rig_swaps();
  rig.flash[1] = WRONGLY_LINKED;
  CHECK(lattice_provision(&rig.chip, &rig.board, &factory) == NULL);
  rig_boot(LATTICE_POWER_ON);
  CHECK(rig.state == LATTICE_RECOVERING);
}

// This happens when the power supply of an external flash is not up yet.
static void waits_for_an_old_image_that_cannot_be_read(void) {
  make(UNIFORM, 2500, 3100);
  CHECK(send_release(release, 0) == OK);
  rig.unreadable[15 * K] = true;
  rig_boot(LATTICE_WATCHDOG);
  CHECK(rig.state == LATTICE_RECOVERING);
  rig_copy(&before_scenario, &rig);
  rig.unreadable[15 * K] = false;
  rig_boot(LATTICE_POWER_ON);
  CHECK(runs_old());
  rig_copy(&rig, &before_scenario);
  check_can_be_updated();
}

static void replaces_an_image_that_cannot_be_read(void) {
  make(UNIFORM, 2500, 3100);
  rig.unreadable[7 * K] = true;
  rig_boot(LATTICE_POWER_ON);
  CHECK(rig.state == LATTICE_RECOVERING);
  check_can_be_updated();
}

// The values come from docs/chip-reference.md.
static void stores_the_documented_format(void) {
  make(UNIFORM, 2500, 3100);
  CHECK(send_release(release, 0) == OK);
  struct reader end = {{rig.flash + 1247, 16}, false};
  CHECK(memcmp(rig.flash, "LBRC\0\2", 6) == 0);
  CHECK(lattice_take(&end, 4) == lattice_crc32c(unhex("00001800000038000000200000000400")));
  CHECK(lattice_take(&end, 4) == 8 && lattice_take(&end, 4) == 0);
  CHECK(lattice_take(&end, 4) == lattice_crc32c((struct span){rig.flash, 1259}));
}

// Release 1.2.0 stored this flash, in which the power failed in the middle of a swap.
static void finishes_the_swap_that_the_third_release_began(void) {
  make(UNIFORM, 2500, 3100);
  FILE *file = fopen(FIXTURES "/release-3/swap-flash.bin", "rb");
  CHECK(file != NULL && fread(rig.flash, 1, rig.used_bytes, file) == rig.used_bytes);
  fclose(file);
  for (uint32_t at = 0; at < rig.used_bytes; at++) {
    rig.programmable[at] = rig.flash[at] == rig.erased_byte;
  }
  rig_boot(LATTICE_POWER_ON);
  CHECK(runs_new(LATTICE_ON_TRIAL));
  rig_boot(LATTICE_WATCHDOG);
  CHECK(runs_old());
}

int main(void) {
  RUN(keeps_the_reverted_image_for_another_trial);
  RUN(resumes_a_delta_and_takes_update_after_update);
  RUN(does_not_swap_in_an_image_for_another_address);
  RUN(reverts_after_a_worn_word_and_reports_its_address);
  RUN(reverts_though_a_copy_of_the_record_wears_out_in_the_trial);
  RUN(recovers_from_a_factory_image_for_another_address);
  RUN(waits_for_an_old_image_that_cannot_be_read);
  RUN(replaces_an_image_that_cannot_be_read);
  RUN(stores_the_documented_format);
  RUN(finishes_the_swap_that_the_third_release_began);
  RUN(does_not_rely_on_a_torn_progress_entry_twice);
  RUN(survives_two_faults_in_a_swap_and_in_its_revert);
  RUN(survives_cuts_in_images_of_several_large_sectors);
  printf("%lu faults\n", faults);
}
