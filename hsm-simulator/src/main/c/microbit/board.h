// The BBC micro:bit, an nRF51822 with a Cortex-M0, as QEMU has it. Its one UART is the mailbox.
#ifndef BOARD_H
#define BOARD_H

#include "lattice.h"
#include "nrf51.h"

// The bootloader has the flash below the records.
enum {
  PAGE_BYTES = 1024,
  RECORDS = 0xa800,
  SLOT_0 = 0xc000,
  SLOT_BYTES = 103 * PAGE_BYTES,
  SLOT_1 = SLOT_0 + SLOT_BYTES,
};

// The functions that the bootloader exports to the application. They follow its vector table.
struct exports {
  void (*crypto_attach)(struct lattice_board *board);
};
#define EXPORTS ((const struct exports *)(VECTORS * sizeof(vector)))

// Starts the clock and the UART.
struct lattice_board board_start(void);

// QEMU's chip has no watchdog, so timer 0 stands in. Unlike the real one, it cannot end a hang in
// an interrupt handler, or with interrupts masked.
void board_start_watchdog(void);
void board_feed_watchdog(void);

// Sleeps until the next interrupt, unless bytes are waiting.
void board_sleep(void);

#endif
