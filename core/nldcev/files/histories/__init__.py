"""Reading histories of the index's closes."""
