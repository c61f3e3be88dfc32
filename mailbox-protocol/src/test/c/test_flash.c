// Tests power cuts and failures inside every flash operation, and corruption of stored data.
#include "rig.h"

enum { IMAGE_BYTES = 17001 };

static const uint32_t GEOMETRIES[][2] = {{8, 4096}, {1, 1024}, {32, 16384}, {256, 256}};

static struct release *release;
static struct rig saved;
static unsigned faults;

// Returns whether the fault happened. It does not if the scenario has fewer than `nth` operations.
static bool run_with_fault(void (*scenario)(void), unsigned nth, enum flash_fault fault) {
  rig_copy(&rig, &saved);
  rig_inject(nth, fault);
  if (setjmp(power_cut) == 0) {
    scenario();
  }
  rig.faulty_operations = 0;
  faults += rig.operations >= nth;
  return rig.operations >= nth;
}

static void check_runs_an_intact_image(void) {
  uint8_t factory[FACTORY_BYTES];
  fill_image(factory, sizeof factory, 1);
  CHECK(rig.state == LATTICE_CONFIRMED || rig.state == LATTICE_ON_TRIAL);
  CHECK(lattice_running(&rig.chip)->version.major == rig.slot + 1);
  CHECK(rig.slot == 0 ? memcmp(rig.flash, factory, sizeof factory) == 0
                      : memcmp(rig.flash + SLOT_BYTES, release->image, IMAGE_BYTES) == 0);
}

static void check_finishes(void) {
  if (rig.slot == 0) {
    int result = send_release(release, 1);
    CHECK(result == OK);
  }
  CHECK(confirm(release) == OK);
  rig_boot(LATTICE_POWER_ON);
  check_runs_an_intact_image();
  CHECK(rig.state == LATTICE_CONFIRMED && rig.slot == 1);
}

static void update(void) {
  bool reported_success =
      install(release, 1) == OK && rig.state == LATTICE_CONFIRMED && rig.slot == 1;
  rig_boot(LATTICE_POWER_ON);
  CHECK(!reported_success || rig.slot == 1);
}

static void revert(void) {
  rig_boot(LATTICE_WATCHDOG);
}

static void time_out(void) {
  rig_wait(60000);
}

static void prepare(const uint32_t *geometry, enum encoding encoding) {
  release = make_release(2, IMAGE_BYTES, encoding, "");
  rig_blank(geometry[0], geometry[1]);
  rig_provision(1, 1, NULL);
  rig_copy(&saved, &rig);
}

static void sweep_update(const uint32_t *geometry, enum encoding encoding) {
  prepare(geometry, encoding);
  for (enum flash_fault fault = CUT_BEFORE; fault <= FAIL_SILENTLY; fault++) {
    for (unsigned nth = 1; run_with_fault(update, nth, fault); nth++) {
      rig_boot(LATTICE_POWER_ON);
      check_runs_an_intact_image();
      CHECK(rig.chip.record.failed_trials == 0);
      check_finishes();
    }
  }
}

static void survives_a_fault_in_each_operation_of_an_update(void) {
  for (size_t i = 0; i < COUNT(GEOMETRIES); i++) {
    sweep_update(GEOMETRIES[i], RAW);
  }
  sweep_update(GEOMETRIES[0], COMPRESSED_BLOCKS);
  sweep_update(GEOMETRIES[0], DELTA_BLOCKS);
}

// The boot after the first cut is cut too, in each of its operations.
static void sweep_revert(void (*scenario)(void), enum flash_fault fault) {
  for (unsigned nth = 1; run_with_fault(scenario, nth, fault); nth++) {
    for (unsigned second = 1, reached = 1; reached + 1 >= second; second++) {
      run_with_fault(scenario, nth, fault);
      rig_inject(second, fault);
      if (setjmp(power_cut) == 0) {
        rig_boot(LATTICE_POWER_ON);
      }
      rig.faulty_operations = 0;
      reached = rig.operations;
      rig_boot(LATTICE_POWER_ON);
      check_runs_an_intact_image();
      CHECK(rig.slot == 0 && rig.chip.record.stage == STAGE_REVERTED);
      CHECK(rig.chip.record.failed_trials <= 1);
    }
    check_finishes();
  }
}

static void survives_two_faults_in_a_revert(void) {
  prepare(GEOMETRIES[0], RAW);
  CHECK(send_release(release, 1) == OK);
  rig_copy(&saved, &rig);
  for (enum flash_fault fault = CUT_BEFORE; fault <= FAIL_SILENTLY; fault++) {
    sweep_revert(revert, fault);
    sweep_revert(time_out, fault);
  }
}

static void repeats_at_most_a_sector_after_each_cut(void) {
  release = make_release(2, SLOT_BYTES, RAW, "");
  for (uint32_t between = 5000; between < SLOT_BYTES; between += 45000) {
    rig_blank(256, 4096);
    rig_provision(1, 1, NULL);
    for (uint32_t sent = 0; sent < SLOT_BYTES; rig_boot(LATTICE_POWER_ON)) {
      uint32_t offset;
      CHECK(offer(release, 1, &offset) == OK && offset == sent / 4096 * 4096);
      sent = min_size(sent + between, SLOT_BYTES);
      CHECK(write_range(release, offset, sent) == OK);
    }
    CHECK(install(release, 1) == OK && rig.slot == 1);
  }
}

