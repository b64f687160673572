"""Moments, futures and options, computed from the index's distribution at each expiry."""
