"""Monte Carlo simulation of the model. It takes nothing from the pricers, so it can check them."""
