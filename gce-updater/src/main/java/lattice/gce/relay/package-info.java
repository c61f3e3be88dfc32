/**
 * Carries a wallet app's sealed messages to the HSM and back, from HTTP or an MQTT broker. It
 * cannot read them.
 */
@NullMarked
package lattice.gce.relay;

import org.jspecify.annotations.NullMarked;
