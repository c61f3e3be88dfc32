// Sample firmware. The build gives it a VERSION, and may define PRINTS_UPTIME and HANGS.
#include "board.h"
#include "start.h"

static struct lattice_chip chip;

static void print_event(const char *event) {
  print("firmware " VERSION ": ");
  print(event);
}

static void print_confirmed(const struct lattice_board *board) {
  print_event("confirmed");
#ifdef PRINTS_UPTIME
  print(", ");
  print_number(board->now_ms(board->context));
  print(" ms after power on");
#else
  (void)board;
#endif
  print("\n");
}

// The clock moves only by SysTick's interrupt, so this returns only if the vectors are right.
static void await_tick(const struct lattice_board *board) {
  for (uint32_t then = board->now_ms(board->context); board->now_ms(board->context) == then;) {
    board_sleep();
  }
}

void run(uintptr_t image) {
  struct lattice_board board = board_start();
  await_tick(&board);
  print_event(image == FLASH_START + board.slot_address[0] ? "running from slot A\n"
                                                           : "running from slot B\n");
#ifdef HANGS
  print_event("waiting for a sensor that never answers\n");
  for (;;) {
    board_sleep();
  }
#endif
  for (enum lattice_state before = LATTICE_CONFIRMED;;) {
    enum lattice_state state = lattice_poll(&chip, &board);
    if (state == LATTICE_NO_RECORD) {
      board_crash();
    } else if (state == LATTICE_ON_TRIAL && before != state) {
      print_event("on trial\n");
    } else if (before != state) {
      print_confirmed(&board);
    }
    before = state;
    board_feed_watchdog();
    board_sleep();
  }
}
