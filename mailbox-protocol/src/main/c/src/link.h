// Turns bytes into frames, and frames into reliable messages, as in sections 1 to 5 of
// docs/mailbox.md.
#ifndef LATTICE_LINK_H
#define LATTICE_LINK_H

#include "bytes.h"
#include "calls.h"

enum frame_type { FRAME_HELLO = 1, FRAME_WELCOME, FRAME_DATA, FRAME_ACK, FRAME_RESET };

enum {
  LATEST_VERSION = 2,
  OFFSET_MASK = 0xffffff,
  LENGTH_BYTES = 2,  // before each message in the stream
  CRC_BYTES = 4,
  PARITY_HEADER_BYTES = 6,
  MAX_SENT_DATA_BYTES = 64,  // short, since this end sends no parity
  MAX_SENT_FRAME_BYTES = 7 + MAX_SENT_DATA_BYTES + CRC_BYTES,
  MAX_REPLY_BYTES = 250,
};

// cobs.c
void lattice_cobs_stuff(struct span plain, struct writer *out);
bool lattice_cobs_unstuff(struct span stuffed, struct writer *out);

// correction.c
// Stores the sizes from the piece's first six bytes, if they are a header and the frame would fit.
void lattice_correction_read_header(struct lattice_splitter *splitter);
// Repairs `size` bytes of body and parity in place. Returns how many it changed, or -1 on failure.
int lattice_correction_repair(uint8_t *bytes, size_t size, size_t body_size, size_t parity);

// frame.c
struct frame {
  struct span bytes;  // the type and the fields
  uint16_t corrected;
};
// Takes one byte from the line, and returns whether it completes a valid frame. That frame is in
// the chip's scratch buffer.
bool lattice_frame_take(struct lattice_chip *chip, uint8_t byte, struct frame *frame);
// `frame` holds the type and the fields, and has room for the CRC.
void lattice_frame_send(struct lattice_chip *chip, struct writer *frame);

// receiver.c
void lattice_receiver_start(struct lattice_receiver *receiver);
void lattice_receiver_store(struct lattice_receiver *receiver, uint8_t number, uint32_t offset,
                            struct span data);
void lattice_receiver_drop(struct lattice_receiver *receiver, size_t size);

// sender.c
void lattice_sender_start(struct lattice_chip *chip);
void lattice_sender_queue(struct lattice_chip *chip, struct span message);
void lattice_sender_acknowledge(struct lattice_chip *chip, uint32_t offset, uint16_t room);
// Sends new bytes, and retransmits overdue ones. Returns false when the session has timed out.
bool lattice_sender_run(struct lattice_chip *chip);

// link.c
// Returns whether the frame began a session that wants a Status.
bool lattice_link_receive(struct lattice_chip *chip, const struct frame *frame);
// Whether a session is open, and has room for a reply.
bool lattice_link_can_reply(const struct lattice_chip *chip);
// Gets the next message, if it is complete and there is room for a reply. It stays in the buffer
// until lattice_link_finish.
bool lattice_link_next(struct lattice_chip *chip, struct span *message);
void lattice_link_finish(struct lattice_chip *chip, struct span message);
// Acknowledges the latest DATA frame, unless lattice_link_finish has already done so.
void lattice_link_acknowledge(struct lattice_chip *chip);
void lattice_link_run(struct lattice_chip *chip);
// Ends the session, and tells the GCE.
void lattice_link_close(struct lattice_chip *chip);

#endif
