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
        """The owner id for an Authorization header, which decides whose jobs the caller sees.

        A missing or wrong key is refused. With no keys set, every caller is `ANYONE`.
        """
        if not self._owners:
            return ANYONE
        scheme, _, key = authorization.partition(" ")
        # Digests are of one length, and all are compared, so timing reveals nothing about a key.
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
    """The owner id of an API key, which is stored with each of its jobs.

    It must be the same on every replica and release. The hash is slow, to hinder guessing the key.
    """
    return hashlib.pbkdf2_hmac("sha256", key.encode(), b"nldcev job owner", 100_000, 16).hex()
