"""Option chains, in vendors' layouts."""