static void resumes_blocks_but_not_another_payload(void) {
  uint32_t offset;
  prepare(GEOMETRIES[0], COMPRESSED_BLOCKS);
  CHECK(offer(release, 1, NULL) == OK && write_range(release, 0, release->payload_size - 1) == OK);
  rig_boot(LATTICE_POWER_ON);
  CHECK(offer(release, 1, &offset) == OK && offset > release->payload_size / 2);
  CHECK(offer(make_release(2, IMAGE_BYTES, RAW, ""), 1, &offset) == OK && offset == 0);
}

static void keeps_the_floor_when_either_copy_is_corrupt(void) {
  prepare(GEOMETRIES[0], RAW);
  CHECK(install(release, 1) == OK);
  for (uint32_t at = 0; at < 1251; at++) {
    uint32_t address = lattice_area_address(&rig.board, at % 2) + at;
    rig.flash[address] ^= 1;
    rig.unreadable[address] = at % 3 == 0;
    rig_boot(LATTICE_POWER_ON);
    CHECK(rig.state == LATTICE_CONFIRMED && rig.slot == 1);
  }
  rig.flash[lattice_area_address(&rig.board, 0)] ^= 1;
  rig.flash[lattice_area_address(&rig.board, 1)] ^= 1;
  rig_boot(LATTICE_POWER_ON);
  CHECK(rig.state == LATTICE_NO_RECORD);
}

static void boots_past_an_unreadable_spare(void) {
  prepare(GEOMETRIES[0], RAW);
  CHECK(offer(release, 1, NULL) == OK && write_range(release, 0, IMAGE_BYTES) == OK);
  CHECK(!is_refused(lattice_transfer_finish(&rig.chip)));
  rig.unreadable[SLOT_BYTES + 9000] = true;
  rig_boot(LATTICE_REQUESTED);
  CHECK(rig.slot == 0 && rig.chip.record.last_revert == REVERT_DAMAGE);
  check_finishes();
}

static void never_confirms_an_image_whose_revert_could_not_be_stored(void) {
  prepare(GEOMETRIES[0], RAW);
  CHECK(send_release(release, 1) == OK);
  rig_inject(1, FAIL);
  rig.faulty_operations = 1000;
  rig_boot(LATTICE_WATCHDOG);
  CHECK(offer(release, 1, NULL) == FLASH);
  rig.faulty_operations = 0;
  CHECK(confirm(release) == OK && rig.state == LATTICE_RECOVERING);
  rig_boot(LATTICE_POWER_ON);
  CHECK(rig.state == LATTICE_CONFIRMED && rig.slot == 0);
}

static void orders_copies_when_the_sequence_wraps(void) {
  prepare(GEOMETRIES[0], RAW);
  rig.chip.record.sequence = UINT32_MAX - 1;
  CHECK(lattice_record_store(&rig.chip));
  rig_copy(&saved, &rig);
  CHECK(run_with_fault(update, 6, CUT_AFTER));  // the Offer has written one copy
  rig_boot(LATTICE_POWER_ON);
  CHECK(rig.chip.record.sequence == 0 && rig.chip.record.stage == STAGE_RECEIVING);
}

static void reports_a_worn_word_and_repeats_only_its_sector(void) {
  uint32_t offset;
  prepare(GEOMETRIES[0], RAW);
  rig.worn_word = SLOT_BYTES + 0x2468;
  CHECK(send_release(release, 1) == FLASH);
  CHECK(contains(gce_ask(unhex("040001")), "its flash failed at 0x00012468"));
  CHECK(offer(release, 1, &offset) == OK && offset == 0x2000);
  rig.erases = 0;
  CHECK(write_range(release, offset, IMAGE_BYTES) == FLASH && rig.erases == 1);
}

static void resumes_though_the_progress_area_is_worn(void) {
  uint32_t offset;
  prepare(GEOMETRIES[0], RAW);
  rig.worn_word = lattice_area_address(&rig.board, PROGRESS_AREA);
  CHECK(offer(release, 1, NULL) == OK && write_range(release, 0, 9000) == OK);
  rig_boot(LATTICE_POWER_ON);
  CHECK(offer(release, 1, &offset) == OK && offset == 8192);
  check_finishes();
}

// A bootloader in the field is never replaced, so this format must never change. The values come
// from docs/chip-reference.md.
static void stores_the_documented_format(void) {
  rig_make(1, 1, "rev-a");
  const uint8_t *copy = rig.flash + RECORDS;
  struct span start = unhex("4c4252430001000000010000000001000000000000000000002329");
  CHECK(memcmp(copy, start.bytes, start.size) == 0 && memcmp(copy + 155, "rev-a", 6) == 0);
  CHECK(copy[219] == 1 && copy[220] == 1 && copy[733] == 0);
  struct reader crc = {{copy + 1247, 4}, false};
  CHECK(lattice_take(&crc, 4) == lattice_crc32c((struct span){copy, 1247}));
}

int main(void) {
  RUN(survives_a_fault_in_each_operation_of_an_update);
  RUN(survives_two_faults_in_a_revert);
  RUN(repeats_at_most_a_sector_after_each_cut);
  RUN(resumes_blocks_but_not_another_payload);
  RUN(keeps_the_floor_when_either_copy_is_corrupt);
  RUN(boots_past_an_unreadable_spare);
  RUN(never_confirms_an_image_whose_revert_could_not_be_stored);
  RUN(orders_copies_when_the_sequence_wraps);
  RUN(reports_a_worn_word_and_repeats_only_its_sector);
  RUN(resumes_though_the_progress_area_is_worn);
  RUN(stores_the_documented_format);
  printf("%u faults\n", faults);
}
