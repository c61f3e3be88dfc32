// A board's SHA-256 and Ed25519, from libsodium and perhaps Mbed TLS. crypto.cmake lists the files.
#ifndef CRYPTO_H
#define CRYPTO_H

#include "lattice.h"

void crypto_attach(struct lattice_board *board);

#endif
