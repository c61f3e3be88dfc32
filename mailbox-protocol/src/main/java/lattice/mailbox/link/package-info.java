/**
 * Frames to reliable messages: once and in order within a session, by selective repeat. Bytes and
 * time go in, events and bytes come out; there is no I/O and no clock.
 */
@NullMarked
package lattice.mailbox.link;

import org.jspecify.annotations.NullMarked;
