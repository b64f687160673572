"""The VIX market's conventions: its calendar, symbols, quotes, histories and usual moves."""
