"""What stands between a request and its route: keys, capacity, metrics and logs."""
