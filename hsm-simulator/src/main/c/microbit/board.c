#include "board.h"

#include <string.h>

enum { TICK_MS = 10, WATCHDOG_US = 4000000, RING_BYTES = 512, TX_PIN = 24, RX_PIN = 25 };

static __attribute__((section(".noinit"))) volatile uint8_t ring[RING_BYTES];
static volatile uint32_t ring_in, ring_out, clock_ms;

static bool flash_read(void *context, uint32_t address, uint8_t *bytes, size_t size) {
  (void)context;
  memcpy(bytes, (const void *)address, size);
  return true;
}

static void flash_command(uint32_t mode, volatile uint32_t *target, uint32_t value) {
  NVMC_CONFIG = mode;
  *target = value;
  while (!NVMC_READY) {
  }
  NVMC_CONFIG = NVMC_READ_ONLY;
}

static bool flash_program(void *context, uint32_t address, const uint8_t *bytes, size_t size) {
  (void)context;
  for (size_t at = 0; at < size; at += sizeof(uint32_t)) {
    uint32_t word;
    memcpy(&word, bytes + at, sizeof word);
    flash_command(NVMC_WRITE, &REGISTER(address + at), word);
  }
  return true;
}

static bool flash_erase(void *context, uint32_t address) {
  (void)context;
  flash_command(NVMC_ERASE, &NVMC_ERASEPAGE, address);
  return true;
}

// While the ring is full, bytes stay in the UART. QEMU then holds back the rest.
void UART0_IRQHandler(void) {
  while (UART_RXDRDY) {
    if (ring_in - ring_out == RING_BYTES) {
      UART_INTENCLR = UART_INT_RXDRDY;
      return;
    }
    UART_RXDRDY = 0;
    ring[ring_in % RING_BYTES] = (uint8_t)UART_RXD;
    ring_in++;
  }
}

static size_t uart_read(void *context, uint8_t *bytes, size_t size) {
  (void)context;
  size_t count = 0;
  for (; count < size && ring_out != ring_in; ring_out++) {
    bytes[count++] = ring[ring_out % RING_BYTES];
  }
  UART_INTENSET = UART_INT_RXDRDY;
  return count;
}

static void uart_write(void *context, const uint8_t *bytes, size_t size) {
  (void)context;
  for (size_t i = 0; i < size; i++) {
    UART_TXDRDY = 0;
    UART_TXD = bytes[i];
    while (!UART_TXDRDY) {
    }
  }
}

void TIMER1_IRQHandler(void) {
  TIMER_COMPARE0(1) = 0;
  clock_ms += TICK_MS;
}

static uint32_t now_ms(void *context) {
  (void)context;
  return clock_ms;
}

static void reset(void *context) {
  (void)context;
  NVIC_SystemReset();
}

static void feed_watchdog(void *context) {
  (void)context;
  board_feed_watchdog();
}

struct lattice_board board_start(void) {
  timer_start(1, TICK_MS * 1000);
  UART_ENABLE = UART_ENABLED;
  UART_PSELTXD = TX_PIN;
  UART_PSELRXD = RX_PIN;
  UART_BAUDRATE = UART_BAUD_115200;
  UART_INTENSET = UART_INT_RXDRDY;
  UART_STARTTX = 1;
  UART_STARTRX = 1;
  NVIC_ISER = 1 << UART0_IRQ;

  struct lattice_board board = {
      .program_bytes = sizeof(uint32_t),
      .erase_bytes = PAGE_BYTES,
      .records_address = RECORDS,
      .slot_address = {SLOT_0, SLOT_1},
      .slot_bytes = SLOT_BYTES,
      .swaps = true,
      .flash_read = flash_read,
      .flash_program = flash_program,
      .flash_erase = flash_erase,
      .uart_read = uart_read,
      .uart_write = uart_write,
      .deaf_ms = 200,  // an erase halts the real processor for 22 ms, and an Offer makes four
      .boot_s = 30,    // two swaps of 7 s, the watchdog, and the hashing
      .now_ms = now_ms,
      .reset = reset,
      .feed_watchdog = feed_watchdog,
  };
  EXPORTS->crypto_attach(&board);
  return board;
}

void board_start_watchdog(void) {
  timer_start(0, WATCHDOG_US);
}

void board_feed_watchdog(void) {
  TIMER_CLEAR(0) = 1;
}

// Interrupts are masked so that one which arrives after the check still ends the sleep.
void board_sleep(void) {
  __asm__ volatile("cpsid i");
  if (ring_in == ring_out) {
    __asm__ volatile("wfi");
  }
  __asm__ volatile("cpsie i");
}
