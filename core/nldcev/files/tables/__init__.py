"""People's files as tables: their text, sheets, sections, numbers and dates."""
