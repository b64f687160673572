"""Records to and from parsed JSON, for the service's routes and commands.

This is not a public interface. It lets them read and write JSON by the library's own rules.
"""

from nldcev.model.regimes import NATURAL_NAMES, WrittenNaturalRegime, is_natural
from nldcev.records.saving import decoded, members, result_in

__all__ = ["NATURAL_NAMES", "WrittenNaturalRegime", "decoded", "is_natural", "members", "result_in"]
