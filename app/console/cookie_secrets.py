"""A cookie's random secret, and what is derived from it."""

import base64
import hmac
from secrets import token_urlsafe

from cryptography.fernet import Fernet


def new_secret() -> str:
    return token_urlsafe(32)


def derived(secret: str, purpose: str) -> str:
    """A value that only the secret's holder can know, and that does not give the secret away."""
    return hmac.new(secret.encode(), purpose.encode(), "sha256").hexdigest()


def proves(given: str, secret: str, purpose: str) -> bool:
    return bool(secret) and hmac.compare_digest(given.encode(errors="replace"), derived(secret, purpose).encode())


def cipher(secret: str) -> Fernet:
    return Fernet(base64.urlsafe_b64encode(bytes.fromhex(derived(secret, "cipher"))))
