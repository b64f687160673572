"""The market's own terms: the expiry calendar, quotes, and the files that people have."""
