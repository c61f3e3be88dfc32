// Tests the board's callbacks and options, and the rules that a board must meet.
#include "rig.h"

static const char *provision_error(void) {
  return lattice_provision(&rig.chip, &rig.board, &(struct lattice_factory){0});
}

static bool is_named(const char *error, const char *field) {
  return error != NULL && strstr(error, field) != NULL;
}

#define CHECK_REFUSED(change, field) \
  (rig_blank(8, 4096), (void)(rig.board.change), CHECK(is_named(provision_error(), field)))

static void names_the_rule_that_a_board_breaks(void) {
  CHECK_REFUSED(now_ms = NULL, "now_ms");
  CHECK_REFUSED(flash_erase = NULL, "flash_erase");
  CHECK_REFUSED(sha256_end = NULL, "sha256_end");
  CHECK_REFUSED(program_bytes = 12, "program_bytes");
  CHECK_REFUSED(erase_bytes = 0, "erase_bytes must");
  CHECK_REFUSED(slot_bytes = 5000, "slot_bytes");
  CHECK_REFUSED(slot_address[1] += 8, "slot_address");
  CHECK_REFUSED(slot_address[1] = 0xffff8000, "slot_address");
  CHECK_REFUSED(slot_address[1] -= 4096, "overlap");
  CHECK_REFUSED(swaps = true, "overlap");
  CHECK_REFUSED(records_address += 8, "records_address");
  CHECK_REFUSED(records_bytes = 4096, "records_bytes");
  CHECK_REFUSED(records_bytes = 9000, "records_bytes");
  CHECK_REFUSED(boot_s = 601, "boot_s");
}

static const char *poll_error(struct lattice_board board) {
  memset(&rig.chip, 0, sizeof rig.chip);
  bool refused = lattice_poll(&rig.chip, &board) == LATTICE_BAD_BOARD;
  return refused ? lattice_board_error(&rig.chip) : NULL;
}

static void serves_only_a_board_with_every_function(void) {
  rig_make(1, 1, NULL);
  struct lattice_board board = rig.board;
  board.ed25519_is_point = NULL;
  CHECK(is_named(poll_error(board), "ed25519_is_point"));
  board = rig.board;
  board.reset = NULL;
  CHECK(is_named(poll_error(board), "reset"));
}

// Such firmware would put the next update where the bootloader does not look.
static void serves_no_firmware_whose_layout_differs(void) {
  rig_blank(8, 4096);
  rig_swaps();
  rig_provision(0, 0, NULL);
  struct lattice_board board = rig.board;
  CHECK(poll_error(board) == NULL);
  board.slot_bytes -= 4096;
  CHECK(is_named(poll_error(board), "not the factory's"));
  board = rig.board;
  board.swaps = false;
  CHECK(is_named(poll_error(board), "not the factory's"));
  rig.board.can_run = NULL;
  rig_boot(LATTICE_POWER_ON);
  CHECK(rig.state == LATTICE_BAD_BOARD && is_named(lattice_board_error(&rig.chip), "can_run"));
}

static bool sends(struct span line, enum frame_type type) {
  while (line.size > 0) {
    if (gce_next_frame(&line).bytes[0] == type) {
      return true;
    }
  }
  return false;
}

static void send_offer(const struct release *release, unsigned signers) {
  struct span offer = offer_message(release, signers);
  struct writer stream = {(uint8_t[LINE_BYTES]){0}, LINE_BYTES, 0, false};
  lattice_put(&stream, 2, offer.size);
  lattice_put_bytes(&stream, offer.bytes, offer.size);
  CHECK(sends(gce_data(gce.number++, gce.sent, written(&stream)), FRAME_ACK));
  gce.sent += stream.size;
}

// The rig fails any poll that takes two slow steps.
static void answers_probes_between_signatures(void) {
  rig_make(5, 3, NULL);
  gce_connect(2);
  rig.polls_once = true;
  send_offer(make_release(2, 100, RAW, ""), 0x1c);
  unsigned polls = 1;
  while (rig.slow_steps > 0) {
    CHECK(sends(gce_data(gce.number++, gce.sent, span_of("")), FRAME_ACK));
    polls++;
  }
  CHECK(polls == 3 + 3 + 1 + 2 + 3 + 1 && rig.chip.record.stage == STAGE_RECEIVING);
}

