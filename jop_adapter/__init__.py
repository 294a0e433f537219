"""JOP, the operator's interface to the interlocking: one vocabulary of messages, and the link that carries it."""
