"""Marking from a fit's JSON, for the routes and the commands. It is not a public interface.

`Calibration.price`, `risk` and `explain` run the same code. These do without the fit's residuals,
and without loading the search.
"""

from nldcev.risk.explanations import explain
from nldcev.risk.fitted import FittedMarket, Live
from nldcev.risk.saved_fits import read_fit

__all__ = ["FittedMarket", "Live", "explain", "read_fit"]
