"""Books of positions, from spreadsheets and from brokers' statements."""
