"""Simulating the model. To be a witness for the pricers, this takes nothing from them."""
