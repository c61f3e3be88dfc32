// A sample application that counts timer interrupts, and reports the count to a program on the GCE.
// The build defines VERSION.
#include <string.h>

#include "board.h"

static struct lattice_chip chip;
static volatile uint32_t samples;
static bool busy;

void TIMER2_IRQHandler(void) {
  TIMER_COMPARE0(2) = 0;
  samples++;
}

static bool is(const char *word, const uint8_t *message, size_t size) {
  return size == strlen(word) && memcmp(message, word, size) == 0;
}

// The message "busy" delays any restart until the message "idle". Every message gets the version
// and the count as its answer.
static size_t answer(void *context, const uint8_t *message, size_t size,
                     uint8_t reply[LATTICE_ANSWER_BYTES]) {
  (void)context;
  busy = is("busy", message, size) || (busy && !is("idle", message, size));
  char line[] = "app " VERSION ": 0000000000 samples\n";
  char *digit = strrchr(line, '0');
  for (uint32_t rest = samples; rest > 0; rest /= 10) {
    *digit-- = (char)('0' + rest % 10);
  }
  memcpy(reply, line, sizeof line);
  return sizeof line - 1;
}

static bool may_restart(void *context) {
  (void)context;
  return !busy;
}

// The self-test passes once the timer interrupt has worked.
static bool may_confirm(void *context) {
  (void)context;
  return samples > 0;
}

int main(void) {
  struct lattice_board board = board_start();
  board.answer = answer;
  board.may_restart = may_restart;
  board.may_confirm = may_confirm;
  timer_start(2, 50000);
  for (;;) {
    enum lattice_state state = lattice_poll(&chip, &board);
    if (state == LATTICE_CONFIRMED || state == LATTICE_ON_TRIAL) {
      board_feed_watchdog();
    }
    board_sleep();
  }
}
