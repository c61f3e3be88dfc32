// Runs the image that the library picks, or serves the mailbox until there is one.
#include "board.h"
#include "start.h"

static struct lattice_chip chip;

static _Noreturn void enter(uintptr_t image) {
  const struct image_header *header = (const struct image_header *)image;
  board_start_watchdog();
  while (header->magic != IMAGE_MAGIC) {
    // The image is not firmware, so treat it as hung and wait for the watchdog.
    board_sleep();
  }
  board_stop();
  __asm__ volatile("msr msp, %0\n bx %1" : : "r"(header->stack_top), "r"(image + header->entry));
  __builtin_unreachable();
}

void run(uintptr_t image) {
  (void)image;
  struct lattice_board board = board_start();
  enum lattice_reset_cause cause = board_take_reset_cause();
  if (cause != LATTICE_REQUESTED) {
    print(cause == LATTICE_WATCHDOG ? "bootloader: reset by the watchdog or a fault\n"
                                    : "bootloader: power on\n");
  }
  unsigned slot;
  enum lattice_state state = lattice_boot(&chip, &board, cause, &slot);
  if (state == LATTICE_CONFIRMED || state == LATTICE_ON_TRIAL) {
    enter(FLASH_START + board.slot_address[slot]);
  }
  print(state == LATTICE_RECOVERING ? "bootloader: recovering\n"
                                    : "bootloader: no boot record; lattice-factory makes one\n");
  for (;;) {
    lattice_poll(&chip, &board);
    board_sleep();
  }
}
