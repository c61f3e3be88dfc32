/** The HTTP server under the wallet relay and the catalog service. */
@NullMarked
package lattice.mailbox.web;

import org.jspecify.annotations.NullMarked;
