// A board's SHA-256 and Ed25519, from libsodium.
#ifndef CRYPTO_H
#define CRYPTO_H

#include "lattice.h"

void crypto_attach(struct lattice_board *board);

#endif
