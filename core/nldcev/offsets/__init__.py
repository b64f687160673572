"""When to close a position."""
