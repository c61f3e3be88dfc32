// The inside of struct lattice_chip, which is here only so that a caller can allocate one.
// Include lattice.h. Anything in this file may change.
#ifndef LATTICE_PRIVATE_H
#define LATTICE_PRIVATE_H

#define LATTICE_OUTBOX_BYTES 512
#define LATTICE_INFLATED_BYTES 8192
// The scratch buffer holds one of these at a time: a frame after COBS decoding, a manifest with its
// DSSE prefix, or a padded boot record.
#define LATTICE_SCRATCH_BYTES (LATTICE_BUFFER_BYTES > 1472 ? LATTICE_BUFFER_BYTES + 64 : 1536)

struct lattice_splitter {
  uint8_t piece[LATTICE_FRAME_BYTES];
  uint16_t size;
  bool too_long;
  // These come from the header of a frame with parity. stated_size is 0 for any other frame.
  uint16_t stated_size, body_size;
  uint8_t parity;
};

struct lattice_receiver {
  uint8_t bytes[LATTICE_BUFFER_BYTES];
  uint8_t arrived[(LATTICE_BUFFER_BYTES + 7) / 8];  // a ring of bits, one for each byte
  uint16_t first_bit;
  uint16_t in_order;  // how many have arrived without a gap
  uint32_t start;     // the stream's offset of bytes[0]
  uint8_t latest;
  bool latest_seen;
  uint32_t earlier;
  uint16_t corrected;
};

struct lattice_sender {
  uint8_t bytes[LATTICE_OUTBOX_BYTES];  // the bytes that are not yet acknowledged
  uint16_t size, sent, room;
  uint32_t start;
  uint8_t number;
  uint32_t sent_ms, last_ack_ms, progress_ms, retransmit_ms;
};

// The progress of checking an Offer's signatures and new keys, and the inputs of the next step.
struct lattice_check {
  uint8_t key_index, signature_index, signers, new_keys;
  bool has_bad_key;
  uint8_t step, signature_count;
  uint8_t key[LATTICE_KEY_BYTES], signature[LATTICE_SIGNATURE_BYTES];
  uint16_t signed_at, signed_size;  // where the signed bytes are in the scratch buffer
};

struct lattice_link {
  bool open, ack_pending;
  uint8_t version;
  uint16_t session;
  uint32_t nonce;
  uint32_t frames_sent, received, damaged, retransmitted;
  // A new session discards the check and the deferred request.
  struct lattice_check check;
  // This is the type of a request that waits for may_restart or may_confirm, or 0.
  uint8_t deferred_type;
  uint16_t deferred_id;
  struct lattice_splitter splitter;
  struct lattice_receiver receiver;
  struct lattice_sender sender;
};

struct lattice_payload {
  uint8_t encoding;
  uint32_t size;
  uint8_t sha256[LATTICE_HASH_BYTES];
};

// A point in a transfer: this many bytes of the payload decode to this many bytes of the image.
struct lattice_position {
  uint32_t payload, image;
};

struct lattice_record {
  uint32_t sequence;
  uint8_t confirmed_slot;
  struct lattice_image confirmed;
  struct lattice_image spare;  // its size is 0 if there is none
  uint8_t stage, failed_trials, last_revert;
  struct lattice_payload payload;  // the payload that the spare image is decoded from
  struct lattice_position resume;
  bool swaps;
  uint32_t layout;          // if it swaps: a checksum of the slots' addresses and sizes
  uint32_t swap_step;       // if it swaps: 0 while the confirmed image is in slot 0
  uint32_t failed_address;  // if it swaps: where the flash failed, for last_revert
  char hardware[LATTICE_MAX_HARDWARE_BYTES + 1];
  struct lattice_trust trust;
  struct lattice_trust next_trust;  // the spare's new keys, or none
};

struct lattice_inflater {
  uint8_t step;
  bool last_block;
  uint8_t wanted_bits, taken_bits;
  uint32_t value;
  uint32_t first_code, first_index;  // of the codes with taken_bits bits
  uint16_t symbol, length;
  uint16_t literal_codes, distance_codes, length_codes, lengths_read;
  uint8_t lengths[288 + 32];
  uint16_t literal_counts[16], literal_symbols[288];
  uint16_t distance_counts[16], distance_symbols[32];
  uint16_t size;
  uint8_t bytes[LATTICE_INFLATED_BYTES];
};

struct lattice_transfer {
  uint8_t state;
  struct lattice_position at;
  uint32_t entries;  // how many are in the progress area
  uint8_t page[LATTICE_PAGE_BYTES];
#if LATTICE_BLOCKS
  uint8_t header[3], header_size;
  uint16_t block_left;
  struct lattice_inflater inflater;
#endif
};

struct lattice_chip {
  const struct lattice_board *board;  // NULL until the first call
  bool has_record, recovering;
  bool listening;  // the bootloader serves the mailbox, though the confirmed image is intact
  bool restart_deferred, restarting;
  bool swapping;  // part of the confirmed image has been outside slot 0 during this boot
  uint8_t broken_rule;
  uint8_t valid_copy;  // the copy of the record to overwrite last
  uint32_t started_ms, progress_ms, restarting_ms;
  uint32_t failed_address;  // of the latest flash operation that failed
  struct lattice_record record;
  struct lattice_link link;
  struct lattice_transfer transfer;
  uint8_t scratch[LATTICE_SCRATCH_BYTES];
};

#endif