static void forgets_the_signatures_of_an_offer_whose_session_ended(void) {
  rig_make(2, 2, NULL);
  gce_connect(2);
  rig.polls_once = true;
  send_offer(make_release(2, 100, RAW, ""), 3);
  CHECK(rig.chip.link.check.signers == 1);
  gce_connect(2);
  rig.polls_once = false;
  CHECK(offer(make_release(3, 100, RAW, ""), 2, NULL) == UNTRUSTED);
}

static void feeds_the_watchdog_between_any_two_slow_steps(void) {
  struct release *release = make_release(2, 20000, DELTA_BLOCKS, "");
  rig_blank(8, 1024);
  rig_swaps();
  rig_provision(3, 2, NULL);
  rig.most_unfed_steps = rig.unfed_steps = 0;
  CHECK(send_release(release, 6) == OK);
  rig_boot(LATTICE_WATCHDOG);
  CHECK(install(release, 6) == OK && rig.most_unfed_steps == 1);
}

static bool allowed;

static bool is_allowed(void *context) {
  (void)context;
  return allowed;
}

static size_t count_bytes(void *context, const uint8_t *message, size_t size, uint8_t *answer) {
  (void)context;
  return (size_t)sprintf((char *)answer, "%zu bytes from %c", size, message[0]);
}

static bool answers_the_application(void) {
  return same(gce_ask(unhex("060009616263")), (struct span){(uint8_t *)"\x85\0\x09"
                                                                       "3 bytes from a",
                                                            17});
}

static void carries_an_applications_messages_during_an_update(void) {
  struct release *release = make_release(2, 5000, RAW, "");
  rig_make(0, 0, NULL);
  CHECK(same(gce_ask(unhex("060009616263")), unhex("ff000906")));
  rig.board.answer = count_bytes;
  CHECK(offer(release, 0, NULL) == OK && write_range(release, 0, 2000) == OK);
  CHECK(answers_the_application());
  CHECK(write_range(release, 2000, 5000) == OK && activate() == OK);
}

static void begin_deferred_restart(void) {
  struct release *release = make_release(2, 5000, RAW, "");
  rig_make(0, 0, NULL);
  rig.board.answer = count_bytes;
  rig.board.may_restart = is_allowed;
  allowed = false;
  CHECK(offer(release, 0, NULL) == OK && write_range(release, 0, 5000) == OK);
  CHECK(gce_ask(unhex("040001")).size == 0);
}

static void defers_the_restart_and_reports_it(void) {
  begin_deferred_restart();
  rig_wait(100000);
  struct span status = gce_ask(unhex("010001"));
  CHECK(status.bytes[status.size - 1] == 1 && answers_the_application());
  CHECK(gce_ask(offer_message(make_release(3, 100, RAW, ""), 0)).size == 0);
  allowed = true;
  CHECK(same(gce_ask(unhex("03000000000000")), unhex("830001")));
  CHECK(rig.state == LATTICE_ON_TRIAL && lattice_running(&rig.chip)->version.major == 2);
}

static void restarts_after_four_minutes_even_if_not_allowed(void) {
  begin_deferred_restart();
  rig_wait(239999);
  rig_wait(0);
  CHECK(rig.state == LATTICE_CONFIRMED);
  rig_wait(1);
  rig_wait(1000);
  CHECK(rig.state == LATTICE_ON_TRIAL);
}

static void lets_the_application_lengthen_its_trial(void) {
  struct release *release = make_release(2, 5000, RAW, "");
  uint8_t confirmation[35] = {CONFIRM, 0, 1};
  memcpy(confirmation + 3, release->sha256, 32);
  rig_make(0, 0, NULL);
  rig.board.trial_s = 200;
  rig.board.may_confirm = is_allowed;
  for (int allow = 0; allow <= 1; allow++) {
    allowed = false;
    CHECK(send_release(release, 0) == OK);
    CHECK(gce_ask((struct span){confirmation, sizeof confirmation}).size == 0);
    rig_wait(199999);
    CHECK(rig.state == LATTICE_ON_TRIAL);
    allowed = allow;
    rig_wait(1);
    CHECK(rig.state == LATTICE_CONFIRMED);
    CHECK(lattice_running(&rig.chip)->version.major == (allow ? 2 : 1));
  }
}

static uint32_t boot_ms(enum lattice_reset_cause cause) {
  uint32_t before = rig.now_ms;
  rig.operations = 0;
  rig_boot(cause);
  CHECK(rig.operations == 0 && rig.state == LATTICE_CONFIRMED);
  return rig.now_ms - before;
}

static struct span send_hello(struct span from_chip) {
  (void)from_chip;
  return rig.now_ms / 10 % 20 == 0 ? gce_line(unhex("01112233440201")) : span_of("");
}

