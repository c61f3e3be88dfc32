// Sample firmware. The build gives it a VERSION, and may define TELLS_UPTIME and HANGS.
#include "board.h"
#include "start.h"

static struct lattice_chip chip;

static void tell(const char *event) {
  print("firmware " VERSION ": ");
  print(event);
}

static void tell_confirmed(const struct lattice_board *board) {
  tell("confirmed");
#ifdef TELLS_UPTIME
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
  tell(image == FLASH_START + board.slot_address[0] ? "running from slot A\n"
                                                    : "running from slot B\n");
#ifdef HANGS
  tell("waiting for a sensor that never answers\n");
  for (;;) {
    board_sleep();
  }
#endif
  for (enum lattice_state before = LATTICE_CONFIRMED;;) {
    enum lattice_state state = lattice_poll(&chip, &board);
    if (state == LATTICE_NO_RECORD) {
      board_crash();
    } else if (state == LATTICE_ON_TRIAL && before != state) {
      tell("on trial\n");
    } else if (before != state) {
      tell_confirmed(&board);
    }
    before = state;
    board_feed_watchdog();
    board_sleep();
  }
}
