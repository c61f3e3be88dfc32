package lattice.mailbox.link;

/** What one end of the link has counted since it started. */
public record LinkCounters(int sent, int received, int damaged, int retransmitted) {}
