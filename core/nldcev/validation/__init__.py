"""Checking the pricers against Monte Carlo simulation."""
