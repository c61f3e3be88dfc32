// Sessions, acknowledgements and timers. The expected frames are worked out from docs/mailbox.md.
#include "rig.h"

static void connect_to_new_chip(void) {
  rig_make(0, 0, NULL);
  gce_connect(2);
}

// Whether the next frame has this type, the session's number and then these fields.
static bool next_is(struct span *line, unsigned type, const char *fields) {
  char text[256];
  snprintf(text, sizeof text, "%02x%04x%s", type, gce.session, fields);
  return same(gce_next_frame(line), unhex(text));
}

static bool acknowledges(struct span line, const char *fields) {
  return next_is(&line, FRAME_ACK, fields);
}

static bool session_has_ended(void) {
  struct span line = gce_data(0, 0, span_of(""));
  return next_is(&line, FRAME_RESET, "");
}

static void states_its_limits_and_repeats_its_welcome(void) {
  rig_make(0, 0, NULL);
  struct span line = gce_send(unhex("01112233440901"));
  struct span welcome = gce_next_frame(&line);
  CHECK(line.size == 0 && memcmp(welcome.bytes, "\x02\x11\x22\x33\x44", 5) == 0);
  CHECK(same((struct span){welcome.bytes + 7, welcome.size - 7},
             unhex(LATTICE_BLOCKS ? "02001802aa05560100010000100000000005"
                                  : "02000002aa05560000010000100000000005")));
  uint32_t crc = lattice_crc32c(welcome);
  line = gce_send(unhex("01112233440901"));
  CHECK(lattice_crc32c(gce_next_frame(&line)) == crc);
  CHECK(gce_send(unhex("010000000002")).size == 0 && gce_send(unhex("0100000001")).size == 0);
}

static void numbers_sessions_in_turn_and_resets_others(void) {
  connect_to_new_chip();
  uint16_t first = gce.session;
  gce_connect(1);
  CHECK(gce.session == (uint16_t)(first + 1));
  CHECK(acknowledges(gce_data(0, 0, span_of("")), "0000000000000000"));
  gce.session = first;
  CHECK(session_has_ended());
}

static void keeps_frames_that_come_out_of_order(void) {
  connect_to_new_chip();
  CHECK(acknowledges(gce_data(2, 3, unhex("0102")), "020000000000000005560000"));
  CHECK(acknowledges(gce_data(0, 0, unhex("0003")), "020000020000000205540000"));
  struct span line = gce_data(3, 1, unhex("037f01"));
  CHECK(next_is(&line, FRAME_ACK, "030000050000000505560000"));
  CHECK(next_is(&line, FRAME_DATA, "000000000004ff01027f"));
  line = gce_data(4, 0, unhex("00037f0102"));  // again: it is not run twice
  CHECK(next_is(&line, FRAME_ACK, "040000050000000b05560000") && line.size == 0);
  CHECK(acknowledges(gce_data(36, 5, span_of("")), "240000058000000005560000"));
  CHECK(acknowledges(gce_data(69, 5, span_of("")), "450000050000000005560000"));
}

static void declines_what_does_not_fit(void) {
  connect_to_new_chip();
  CHECK(acknowledges(gce_data(0, 1365, unhex("0101")), "ff0000000000000005560000"));
  CHECK(acknowledges(gce_data(1, 1365, unhex("01")), "010000000000000005560000"));
  CHECK(gce_data(2, 0, (struct span){rig.flash, 700}).size == 0);
  gce_data(3, 0, unhex("0555"));
  CHECK(session_has_ended());
}

static void retransmits_and_then_ends_the_session(void) {
  connect_to_new_chip();
  gce_data(0, 0, unhex("00037f0102"));
  rig.now_ms += 9999;
  struct span line = rig_exchange(span_of(""));
  CHECK(next_is(&line, FRAME_DATA, "010000000004ff01027f"));
  rig_wait(1);
  CHECK(session_has_ended());
}

static void holds_requests_back_while_replies_are_unacknowledged(void) {
  connect_to_new_chip();
  for (uint8_t i = 0; i < 40; i++) {
    gce_data(i, 5U * i, unhex("0003010001"));
  }
  unsigned replies = 0;
  for (; rig.chip.link.sender.size > 0; replies++) {
    char ack[64];
    snprintf(ack, sizeof ack, "04%04x00%06x0000000080000000", gce.session, 77 * (replies + 1));
    gce_send(unhex(ack));
    CHECK(replies < 40);
  }
  CHECK(replies == 40);
}

static void offsets_wrap(void) {
  connect_to_new_chip();
  gce.sent = rig.chip.link.receiver.start = OFFSET_MASK - 7;
  gce.received = rig.chip.link.sender.start = OFFSET_MASK - 7;
  for (int i = 0; i < 600; i++) {
    CHECK(same(gce_ask(unhex("7f0102")), unhex("ff01027f")));
  }
}

static void refuses_messages_that_are_cut_short(void) {
  connect_to_new_chip();
  CHECK(memcmp(gce_ask(unhex("")).bytes, "\x84\0\0\x01", 4) == 0);
  CHECK(memcmp(gce_ask(unhex("0107")).bytes, "\x84\0\0\x01", 4) == 0);
  CHECK(memcmp(gce_ask(unhex("050007ab")).bytes, "\x84\0\x07\x01", 4) == 0);
  CHECK(gce_ask(unhex("03000000000000ab")).size == 0);
  gce_connect(1);
  CHECK(outcome(gce_ask(unhex("03000000000000ab"))) == OUT_OF_TURN);
}

int main(void) {
  RUN(states_its_limits_and_repeats_its_welcome);
  RUN(numbers_sessions_in_turn_and_resets_others);
  RUN(keeps_frames_that_come_out_of_order);
  RUN(declines_what_does_not_fit);
  RUN(retransmits_and_then_ends_the_session);
  RUN(holds_requests_back_while_replies_are_unacknowledged);
  RUN(offsets_wrap);
  RUN(refuses_messages_that_are_cut_short);
}
