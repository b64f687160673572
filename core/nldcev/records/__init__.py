"""Printing, tabulating and saving the library's records, which are its dataclasses."""
