"""How a single sign-on can fail: advice for the sign-in page, and a reason for the log."""

from django.db.models import TextChoices


class Advice(TextChoices):
    """The value travels in the address of the sign-in page, which shows the label."""

    NO_MEMBER = "refused", "Single sign-on did not let you in. Ask an admin to add you as a member."
    TAKEN = (
        "taken",
        "The member with your address is bound to another account at the provider. Sign in with "
        "that account, or ask an admin to check the binding on the Members page.",
    )
    NO_ADDRESS = (
        "no_address",
        "The provider gave no address for you. Ask its admin to enter your e-mail address.",
    )
    UNVERIFIED = (
        "unverified",
        "The provider has not verified your address. Verify it there, or ask the portal's "
        "operator to trust its domain.",
    )
    DENIED = (
        "denied",
        "The sign-in was cancelled or denied at the provider. Try again, or ask its admin for "
        "access to this portal.",
    )
    STALE = (
        "stale",
        "That sign-in is out of date, or cookies are blocked. Use single sign-on to start again.",
    )
    UNREACHABLE = (
        "unreachable",
        "The sign-on provider did not answer. Try again later, and tell the portal's operator if "
        "it goes on.",
    )
    MISCONFIGURED = (
        "misconfigured",
        "Single sign-on is not set up to work with the provider's answer. Tell the portal's "
        "operator, whose log gives the reason.",
    )


class SignOnFailure(Exception):
    """The reason is logged, so it holds no secret, token, address or subject."""

    def __init__(self, reason: str, advice: Advice = Advice.MISCONFIGURED) -> None:
        super().__init__(reason)
        self.advice = advice
