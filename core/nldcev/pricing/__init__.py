"""Questions put to the law at each expiry: moments, futures and options."""
