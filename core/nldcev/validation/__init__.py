"""Holding the pricers against simulation."""
