// The Linux port's UART: a serial device or pty, or a socket that takes one GCE at a time.
#ifndef UART_H
#define UART_H

#include "lattice.h"

// `address` is serial:PATH or unix:PATH.
void uart_attach(struct lattice_board *board, const char *address);

// Sleeps until bytes may have come, or for this long.
void uart_wait(int limit_ms);

#endif
