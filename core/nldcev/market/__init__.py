"""The market's own terms: the calendar, quotes and histories."""
