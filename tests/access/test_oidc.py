"""Tokens from a local issuer."""

import jwt
import pytest

from tests.support.issuer import LocalIssuer


@pytest.fixture
def issuer(veedor, configure):
    with LocalIssuer(veedor.clock) as issuer:
        configure(issuer.settings())
        yield issuer


@pytest.fixture
def answer(veedor):
    return lambda token, status=200: veedor.admin.expect(
        status, "GET", "/caller", headers={"Authorization": f"Bearer {token}"}
    )


@pytest.mark.parametrize("algorithm", ["RS256", "ES256", "EdDSA"])
def test_a_token_stands_for_its_subject(issuer, answer, algorithm):
    issuer.rotate(algorithm)
    caller = answer(issuer.token(roles=["staff", "agent"], agent="ANDES", aud=["other", "veedor"]))
    assert caller == {"role": "agent", "agent": "ANDES", "name": "oidc:user-1", "key_id": None}
    assert answer(issuer.token(roles="regulator", agent="ANDES"))["agent"] is None
    assert issuer.requests == ["/.well-known/openid-configuration", "/keys"]


def test_a_token_has_its_roles_powers_and_keys_still_work(veedor, issuer, bearer):
    bearer(issuer.token("admin")).create("/keys", {"role": "dispatch"})
    bearer(issuer.token("dispatch")).expect(403, "GET", "/keys")
    assert len(veedor.admin.read("/keys")) == 4


def test_wrong_claims_are_refused_with_the_cause(veedor, issuer, answer):
    now = veedor.clock().timestamp()
    answer(issuer.token(exp=now - 29, nbf=now + 29))
    for status, cause, claims in (
        (401, "expired", {"exp": now - 30}),
        (401, "not valid yet", {"nbf": now + 31}),
        (401, "exp", {"exp": None}),
        (401, "not a time", {"exp": "soon"}),
        (401, "not a time", {"exp": 1e300}),
        (401, "not a time", {"exp": float("nan")}),
        (401, "Audience", {"aud": "other"}),
        (401, "aud", {"aud": None}),
        (401, "issuer", {"iss": f"{issuer.url}/other"}),
        (401, "sub", {"sub": None}),
        (401, "Subject", {"sub": 7}),
        (401, "sub", {"sub": "a\x00b"}),
        (403, "grants 0", {"roles": None}),
        (403, "grants 0", {"roles": [{"admin": True}, "administrator"]}),
        (403, "grants 2", {"roles": ["admin", "agent"]}),
        (403, "one agent", {"roles": ["agent"]}),
        (403, "one agent", {"roles": ["agent"], "agent": ["ANDES", "COSTA"]}),
    ):
        assert cause in answer(issuer.token(**claims), status)["detail"]


def test_only_the_issuers_signature_counts(issuer, answer):
    named, secret = {"kid": issuer.key_id}, "s" * 32
    issuer.documents["/keys"]["keys"].append(jwt.algorithms.HMACAlgorithm.to_jwk(secret, True) | {"kid": "shared"})
    header, _, signature = issuer.token("dispatch").split(".")
    with LocalIssuer() as stranger:
        for token in (
            f"{header}.{issuer.token('admin').split('.')[1]}.{signature}",
            jwt.encode(issuer.claims(), stranger.key, "ES256", named),
            jwt.encode(issuer.claims(), stranger.key, "ES256", {"jku": f"{stranger.url}/keys"}),
            jwt.encode(issuer.claims(), None, "none", named),
            jwt.encode(issuer.claims(), secret, "HS256", named),
            jwt.encode(issuer.claims(), secret, "HS256", {"kid": "shared"}),
            "not.a.token",
        ):
            assert token not in answer(token, 401)["detail"]
        assert stranger.requests == []
    answer(jwt.encode(issuer.claims(), issuer.key, "ES256"))


def test_claims_and_roles_can_have_the_issuers_own_names(issuer, answer, configure):
    names = {"oidc_role_claim": "realm_access.roles", "oidc_agent_claim": "org.name"}
    configure(issuer.settings(**names, oidc_roles="traders=agent", oidc_jwks_url=f"{issuer.url}/keys"))
    assert answer(issuer.token(realm_access={"roles": ["traders"]}, **{"org.name": "COSTA"}))["agent"] == "COSTA"
    answer(issuer.token("admin", realm_access={"roles": ["admin"]}), 403)
    assert issuer.requests == ["/keys"]


def test_the_issuers_new_key_is_fetched_but_not_for_every_unknown_token(veedor, issuer, answer):
    old = issuer.token()
    answer(old)
    issuer.rotate()
    for _ in range(3):
        answer(issuer.token(), 401)
    assert issuer.requests.count("/keys") == 1
    veedor.clock.set("2024-03-11T07:00:10")
    answer(issuer.token())
    answer(old, 401)


def test_a_withdrawn_key_is_dropped_within_five_minutes(veedor, issuer, answer):
    old = issuer.token()
    answer(old)
    issuer.rotate()
    veedor.clock.set("2024-03-11T07:05")
    answer(old, 401)


def test_tokens_outlast_a_short_outage_and_keys_a_long_one(veedor, issuer, answer):
    answer(issuer.token())
    issuer.down = True
    veedor.clock.set("2024-03-11T07:59")
    answer(issuer.token())
    veedor.clock.set("2024-03-11T08:00")
    answer(issuer.token(), 503)
    veedor.dispatch.read("/caller")
    issuer.down = False
    veedor.clock.set("2024-03-11T08:01")
    answer(issuer.token())


def test_an_issuer_that_calls_itself_otherwise_is_not_used(issuer, answer):
    issuer.documents["/.well-known/openid-configuration"]["issuer"] += "/other"
    answer(issuer.token(), 503)
    assert "/keys" not in issuer.requests
