"""Bearer tokens from one OpenID Connect issuer."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any

from pydantic import TypeAdapter, ValidationError

from app.access.callers import Caller, Forbidden, Role
from app.access.credentials import Unauthenticated
from app.access.issuer_keys import IssuerKeys
from app.rules.model import Name

CLOCK_SKEW = timedelta(seconds=30)
_NAME: TypeAdapter[str] = TypeAdapter(Name)


@dataclass(frozen=True)
class Token:
    caller: Caller
    expires_at: datetime


def _claim(claims: Mapping[str, Any], name: str) -> Any:
    """By its whole name, which may be a URL, or else by a path such as realm_access.roles."""
    if name in claims:
        return claims[name]
    found: Any = claims
    for part in name.split("."):
        found = found.get(part) if isinstance(found, dict) else None
    return found


def _moment(claims: Mapping[str, Any], name: str) -> datetime:
    try:
        return datetime.fromtimestamp(claims.get(name, 0), UTC)
    except (TypeError, ValueError, OverflowError, OSError):
        raise Unauthenticated(f"The token's {name} is not a time") from None


@dataclass(frozen=True)
class Issuer:
    keys: IssuerKeys
    audience: str
    role_claim: str
    agent_claim: str
    roles: Mapping[str, Role]
    """Our role for each value of the role claim that grants one."""

    def verify(self, token: str, now: datetime) -> Token:
        claims = self._signed_claims(token, now)
        expires_at = _moment(claims, "exp")
        if expires_at <= now - CLOCK_SKEW:
            raise Unauthenticated("The token has expired")
        if _moment(claims, "nbf") > now + CLOCK_SKEW:
            raise Unauthenticated("The token is not valid yet")
        return Token(self._caller(claims), expires_at)

    def _signed_claims(self, token: str, now: datetime) -> Mapping[str, Any]:
        import jwt

        try:
            key = self.keys.find(jwt.get_unverified_header(token).get("kid"), now)
            # The algorithm is the key's, whatever the token says. Times are checked by the service's own clock.
            return jwt.decode(
                token,
                key,
                algorithms=[key.algorithm_name],
                issuer=self.keys.issuer,
                audience=self.audience,
                options={"require": ["exp", "sub"], "verify_exp": False, "verify_nbf": False, "verify_iat": False},
            )
        except (jwt.PyJWTError, ValueError, RecursionError) as error:
            raise Unauthenticated(f"The token is not valid: {error}") from None

    def _caller(self, claims: Mapping[str, Any]) -> Caller:
        subject = claims["sub"]
        if not (0 < len(subject) <= 255 and subject.isprintable()):
            raise Unauthenticated("The token's sub must be 1 to 255 printable characters")
        granted = _claim(claims, self.role_claim)
        values = granted if isinstance(granted, list) else [granted]
        roles = {role for value, role in self.roles.items() if value in values}
        if len(roles) != 1:
            raise Forbidden(f"The token's claim {self.role_claim} must grant one role, and grants {len(roles)}")
        (role,) = roles
        try:
            agent = _NAME.validate_python(_claim(claims, self.agent_claim)) if role == Role.AGENT else None
        except ValidationError:
            raise Forbidden(f"An agent's token must name one agent in the claim {self.agent_claim}") from None
        return Caller(role=role, agent=agent, name=f"oidc:{subject}")
