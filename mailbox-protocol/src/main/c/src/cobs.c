// Consistent Overhead Byte Stuffing, which leaves zero free to delimit frames.
#include "link.h"

enum { FULL_BLOCK = 0xff };

void lattice_cobs_stuff(struct span plain, struct writer *out) {
  for (size_t at = 0; at <= plain.size;) {
    size_t run = 0;
    while (at + run < plain.size && plain.bytes[at + run] != 0 && run + 1 < FULL_BLOCK) {
      run++;
    }
    lattice_put(out, 1, (uint32_t)run + 1);
    lattice_put_bytes(out, plain.bytes + at, run);
    at += run + 1 == FULL_BLOCK ? run : run + 1;
  }
}

bool lattice_cobs_unstuff(struct span stuffed, struct writer *out) {
  struct reader in = {stuffed, false};
  while (in.rest.size > 0) {
    uint32_t code = lattice_take(&in, 1);
    if (code == 0) {
      return false;
    }
    struct span run = lattice_take_span(&in, code - 1);
    lattice_put_bytes(out, run.bytes, run.size);
    if (code != FULL_BLOCK && in.rest.size > 0) {
      lattice_put(out, 1, 0);
    }
  }
  return !in.failed && !out->failed;
}
