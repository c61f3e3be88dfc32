// Arm's MPS2 board with the AN385 image, a Cortex-M3, as QEMU has it.
// UART 0 is the mailbox, and UART 1 the console.
#ifndef BOARD_H
#define BOARD_H

#include "lattice.h"

enum { FLASH_START = 0x21000000 };

// Takes over the interrupts, and starts the clock and the UARTs.
struct lattice_board board_start(void);
// Stops the interrupts. Call it before jumping to another image.
void board_stop(void);

// Only the bootloader may call this, and only once in each boot.
enum lattice_reset_cause board_take_reset_cause(void);

void board_start_watchdog(void);
void board_feed_watchdog(void);
// Restarts as a fault does.
_Noreturn void board_crash(void);

// Sleeps until the next tick of the clock, or until a byte arrives on the mailbox.
void board_sleep(void);

void print(const char *text);
void print_number(uint32_t number);

#endif
