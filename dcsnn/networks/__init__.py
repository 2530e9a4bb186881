"""Networks. Each knows rows, not PDEs."""
