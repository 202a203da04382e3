"""An OpenID Connect issuer on a loopback port: discovery, a key set, and tokens signed on request."""

import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from uuid import uuid4

import jwt
from cryptography.hazmat.primitives.asymmetric import ec, ed25519, rsa

from app.access.callers import system_clock
from app.api.settings import Settings

AUDIENCE = "veedor"
_NEW_KEY = {
    "RS256": lambda: rsa.generate_private_key(65537, 2048),
    "ES256": lambda: ec.generate_private_key(ec.SECP256R1()),
    "EdDSA": ed25519.Ed25519PrivateKey.generate,
}


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        issuer = self.server.issuer
        issuer.requests.append(self.path)
        if issuer.down or self.path not in issuer.documents:
            self.send_error(503 if issuer.down else 404)
            return
        self.send_response(200)
        self.send_header("Content-Type", "application/json")
        self.end_headers()
        self.wfile.write(json.dumps(issuer.documents[self.path]).encode())

    def log_message(self, *_):
        pass


class LocalIssuer:
    """Give `settings()` to an application's `state.settings`, or `environment` to `veedor serve`."""

    def __init__(self, clock=system_clock):
        self.clock, self.requests, self.down = clock, [], False

    def __enter__(self):
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self._server.issuer = self
        self.url = f"http://127.0.0.1:{self._server.server_port}"
        self.environment = {"VEEDOR_OIDC_ISSUER": self.url, "VEEDOR_OIDC_AUDIENCE": AUDIENCE}
        self.documents = {"/.well-known/openid-configuration": {"issuer": self.url, "jwks_uri": f"{self.url}/keys"}}
        self.rotate()
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self._server.shutdown()
        self._server.server_close()

    def settings(self, **more):
        return Settings(oidc_issuer=self.url, oidc_audience=AUDIENCE, **more)

    def rotate(self, algorithm="ES256"):
        """Signs with a new key from now on, and publishes only that one."""
        self.algorithm, self.key, self.key_id = algorithm, _NEW_KEY[algorithm](), uuid4().hex
        public = jwt.get_algorithm_by_name(algorithm).to_jwk(self.key.public_key(), as_dict=True)
        self.documents["/keys"] = {"keys": [public | {"kid": self.key_id, "use": "sig", "alg": algorithm}]}

    def claims(self, role="dispatch", **changes):
        """Good for an hour. A claim given as None is left out."""
        now = int(self.clock().timestamp())
        usual = {"iss": self.url, "aud": AUDIENCE, "sub": "user-1", "iat": now, "exp": now + 3600, "roles": [role]}
        return {name: value for name, value in (usual | changes).items() if value is not None}

    def token(self, role="dispatch", **changes):
        payload = json.dumps(self.claims(role, **changes)).encode()
        return jwt.PyJWS().encode(payload, self.key, self.algorithm, {"kid": self.key_id})
