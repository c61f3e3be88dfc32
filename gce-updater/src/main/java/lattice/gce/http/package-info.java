/**
 * HTTP as a device must use it, whatever the server is for: TLS, proxies, redirects, retries and
 * stalls.
 */
@NullMarked
package lattice.gce.http;

import org.jspecify.annotations.NullMarked;
