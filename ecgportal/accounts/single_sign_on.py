"""OpenID Connect. The provider says who someone is; an admin still decides who is a member."""

from django.contrib.auth.backends import ModelBackend
from django.contrib.auth.models import User
from django.http import HttpRequest
from django.urls import reverse

from ecgportal.accounts import audit, bindings, claims, provider
from ecgportal.accounts.actor import Actor
from ecgportal.accounts.models import Action
from ecgportal.accounts.sign_on_failure import Advice, SignOnFailure


class MemberBackend(ModelBackend):
    # Django skips a backend whose parameters do not fit, so the password form never gets here.
    def authenticate(  # type: ignore[override]
        self, request: HttpRequest, nonce: str, code_verifier: str
    ) -> User:
        """The member whom the code in the `request` stands for, or else a SignOnFailure.

        The `nonce` and `code_verifier` are those with which this browser began the sign-in.
        """
        callback = request.build_absolute_uri(reverse("oidc_authentication_callback"))
        id_token, access_token = provider.redeem_code(request.GET["code"], code_verifier, callback)
        keys = provider.fetch_keys()
        signed = claims.check_id_token(id_token, keys, nonce)
        issuer, subject = signed["iss"], signed["sub"]
        userinfo = claims.check_userinfo(provider.fetch_userinfo(access_token), keys, subject)
        member = bindings.bound_member(issuer, subject) or bindings.bind(
            claims.verified_address(userinfo, signed), issuer, subject
        )
        actor = Actor.of_user(member.user)
        if actor is None or not member.user.is_active:
            raise SignOnFailure(f"Member {member.id} is no longer active.", Advice.NO_MEMBER)
        audit.record(actor, Action.SIGNED_IN, detail="single sign-on")
        return member.user
