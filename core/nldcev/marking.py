"""Marking to market from a saved fit's JSON, for the service's routes and commands.

This is not a public interface. `Calibration.price`, `risk` and `explain` run the same code, but
these names need neither the fit's residuals nor an import of the calibration's search.
"""

from nldcev.market.calendar import settlement_cautions
from nldcev.risk.explanations import explain
from nldcev.risk.fitted import FittedMarket, Live
from nldcev.risk.saved_fits import read_fit

__all__ = ["FittedMarket", "Live", "explain", "read_fit", "settlement_cautions"]
