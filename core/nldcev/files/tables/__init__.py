"""Reading CSV files and workbooks as tables: their text, sheets, sections, numbers and dates."""
