"""An organisation's settings: what they may be, and changing them."""

import re
from typing import Any

from django.db import transaction

from ecgportal.accounts import audit
from ecgportal.accounts.actor import Actor
from ecgportal.accounts.models import Action
from ecgportal.errors import Refusal

OID = r"[0-2](\.(0|[1-9][0-9]*))+"
UUID = r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}"
HD_TEXT = r"[^|^~\\&]+"  # none of HL7's delimiters
# HL7 v2 table 0301, and the form that each type gives a universal ID.
UNIVERSAL_IDS = {
    "ISO": OID,
    **dict.fromkeys(("GUID", "UUID"), f"(?i:{UUID})"),
    **dict.fromkeys(("CLIA", "DNS", "HCD", "HL7", "L", "M", "N", "Random"), HD_TEXT),
    **dict.fromkeys(("URI", "x400", "x500"), HD_TEXT),
}
URI_TEXT = r"[\w\-.~:/?#\[\]@!$&'()*+,;=%]"
# FHIR fixes the form of two kinds of URN.
SYSTEM = (
    f"urn:oid:{OID}|urn:uuid:{UUID}|https?://(?![/?#:]){URI_TEXT}+"
    f"|(?!urn:oid:|urn:uuid:|https?:)[a-z][a-z0-9+.-]*:{URI_TEXT}+"
)


def check_assigning_authority(text: str) -> None:
    """Refuse `text` unless it is an HL7 v2 HD: a namespace, a universal ID and its type, or all."""
    match text.split("&") if text.isprintable() else []:
        case [namespace] if re.fullmatch(HD_TEXT, namespace):
            return
        case [namespace, universal_id, kind] if (
            re.fullmatch(f"({HD_TEXT})?", namespace)
            and kind in UNIVERSAL_IDS
            and re.fullmatch(UNIVERSAL_IDS[kind], universal_id)
        ):
            return
    raise Refusal(
        "The assigning authority is a namespace, as STMARY, or a namespace, a universal ID and "
        f"its type, as STMARY&1.2.3.4&ISO. The types are {', '.join(UNIVERSAL_IDS)}; an ISO ID "
        "is an OID. It cannot hold | ^ ~ or \\.",
        "assigning_authority",
    )


def check_identifier_system(text: str) -> None:
    """Refuse `text` unless FHIR takes it as an identifier's system."""
    if not re.fullmatch(SYSTEM, text, re.ASCII):
        raise Refusal(
            "The identifier system is an absolute URI without spaces, "
            "as urn:oid:1.2.3.4 or https://example.org/mrn.",
            "identifier_system",
        )


@transaction.atomic
def change_settings(actor: Actor, **changes: Any) -> None:
    """Set the fields named in `changes` on the actor's organisation, and leave the others."""
    for name, value in changes.items():
        setattr(actor.organisation, name, value)
        audit.record(actor, Action.ADMINISTERED, detail=_describe(name, value))
    actor.organisation.save(update_fields=list(changes))


def _describe(name: str, value: object) -> str:
    match name:
        case "retention_days":
            return f"set retention to {f'{value} days' if value else 'no limit'}"
        case "forbid_deleting_signed":
            return f"{'forbade' if value else 'allowed'} deleting signed studies"
    return f"set the {name.replace('_', ' ')} to {value or 'none'}"
