"""API keys. Only digests of them are kept."""

import hashlib
import hmac
from collections.abc import Sequence

from nldcev_service.problems import Refusal

ANYONE = "anyone"


class Keys:
    def __init__(self, keys: Sequence[str]) -> None:
        self._owners = [(_digest(key), _owner(key)) for key in keys]

    def owner(self, authorization: str) -> str:
        """Whose jobs this header may see. With no keys set, everyone's are one owner's."""
        if not self._owners:
            return ANYONE
        scheme, _, key = authorization.partition(" ")
        # Digests are of one length, and all are compared, so the time taken says nothing.
        offered = _digest(key.strip())
        matches = [owner for digest, owner in self._owners if hmac.compare_digest(digest, offered)]
        if scheme.lower() != "bearer" or not matches:
            raise Refusal(
                "unauthorized",
                "Send one of this service's keys in the header 'Authorization: Bearer KEY'.",
                headers={"WWW-Authenticate": "Bearer"},
            )
        return matches[0]


def _digest(key: str) -> bytes:
    return hashlib.sha256(key.encode()).digest()


def _owner(key: str) -> str:
    """Stored with each job: the same on every replica and release, and slow to guess from."""
    return hashlib.pbkdf2_hmac("sha256", key.encode(), b"nldcev job owner", 100_000, 16).hex()
