"""The HTTP service: JSON to core records and back. Its routes are public; its modules are not."""
