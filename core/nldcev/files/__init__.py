"""The files that people have, as the market's records."""
