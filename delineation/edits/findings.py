"""The reader's word on the findings and the classification."""

import zlib

import numpy as np

from delineation.core.episodes import HOLTER_FROM_S
from delineation.core.overrides import FindingRuling
from delineation.edits import episodes
from delineation.edits.draft import Draft
from delineation.edits.form import Edit, EditError
from delineation.interpretation.codes import FINDING_CODES
from delineation.interpretation.overruling import KIND_OF_CODE, LABEL_OF_CODE
from delineation.interpretation.statements import SEVERAL_OF, listed_statement
from delineation.rhythm.finders.stored import brief_af_spans

OWN_CODE = "reader_"
MAX_OWN_FINDINGS = 100


def confirm(draft: Draft, edit: Edit) -> Edit:
    """One or several. Each is confirmed as it was worded, and no longer once that changes."""
    is_one = "code" in edit
    codes = [edit["code"]] if is_one else edit["codes"]
    given = [edit.get("title", "")] if is_one else edit.get("titles", [""] * len(codes))
    if len(given) != len(codes):
        raise EditError("Give one of titles for each of codes, or none.")
    seen = [_seen_title(draft, code) for code in codes]
    titles = [title or shown for title, shown in zip(given, seen, strict=True)]
    for code, title in zip(codes, titles, strict=True):
        if not _is_own(draft, code):
            draft.findings[code] = FindingRuling("confirmed", title)
    if not all(titles):
        return edit
    return edit | ({"title": titles[0]} if is_one else {"titles": titles})


def reject(draft: Draft, edit: Edit) -> Edit:
    """Or rule out one that was not found or not assessed."""
    code = edit["code"]
    shown = _titles(draft).get(code, "") if code in FINDING_CODES else _seen_title(draft, code)
    title = edit.get("title") or shown
    if code in FINDING_CODES:
        _take_out(draft, code)
        draft.findings[code] = FindingRuling("rejected", title)
    else:
        draft.findings.pop(code, None)
    return edit | ({"title": title} if title else {})


def reword(draft: Draft, edit: Edit) -> Edit:
    code = edit["code"]
    _seen_title(draft, code)
    before = draft.findings[code] if _is_own(draft, code) else FindingRuling("reworded")
    severity = edit.get("severity", before.severity)
    draft.findings[code] = before._replace(
        title=edit["title"], text=edit.get("text", ""), severity=severity
    )
    return edit


def add(draft: Draft, edit: Edit) -> Edit:
    """A listed statement takes the place of the automatic finding of its family."""
    title = edit["title"]
    listed, own_code = listed_statement(title), f"{OWN_CODE}{zlib.crc32(title.encode()):08x}"
    family = listed.code if listed else None
    if family in SEVERAL_OF and _titles(draft).get(family, title) != title:
        family = None
    code = edit.get("code") or family or own_code
    if code not in FINDING_CODES and code != own_code:
        raise EditError("code must be a finding's code, such as lbbb. Leave it out for free text.")
    if code not in draft.findings and len(draft.findings) >= MAX_OWN_FINDINGS:
        raise EditError(f"A report takes {MAX_OWN_FINDINGS} findings. Reject one first.")
    result = draft.result
    if code in ("af", "flutter") and result.duration_s < HOLTER_FROM_S:
        episodes.mark(draft, {"kind": code, "start": 0, "end": result.sample_count})
    words = title, edit.get("text", ""), edit.get("severity"), edit.get("sample")
    draft.findings[code] = FindingRuling("added", *words)
    return edit | {"code": code}


def classify(draft: Draft, edit: Edit) -> Edit:
    draft.classification = edit["classification"]
    return edit


def _is_own(draft: Draft, code: str) -> bool:
    return code in draft.findings and draft.findings[code].act in ("added", "reworded")


def _titles(draft: Draft) -> dict[str, str]:
    """Of the findings that stand, as far as they are known."""
    shown = {row["code"]: row["title"] for row in draft.report["findings"]} if draft.report else {}
    for code, ruling in draft.findings.items():
        if _is_own(draft, code):
            shown[code] = ruling.title
        elif ruling.act == "rejected" and ruling != draft.result.overrides.findings.get(code):
            shown.pop(code, None)
    return shown


def _seen_title(draft: Draft, code: str) -> str:
    """Empty where there is no report to tell."""
    titles = _titles(draft)
    if code in titles or (code in FINDING_CODES and not draft.report):
        return titles.get(code, "")
    codes = ", ".join(titles if draft.report else [*FINDING_CODES, *titles])
    raise EditError(f"There is no such finding. code must be one of: {codes}.")


def _take_out(draft: Draft, code: str) -> None:
    """The beats and episodes that the finding rests on."""
    whole = np.array([[0, draft.result.sample_count]])
    if code in ("v_run", "s_run"):
        episodes.reject_in(draft, code, episodes.runs_of(draft, LABEL_OF_CODE[code]))
    elif code in LABEL_OF_CODE:
        rows = draft.rows()
        draft.relabel(rows[draft.shown_labels(rows) == LABEL_OF_CODE[code]], "N")
    elif code == "brief_af":
        hiding = np.vstack([draft.spans["flutter"], draft.spans["unreadable"]])
        brief = brief_af_spans(draft.spans["af"], hiding, draft.rate, draft.result.sample_count)
        episodes.reject_in(draft, "af", brief)
    elif code in KIND_OF_CODE:
        episodes.reject_in(draft, KIND_OF_CODE[code], whole)
