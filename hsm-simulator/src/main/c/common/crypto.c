#include "crypto.h"

#include <sodium/crypto_core_ed25519.h>

#include <sodium/crypto_sign_ed25519.h>

#ifdef CRYPTO_MBEDTLS

#include <mbedtls/platform_util.h>
#include <mbedtls/sha256.h>
#include <mbedtls/sha512.h>
#include <sodium/utils.h>

#define crypto_hash_sha256_init(state) mbedtls_sha256_starts(state, 0)
#define crypto_hash_sha256_update mbedtls_sha256_update
#define crypto_hash_sha256_final mbedtls_sha256_finish

static mbedtls_sha256_context hash_state;

void mbedtls_platform_zeroize(void *buf, size_t len) {
  sodium_memzero(buf, len);
}

// libsodium's Ed25519 calls these three, and never looks inside their state.
_Static_assert(sizeof(mbedtls_sha512_context) <= sizeof(crypto_hash_sha512_state),
               "Mbed TLS's SHA-512 state must fit in libsodium's");

int crypto_hash_sha512_init(crypto_hash_sha512_state *state) {
  mbedtls_sha512_starts((mbedtls_sha512_context *)state, 0);
  return 0;
}

int crypto_hash_sha512_update(crypto_hash_sha512_state *state, const unsigned char *in,
                              unsigned long long inlen) {
  mbedtls_sha512_update((mbedtls_sha512_context *)state, in, (size_t)inlen);
  return 0;
}

int crypto_hash_sha512_final(crypto_hash_sha512_state *state, unsigned char *out) {
  mbedtls_sha512_finish((mbedtls_sha512_context *)state, out);
  return 0;
}

#else

#include <sodium/crypto_hash_sha256.h>

static crypto_hash_sha256_state hash_state;

#endif

// None of these functions needs sodium_init, which would want random numbers.

static void sha256_begin(void *context) {
  (void)context;
  crypto_hash_sha256_init(&hash_state);
}

static void sha256_add(void *context, const uint8_t *bytes, size_t size) {
  (void)context;
  crypto_hash_sha256_update(&hash_state, bytes, size);
}

static void sha256_end(void *context, uint8_t hash[LATTICE_HASH_BYTES]) {
  (void)context;
  crypto_hash_sha256_final(&hash_state, hash);
}

static bool ed25519_verify(void *context, const uint8_t key[LATTICE_KEY_BYTES],
                           const uint8_t signature[LATTICE_SIGNATURE_BYTES], const uint8_t *message,
                           size_t size) {
  (void)context;
  return crypto_sign_ed25519_verify_detached(signature, message, size, key) == 0;
}

static bool ed25519_is_point(void *context, const uint8_t key[LATTICE_KEY_BYTES]) {
  (void)context;
  return crypto_core_ed25519_is_valid_point(key) == 1;
}

void crypto_attach(struct lattice_board *board) {
  board->sha256_begin = sha256_begin;
  board->sha256_add = sha256_add;
  board->sha256_end = sha256_end;
  board->ed25519_verify = ed25519_verify;
  board->ed25519_is_point = ed25519_is_point;
}
