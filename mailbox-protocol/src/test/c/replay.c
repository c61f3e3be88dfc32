// Runs one command from each line of standard input, so that a Java test can replay the same events
// on the simulator and on the library.
#include "rig.h"

static void print_hex(struct span bytes) {
  for (size_t i = 0; i < bytes.size; i++) {
    printf("%02x", bytes.bytes[i]);
  }
}

static void make(struct span image) {
  struct lattice_factory factory = {.version = {1, 0, 0}, .image_bytes = image.size};
  rig_blank(8, 4096);
  memcpy(rig.flash, image.bytes, image.size);
  CHECK(lattice_provision(&rig.chip, &rig.board, &factory) == NULL);
}

// This bypasses the link, because the link would restart the chip after an Activate.
static void ask(struct span message, bool quietly) {
  struct writer reply = {(uint8_t[MAX_REPLY_BYTES]){0}, MAX_REPLY_BYTES, 0, false};
  rig.chip.link.version = 1;
  lattice_agent_answer(&rig.chip, message, &reply);
  rig.state = rig.chip.record.stage == STAGE_TRIAL ? LATTICE_ON_TRIAL : LATTICE_CONFIRMED;
  print_hex((struct span){reply.bytes, quietly ? 0 : reply.size});
}

static void read_envelope(struct span bytes) {
  struct envelope envelope;
  struct manifest read;
  if (!lattice_envelope_parse(bytes, rig.chip.scratch, &envelope) ||
      !lattice_manifest_parse(envelope.manifest, envelope.strict, "rev-a", &read)) {
    return;
  }
  struct lattice_version own = read.image.version;
  struct lattice_version needed = read.prerequisite;
  printf("%u.%u.%u %u %u.%u.%u %s %u of %u ", own.major, own.minor, own.fix, read.image.size,
         needed.major, needed.minor, needed.fix, read.fits_hardware ? "true" : "false",
         read.trust.threshold, read.trust.count);
  print_hex((struct span){read.image.sha256, LATTICE_HASH_BYTES});
}

int main(void) {
  static char line[32768];
  while (fgets(line, sizeof line, stdin) != NULL) {
    struct span bytes = unhex(line + 2);
    switch (line[0]) {
      case 'm':
        make(bytes);
        break;
      case 'b':
        rig_boot(bytes.bytes[0]);
        break;
      case 'd':
        rig.flash[rig.board.slot_address[bytes.bytes[0]]] = 0;
        break;
      case 'a':
      case 'q':
        ask(bytes, line[0] == 'q');
        break;
      default:
        read_envelope(bytes);
        break;
    }
    puts("");
  }
}
