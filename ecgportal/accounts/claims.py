"""Checks of what a provider says of someone. Numbers are sections of OpenID Connect Core 1.0."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import jwt
from django.conf import settings

from ecgportal.accounts.models import MAX_SUBJECT_LENGTH
from ecgportal.accounts.provider import Claims
from ecgportal.accounts.sign_on_failure import Advice, SignOnFailure

ALGORITHM = "RS256"
CHECK_CLOCKS = "Check both clocks, and ECGPORTAL_OIDC_CLOCK_SKEW_S."
FAULTS: dict[type[Exception], str] = {
    jwt.ExpiredSignatureError: f"has expired. {CHECK_CLOCKS}",
    jwt.ImmatureSignatureError: f"is dated in the future. {CHECK_CLOCKS}",
    jwt.InvalidAlgorithmError: f"is not signed with {ALGORITHM}. Set that at the provider.",
    jwt.InvalidSignatureError: "has a signature that no key of ECGPORTAL_OIDC_JWKS_URL confirms.",
    jwt.exceptions.InvalidSubjectError: "has a sub that is not text.",
    jwt.InvalidAudienceError: "is for another client than ECGPORTAL_OIDC_CLIENT_ID.",
}


def check_id_token(token: str, keys: list[Any], nonce: str) -> Claims:
    """The claims of a `token` that one of the `keys` signed for this `nonce` (3.1.3.7)."""
    claims = _verify("The ID token", token, keys, required=["exp", "sub"])
    if claims.get("nonce") != nonce:
        raise SignOnFailure("The ID token lacks the nonce of this sign-in.")
    if not _is_name(claims["sub"]):
        raise SignOnFailure(f"The ID token's sub is not 1 to {MAX_SUBJECT_LENGTH} characters.")
    return claims


def check_userinfo(answer: Claims | str, keys: list[Any], subject: str) -> Claims:
    """The claims in an `answer` about `subject`, plain or signed by one of the `keys` (5.3.2)."""
    claims = _verify("UserInfo", answer, keys, required=[]) if isinstance(answer, str) else answer
    if claims.get("sub") != subject:
        raise SignOnFailure("UserInfo is about another subject than the ID token.")
    return claims


def verified_address(*sources: Claims) -> str:
    """The address in the first of the `sources` that has one, if it can be relied on."""
    claim = settings.OIDC_ADDRESS_CLAIM
    address = next((source[claim] for source in sources if source.get(claim)), "")
    if not _is_name(address):
        reason = f"The provider sent no usable {claim}. See ECGPORTAL_OIDC_ADDRESS_CLAIM."
        raise SignOnFailure(reason, Advice.NO_ADDRESS)
    _, at, domain = address.lower().rpartition("@")
    if at and domain in settings.OIDC_TRUSTED_DOMAINS:
        return address
    verdicts = (
        source.get("email_verified") for source in sources if source.get("email") == address
    )
    verdict = next((verdict for verdict in verdicts if verdict is not None), None)
    if verdict is True or verdict == "true":
        return address
    reason = "The address is not verified, and its domain not in ECGPORTAL_OIDC_TRUSTED_DOMAINS."
    raise SignOnFailure(reason, Advice.UNVERIFIED)


def _verify(what: str, token: str, keys: list[Any], required: list[str]) -> Claims:
    try:
        claims = _decode(token, keys, ["iss", *required])
    except jwt.MissingRequiredClaimError as error:
        raise SignOnFailure(f"{what} has no {error.claim}.") from error
    except (jwt.PyJWTError, ValueError) as error:  # its text may quote the token
        fault = FAULTS.get(type(error), f"is malformed: {type(error).__name__}.")
        raise SignOnFailure(f"{what} {fault}") from error
    # Exactly: one key set signs for all tenants of Entra ID, and anyone can found a tenant.
    if claims["iss"] != settings.OIDC_OP_ISSUER:
        issuer = repr(claims["iss"])[:200]
        raise SignOnFailure(f"{what} is from {issuer}, not ECGPORTAL_OIDC_ISSUER.")
    client = settings.OIDC_RP_CLIENT_ID
    if claims.get("azp", client) != client:
        raise SignOnFailure(f"{what} is shared with another client, and its azp is not ours.")
    return claims


def _decode(token: str, keys: list[Any], required: list[str]) -> Claims:
    header = jwt.get_unverified_header(token)
    if header.get("alg") != ALGORITHM:
        raise jwt.InvalidAlgorithmError
    for key in _signing_keys(keys, header.get("kid")):
        with suppress(jwt.InvalidSignatureError):
            return jwt.decode(
                token,
                key,
                [ALGORITHM],
                {"require": required},
                audience=settings.OIDC_RP_CLIENT_ID,
                leeway=settings.OIDC_CLOCK_SKEW_S,
            )
    raise jwt.InvalidSignatureError


def _signing_keys(keys: list[Any], kid: str | None) -> Iterator[jwt.PyJWK]:
    """Each key that may have signed (10.1). All are the provider's, so `kid` is only a hint."""
    for key in keys:
        if (
            isinstance(key, dict)
            and (key.get("use", "sig"), key.get("alg", ALGORITHM)) == ("sig", ALGORITHM)
            and (not kid or not key.get("kid") or key["kid"] == kid)
        ):
            with suppress(jwt.PyJWTError, TypeError, ValueError):  # of another kind, or damaged
                yield jwt.PyJWK({part: key.get(part) for part in ("kty", "n", "e")}, ALGORITHM)


def _is_name(value: object) -> bool:
    return isinstance(value, str) and 0 < len(value) <= MAX_SUBJECT_LENGTH and value.isprintable()
