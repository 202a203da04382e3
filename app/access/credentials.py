"""Why a credential is not accepted, and keeping credentials out of what is written down."""

import re

# One of our keys, or a JSON Web Token.
_CREDENTIAL = re.compile(r"vdr_[\w-]{20,}|eyJ[\w-]{8,}\.[\w.-]+", re.ASCII)


class Unauthenticated(Exception):
    """The key or token is not accepted. The message says why, and never repeats it."""


class IssuerUnavailable(Exception):
    """A token cannot be checked, because its issuer's keys cannot be had."""


def redacted(text: str) -> str:
    return _CREDENTIAL.sub("[redacted]", text)
