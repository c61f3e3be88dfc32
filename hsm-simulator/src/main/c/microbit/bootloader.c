// Runs the application in slot 0, or serves the mailbox until there is one.
#include <string.h>

#include "board.h"
#include "crypto.h"

// A Cortex-M0 cannot move its vector table, so the table at address 0 forwards to the table whose
// address is in this word of RAM. A power-on clears the word, which also gives the reset cause:
// QEMU has no RESETREAS register.
#define ACTIVE_VECTORS REGISTER(0x20000000)

static __attribute__((naked)) void forward(void) {
  __asm__(
      "ldr r0, 1f\n"
      "ldr r0, [r0]\n"
      "mrs r1, ipsr\n"
      "lsl r1, #2\n"
      "ldr r0, [r0, r1]\n"
      "bx r0\n"
      ".align 2\n"
      "1: .word 0x20000000");
}

static void crash(void) {
  NVIC_SystemReset();
}

static __attribute__((section(".hardware_vectors"), used))
const vector hardware_vectors[VECTORS] = {
    (vector)(uintptr_t)stack_top,
    Reset_Handler,
    crash,
    crash,
    [4 ... FIRST_IRQ + TIMER0_IRQ - 1] = forward,
    crash,  // the watchdog
    [FIRST_IRQ + TIMER0_IRQ + 1 ... VECTORS - 1] = forward,
};

static __attribute__((section(".exports"), used)) const struct exports exports = {crypto_attach};

// The second word of a Cortex-M's image is the address of its reset handler.
static bool can_run(void *context, uint32_t image_address, unsigned slot) {
  (void)context;
  (void)slot;
  return REGISTER(image_address + 4) - SLOT_0 < SLOT_BYTES;
}

static _Noreturn void run(uint32_t image) {
  NVIC_ICER = UINT32_MAX;
  ACTIVE_VECTORS = image;
  board_start_watchdog();
  __asm__ volatile("msr msp, %0\n bx %1" : : "r"(REGISTER(image)), "r"(REGISTER(image + 4)));
  __builtin_unreachable();
}

int main(void) {
  // `chip` is not in .data or .bss, because the application cannot reuse the RAM of those sections.
  static __attribute__((section(".noinit"))) struct lattice_chip chip;
  memset(&chip, 0, sizeof chip);

  enum lattice_reset_cause cause = ACTIVE_VECTORS == 0 ? LATTICE_POWER_ON : LATTICE_WATCHDOG;
  ACTIVE_VECTORS = (uintptr_t)isr_vector;
  struct lattice_board board = board_start();
  board.can_run = can_run;

  unsigned slot;
  enum lattice_state state = lattice_boot(&chip, &board, cause, &slot);
  if (state == LATTICE_CONFIRMED || state == LATTICE_ON_TRIAL) {
    run(board.slot_address[slot]);
  }
  for (;;) {
    lattice_poll(&chip, &board);
    board_sleep();
  }
}
