// A vector table and a reset handler, as a vendor supplies them. It knows nothing of updates.
#include "nrf51.h"

extern uint32_t data_source[], data_start[], data_end[], bss_end[];

int main(void);

void Reset_Handler(void) {
  const uint32_t *source = data_source;
  for (uint32_t *word = data_start; (uintptr_t)word < (uintptr_t)bss_end; word++) {
    *word = (uintptr_t)word < (uintptr_t)data_end ? *source++ : 0;
  }
  main();
  NVIC_SystemReset();
}

__attribute__((weak)) void TIMER2_IRQHandler(void) {
  NVIC_SystemReset();
}

__attribute__((section(".isr_vector"), used)) const vector isr_vector[VECTORS] = {
    (vector)(uintptr_t)stack_top,
    Reset_Handler,
    [FIRST_IRQ + UART0_IRQ] = UART0_IRQHandler,
    [FIRST_IRQ + TIMER1_IRQ] = TIMER1_IRQHandler,
    [FIRST_IRQ + TIMER2_IRQ] = TIMER2_IRQHandler,
};
