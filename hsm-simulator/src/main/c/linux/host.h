// What the two Linux programs share.
#ifndef HOST_H
#define HOST_H

#include "lattice.h"

// These match the exit codes of the Java programs.
enum { EXIT_USAGE = 2, EXIT_HSM = 5 };

// Prints one line, and exits.
_Noreturn void fail(int exit_code, const char *format, ...) __attribute__((format(printf, 2, 3)));

uint32_t host_now_ms(void *context);

// A board with a clock, cryptography and this open file as its flash, but no UART or reset yet.
struct lattice_board host_board(int flash, const char *path);

#endif
