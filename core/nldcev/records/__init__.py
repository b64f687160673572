"""What records can do beside holding values: print, give rows, and be saved."""
