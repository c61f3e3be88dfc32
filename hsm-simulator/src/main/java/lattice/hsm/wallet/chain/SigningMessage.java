package lattice.hsm.wallet.chain;

import lattice.hsm.wallet.keys.KeyPath;
import lattice.hsm.wallet.keys.Scheme;
import lattice.mailbox.bytes.Bytes;

/** The {@code message} of a general request, its signer, and the unsigned bytes that follow it. */
public record SigningMessage(
    Scheme scheme, KeyPath path, Bytes publicKey, Bytes message, Bytes trailer) {}
