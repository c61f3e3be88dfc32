#include "board.h"

#include "crypto.h"
#include "nor.h"

enum {
  CLOCK_HZ = 25000000,
  BAUD = 115200,
  TICK_MS = 10,
  WATCHDOG_S = 4,
  FIRST_INTERRUPT = 16,  // the index of UART 0's receive interrupt in the vector table
};

struct uart {
  uint32_t data, state, control, interrupts, divisor;
};
enum { TX_FULL = 1, RX_FULL = 2, TX_ENABLE = 1, RX_ENABLE = 2, RX_INTERRUPT_ENABLE = 8 };

struct systick {
  uint32_t control, reload, value;
};
enum { TICK_WITH_INTERRUPT = 7 };

struct watchdog {
  uint32_t load, value, control, clear;
};
enum { INTERRUPT_AND_RESET = 3 };

// No image initialises this RAM. The board has no reset cause register, but a power cut clears
// `mark`. Interrupt handlers may use this struct and no other data, because code in the C library
// may have changed r9.
struct retained {
  uint32_t mark;
  uint32_t now_ms;
};
enum { MARK_RUNNING = 0x52554e53, MARK_REQUESTED = 0x52455153 };

#define MAILBOX ((volatile struct uart *)0x40004000)
#define CONSOLE ((volatile struct uart *)0x40005000)
#define WATCHDOG ((volatile struct watchdog *)0x40008000)
#define SYSTICK ((volatile struct systick *)0xe000e010)
#define RETAINED ((volatile struct retained *)0x20000000)
#define INTERRUPT_ENABLE (*(volatile uint32_t *)0xe000e100)
#define INTERRUPT_DISABLE (*(volatile uint32_t *)0xe000e180)
#define VECTOR_TABLE (*(volatile uintptr_t *)0xe000ed08)
#define RESET_CONTROL (*(volatile uint32_t *)0xe000ed0c)
#define SYSTEM_RESET 0x05fa0004

// The vector table is in RAM, because the handlers' addresses depend on the slot.
static _Alignas(256) void (*vectors[FIRST_INTERRUPT + 1])(void);

void board_crash(void) {
  RESET_CONTROL = SYSTEM_RESET;
  for (;;) {
    __asm__ volatile("wfi");
  }
}

// The watchdog raises this interrupt halfway to its reset. It is ignored, so that a hung image is
// reset.
static void on_watchdog(void) {
}

static void on_tick(void) {
  RETAINED->now_ms += TICK_MS;
}

// This handler only ends a sleep, because QEMU holds back the next byte until this one is read. On
// a real UART, fill a ring buffer of more than LATTICE_BUFFER_BYTES here.
static void on_mailbox_byte(void) {
  MAILBOX->interrupts = RX_FULL;
}

static void send(volatile struct uart *uart, uint8_t byte) {
  while (uart->state & TX_FULL) {
  }
  uart->data = byte;
}

static size_t uart_read(void *context, uint8_t *bytes, size_t size) {
  (void)context;
  size_t count = 0;
  while (count < size && (MAILBOX->state & RX_FULL)) {
    bytes[count++] = (uint8_t)MAILBOX->data;
  }
  return count;
}

static void uart_write(void *context, const uint8_t *bytes, size_t size) {
  (void)context;
  for (size_t i = 0; i < size; i++) {
    send(MAILBOX, bytes[i]);
  }
}

static uint32_t now_ms(void *context) {
  (void)context;
  return RETAINED->now_ms;
}

static void reset(void *context) {
  (void)context;
  while (MAILBOX->state & TX_FULL) {
  }
  RETAINED->mark = MARK_REQUESTED;
  board_crash();
}

static void feed_watchdog(void *context) {
  (void)context;
  board_feed_watchdog();
}

static void start_interrupts(void) {
  for (size_t i = 0; i < FIRST_INTERRUPT; i++) {
    vectors[i] = board_crash;
  }
  vectors[2] = on_watchdog;
  vectors[FIRST_INTERRUPT - 1] = on_tick;
  vectors[FIRST_INTERRUPT] = on_mailbox_byte;
  __asm__ volatile("dsb" : : : "memory");
  VECTOR_TABLE = (uintptr_t)vectors;
  SYSTICK->reload = CLOCK_HZ / 1000 * TICK_MS - 1;
  SYSTICK->control = TICK_WITH_INTERRUPT;
  INTERRUPT_ENABLE = 1;
}

struct lattice_board board_start(void) {
  start_interrupts();
  CONSOLE->divisor = CLOCK_HZ / BAUD;
  CONSOLE->control = TX_ENABLE;
  MAILBOX->divisor = CLOCK_HZ / BAUD;
  MAILBOX->control = TX_ENABLE | RX_ENABLE | RX_INTERRUPT_ENABLE;

  struct lattice_board board = {
      .uart_read = uart_read,
      .uart_write = uart_write,
      .boot_s = 2 * WATCHDOG_S,  // so the GCE is still there when a hung image has been reverted
      .now_ms = now_ms,
      .reset = reset,
      .feed_watchdog = feed_watchdog,
  };
  nor_attach(&board, (uint8_t *)FLASH_START);
  crypto_attach(&board);

  return board;
}

void board_stop(void) {
  SYSTICK->control = 0;
  INTERRUPT_DISABLE = 1;
}

enum lattice_reset_cause board_take_reset_cause(void) {
  uint32_t mark = RETAINED->mark;
  RETAINED->mark = MARK_RUNNING;
  if (mark == MARK_RUNNING) {
    return LATTICE_WATCHDOG;
  }
  return mark == MARK_REQUESTED ? LATTICE_REQUESTED : LATTICE_POWER_ON;
}

void board_start_watchdog(void) {
  WATCHDOG->load = CLOCK_HZ / 2 * WATCHDOG_S;
  WATCHDOG->control = INTERRUPT_AND_RESET;
}

void board_feed_watchdog(void) {
  WATCHDOG->clear = 1;
}

// Interrupts are masked so that one which arrives after the check still ends the sleep.
void board_sleep(void) {
  __asm__ volatile("cpsid i");
  if (!(MAILBOX->state & RX_FULL)) {
    __asm__ volatile("wfi");
  }
  __asm__ volatile("cpsie i");
}

void print(const char *text) {
  while (*text != 0) {
    send(CONSOLE, (uint8_t)*text++);
  }
}

void print_number(uint32_t number) {
  char digits[11] = {0};
  char *first = digits + sizeof digits - 1;
  do {
    *--first = (char)('0' + number % 10);
    number /= 10;
  } while (number > 0);
  print(first);
}