static uint32_t stopped_clock(void *context) {
  (void)context;
  return 7;
}

static void boots_after_a_crash_without_writing_flash(void) {
  rig_make(1, 1, NULL);
  CHECK(boot_ms(LATTICE_POWER_ON) == 0);
  CHECK(boot_ms(LATTICE_WATCHDOG) == 1200 && boot_ms(LATTICE_REQUESTED) == 1200);
  rig.on_listen = send_hello;
  CHECK(boot_ms(LATTICE_WATCHDOG) == 3000 &&
        sends((struct span){rig.from_chip, rig.from_chip_size}, FRAME_RESET));
  rig.on_listen = NULL;
  rig.board.now_ms = stopped_clock;
  CHECK(boot_ms(LATTICE_WATCHDOG) > 0);
}

static struct span send_hello_and_half_a_frame(struct span from_chip) {
  return rig.chip.link.open
             ? span_of(from_chip.size > 0 && rig.chip.link.splitter.size == 0 ? "U" : "")
             : send_hello(from_chip);
}

static void does_not_wait_for_a_frame_that_never_ends(void) {
  rig_make(1, 1, NULL);
  rig.on_listen = send_hello_and_half_a_frame;
  CHECK(boot_ms(LATTICE_WATCHDOG) == 3000);
}

static struct release *offered;

static struct span offer_at_once(struct span from_chip) {
  static bool hello_sent;
  struct reader welcome = {gce_next_frame(&from_chip), false};
  if (!hello_sent) {
    hello_sent = true;
    return gce_line(unhex("01112233440201"));
  }
  if (lattice_take(&welcome, 1) != FRAME_WELCOME) {
    return span_of("");
  }
  hello_sent = false;
  rig.on_listen = NULL;
  lattice_take(&welcome, 4);
  struct span offer = offer_message(offered, 1);
  struct writer frame = {(uint8_t[LINE_BYTES]){FRAME_DATA}, LINE_BYTES, 1, false};
  lattice_put(&frame, 2, lattice_take(&welcome, 2));
  lattice_put(&frame, 4, 0);
  lattice_put(&frame, 2, offer.size);
  lattice_put_bytes(&frame, offer.bytes, offer.size);
  return gce_line(written(&frame));
}

static void crash_and_offer(unsigned major) {
  offered = make_release(major, 5000, RAW, "");
  rig.on_listen = offer_at_once;
  rig_boot(LATTICE_REQUESTED);
}

static void accepts_a_newer_image_before_the_confirmed_one_crashes_again(void) {
  rig_make(1, 1, NULL);
  crash_and_offer(1);
  CHECK(rig.state == LATTICE_CONFIRMED);
  crash_and_offer(2);
  struct span status = gce_ask(unhex("010001"));
  CHECK(rig.state == LATTICE_RECOVERING && status.bytes[3] == 0);
  CHECK(same((struct span){status.bytes + status.size - 4, 4}, unhex("00000001")));
  CHECK(install(offered, 1) == OK && rig.state == LATTICE_CONFIRMED);
  CHECK(lattice_running(&rig.chip)->version.major == 2);
}

static void runs_the_confirmed_image_when_that_update_is_abandoned(void) {
  rig_make(1, 1, NULL);
  crash_and_offer(2);
  rig_wait(59000);
  CHECK(rig.state == LATTICE_RECOVERING && gce_ask(unhex("010001")).bytes[0] == STATUS);
  rig_wait(1000);
  CHECK(rig.state == LATTICE_CONFIRMED);
}

int main(void) {
  RUN(names_the_rule_that_a_board_breaks);
  RUN(serves_only_a_board_with_every_function);
  RUN(serves_no_firmware_whose_layout_differs);
  RUN(answers_probes_between_signatures);
  RUN(forgets_the_signatures_of_an_offer_whose_session_ended);
  RUN(feeds_the_watchdog_between_any_two_slow_steps);
  RUN(carries_an_applications_messages_during_an_update);
  RUN(defers_the_restart_and_reports_it);
  RUN(restarts_after_four_minutes_even_if_not_allowed);
  RUN(lets_the_application_lengthen_its_trial);
  RUN(boots_after_a_crash_without_writing_flash);
  RUN(does_not_wait_for_a_frame_that_never_ends);
  RUN(accepts_a_newer_image_before_the_confirmed_one_crashes_again);
  RUN(runs_the_confirmed_image_when_that_update_is_abandoned);
}
