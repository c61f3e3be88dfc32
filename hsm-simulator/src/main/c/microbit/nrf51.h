// The few registers of the nRF51822 that this port uses, by the names in Nordic's manual.
#ifndef NRF51_H
#define NRF51_H

#include <stdint.h>

#define REGISTER(address) (*(volatile uint32_t *)(address))

#define UART_STARTRX REGISTER(0x40002000)
#define UART_STARTTX REGISTER(0x40002008)
#define UART_RXDRDY REGISTER(0x40002108)
#define UART_TXDRDY REGISTER(0x4000211c)
#define UART_INTENSET REGISTER(0x40002304)
#define UART_INTENCLR REGISTER(0x40002308)
#define UART_ENABLE REGISTER(0x40002500)
#define UART_PSELTXD REGISTER(0x4000250c)
#define UART_PSELRXD REGISTER(0x40002514)
#define UART_RXD REGISTER(0x40002518)
#define UART_TXD REGISTER(0x4000251c)
#define UART_BAUDRATE REGISTER(0x40002524)
enum { UART_ENABLED = 4, UART_INT_RXDRDY = 4, UART_BAUD_115200 = 0x01d7e000 };

#define TIMER(number, offset) REGISTER(0x40008000U + 0x1000U * (number) + (offset))
#define TIMER_START(number) TIMER(number, 0x000)
#define TIMER_CLEAR(number) TIMER(number, 0x00c)
#define TIMER_COMPARE0(number) TIMER(number, 0x140)
#define TIMER_SHORTS(number) TIMER(number, 0x200)
#define TIMER_INTENSET(number) TIMER(number, 0x304)
#define TIMER_BITMODE(number) TIMER(number, 0x508)
#define TIMER_PRESCALER(number) TIMER(number, 0x510)
#define TIMER_CC0(number) TIMER(number, 0x540)
enum { TIMER_COMPARE0_CLEAR = 1, TIMER_INT_COMPARE0 = 1 << 16, TIMER_32_BITS = 3, TIMER_1_MHZ = 4 };

#define NVMC_READY REGISTER(0x4001e400)
#define NVMC_CONFIG REGISTER(0x4001e504)
#define NVMC_ERASEPAGE REGISTER(0x4001e508)
enum { NVMC_READ_ONLY, NVMC_WRITE, NVMC_ERASE };

#define NVIC_ISER REGISTER(0xe000e100)
#define NVIC_ICER REGISTER(0xe000e180)
#define SCB_AIRCR REGISTER(0xe000ed0c)
enum { FIRST_IRQ = 16, UART0_IRQ = 2, TIMER0_IRQ = 8, TIMER1_IRQ, TIMER2_IRQ, VECTORS = 48 };

static inline _Noreturn void NVIC_SystemReset(void) {
  SCB_AIRCR = 0x05fa0004;
  for (;;) {
    __asm__ volatile("wfi");
  }
}

// Starts timer 0, 1 or 2, which then interrupts with this period. Only timer 0 counts past 65,535.
static inline void timer_start(unsigned number, uint32_t period_us) {
  TIMER_BITMODE(number) = number == 0 ? TIMER_32_BITS : 0;
  TIMER_PRESCALER(number) = TIMER_1_MHZ;
  TIMER_CC0(number) = period_us;
  TIMER_SHORTS(number) = TIMER_COMPARE0_CLEAR;
  TIMER_INTENSET(number) = TIMER_INT_COMPARE0;
  TIMER_CLEAR(number) = 1;
  TIMER_START(number) = 1;
  NVIC_ISER = 1U << (TIMER0_IRQ + number);
}

// startup.c
typedef void (*vector)(void);
extern const vector isr_vector[VECTORS];
extern uint32_t stack_top[];
void Reset_Handler(void);
void UART0_IRQHandler(void);
void TIMER1_IRQHandler(void);
void TIMER2_IRQHandler(void);

#endif
