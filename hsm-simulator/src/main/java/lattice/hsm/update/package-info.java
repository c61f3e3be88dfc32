/**
 * The firmware's side of an update: admit a release, receive it into the spare slot, check it, and
 * confirm it after its trial boot.
 */
@NullMarked
package lattice.hsm.update;

import org.jspecify.annotations.NullMarked;
