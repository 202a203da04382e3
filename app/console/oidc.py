"""Signing in at the issuer: the authorization-code flow. State, nonce and PKCE verifier derive from one secret."""

import base64
import hashlib
import logging
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any
from urllib.parse import quote_plus, urlencode, urlsplit

from app.access.callers import Forbidden
from app.access.credentials import IssuerUnavailable, Unauthenticated
from app.access.issuer_keys import secure_url
from app.access.oidc import Issuer, Token
from app.console.cookie_secrets import derived, proves

LOOPBACK = ("127.0.0.1", "::1", "localhost")
_log = logging.getLogger(__name__)


def _ask(method: str, url: str, **request: Any) -> dict[str, Any]:
    import httpx

    try:
        through_proxy = urlsplit(secure_url(url)).hostname not in LOOPBACK
        response = httpx.request(method, url, timeout=5, trust_env=through_proxy, **request)
        if method == "POST" and response.is_client_error:
            raise Unauthenticated("The issuer did not accept the code")
        return dict(response.raise_for_status().json())
    except (httpx.HTTPError, ValueError, TypeError) as error:
        _log.warning("The issuer gave no usable answer at %s: %r", url, error)
        raise IssuerUnavailable("The issuer cannot be reached") from None


@dataclass(frozen=True)
class Grant:
    token: Token
    refresh_token: str | None = field(repr=False)


@dataclass(frozen=True)
class OidcClient:
    issuer: Issuer
    client_id: str
    client_secret: str | None = field(repr=False)
    scope: str

    def _endpoint(self, name: str) -> str:
        issuer = self.issuer.keys.issuer
        document = _ask("GET", f"{issuer.rstrip('/')}/.well-known/openid-configuration")
        try:
            if document["issuer"] == issuer:
                return secure_url(str(document[name]))
        except (KeyError, ValueError):
            pass
        raise IssuerUnavailable(f"The issuer's discovery document gives no usable {name}")

    def authorization_url(self, secret: str, redirect_uri: str) -> str:
        challenge = hashlib.sha256(derived(secret, "verifier").encode()).digest()
        query = {
            "response_type": "code",
            "client_id": self.client_id,
            "redirect_uri": redirect_uri,
            "scope": self.scope,
            "state": derived(secret, "state"),
            "nonce": derived(secret, "nonce"),
            "code_challenge": base64.urlsafe_b64encode(challenge).rstrip(b"="),
            "code_challenge_method": "S256",
        }
        endpoint = self._endpoint("authorization_endpoint")
        return f"{endpoint}{'&' if '?' in endpoint else '?'}{urlencode(query)}"

    def redeem(self, secret: str, state: str, code: str, redirect_uri: str, now: datetime) -> Grant:
        """The access token says who the caller is, exactly as it would to the API."""
        if not proves(state, secret, "state"):
            raise Unauthenticated("This sign-in did not begin in this browser, or took too long")
        if not code:
            raise Unauthenticated("The issuer did not sign the user in")
        form = {"grant_type": "authorization_code", "code": code, "redirect_uri": redirect_uri}
        tokens = self._tokens(form | {"code_verifier": derived(secret, "verifier")})
        self._check_id_token(str(tokens.get("id_token")), secret, now)
        return Grant(self.issuer.verify(str(tokens.get("access_token")), now), tokens.get("refresh_token"))

    def refresh(self, refresh_token: str, now: datetime) -> Grant:
        tokens = self._tokens({"grant_type": "refresh_token", "refresh_token": refresh_token})
        try:
            token = self.issuer.verify(str(tokens.get("access_token")), now)
        except Forbidden as error:
            raise Unauthenticated(str(error)) from None
        return Grant(token, tokens.get("refresh_token") or refresh_token)

    def _tokens(self, form: dict[str, str]) -> dict[str, Any]:
        login = (quote_plus(self.client_id), quote_plus(self.client_secret)) if self.client_secret else None
        return _ask("POST", self._endpoint("token_endpoint"), data=form | {"client_id": self.client_id}, auth=login)

    def _check_id_token(self, token: str, secret: str, now: datetime) -> None:
        import jwt

        keys = self.issuer.keys
        try:
            key = keys.find(jwt.get_unverified_header(token).get("kid"), now)
            # The nonce shows that it is fresh, and the access token's times are checked by the service's clock.
            claims = jwt.decode(
                token,
                key,
                algorithms=[key.algorithm_name],
                issuer=keys.issuer,
                audience=self.client_id,
                options={"verify_exp": False, "verify_nbf": False, "verify_iat": False},
            )
        except (jwt.PyJWTError, ValueError) as error:
            raise Unauthenticated(f"The ID token is not valid: {error}") from None
        if not proves(str(claims.get("nonce")), secret, "nonce"):
            raise Unauthenticated("The ID token is not for this sign-in")
