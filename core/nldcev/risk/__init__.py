"""A desk's questions about its book: vols, Greeks against the future, hedges and what-ifs."""
