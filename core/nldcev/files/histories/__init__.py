"""Histories of the index's closes."""
