"""The reader's word on the findings and the classification."""

import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from delineation.core.episodes import HOLTER_FROM_S
from delineation.core.overrides import FindingRuling
from delineation.core.spans import subtract_spans
from delineation.edits import episodes
from delineation.edits.draft import Draft
from delineation.edits.form import SEEN_SEVERITY, Edit, EditError
from delineation.interpretation.codes import FINDING_CODES
from delineation.interpretation.overruling import KIND_OF_CODE, LABEL_OF_CODE
from delineation.interpretation.statements import SEVERAL_OF, listed_statement
from delineation.rhythm.finders.stored import brief_af_spans

OWN_CODE = "reader_"
MAX_FINDINGS = 100
ATRIAL = ("af", "flutter")
RHYTHMS = (*ATRIAL, "rhythm", "s_run")  # families that cannot hold where another of them does


def confirm(draft: Draft, edit: Edit) -> Edit:
    """One or several. Each is confirmed as it was worded, and no longer once that changes."""
    is_one = "code" in edit
    codes = [edit["code"]] if is_one else edit["codes"]
    given = [edit.get("title", "")] if is_one else edit.get("titles", [""] * len(codes))
    if len(given) != len(codes):
        raise EditError("Give one of titles for each of codes, or none.")
    seen = [_require_title(draft, code) for code in codes]
    titles = [title or shown for title, shown in zip(given, seen, strict=True)]
    for code, title in zip(codes, titles, strict=True):
        if not (own := _own(draft, code)) or title not in ("", own.title):
            draft.findings[code] = FindingRuling("confirmed", title)
    if not all(titles):
        return edit
    return edit | ({"title": titles[0]} if is_one else {"titles": titles})


def reject(draft: Draft, edit: Edit) -> Edit:
    """Or rule out one that was not found or not assessed. One that was added is withdrawn."""
    code = edit["code"]
    shown = _titles(draft).get(code, "") if code in FINDING_CODES else _require_title(draft, code)
    title, own, edit = edit.get("title") or shown, _own(draft, code), _with_seen(draft, code, edit)
    is_added = own and own.act == "added" and title in ("", own.title)
    if code not in FINDING_CODES or (is_added and not _marks_it_all(draft, code)):
        draft.findings.pop(code, None)
    else:
        _take_out(draft, code)
        draft.findings[code] = FindingRuling("rejected", title, seen=edit.get(SEEN_SEVERITY))
    return edit | ({"title": title} if title else {})


def reword(draft: Draft, edit: Edit) -> Edit:
    """To call AF another rhythm, or a rhythm AF, changes the beats and figures too."""
    code, listed = edit["code"], listed_statement(edit["title"])
    title, edit = _require_title(draft, code), _with_seen(draft, code, edit)
    was, now = KIND_OF_CODE.get(code, code), listed.code if listed else None
    words: Edit = {name: edit[name] for name in ("title", "text", "severity") if name in edit}
    if was != now and ((was in ATRIAL and now in RHYTHMS) or (was == "rhythm" and now in ATRIAL)):
        if was in ATRIAL:
            before = draft.spans[was]
            _take_out(draft, code)
            draft.findings[code] = FindingRuling("rejected", title)
            if now in ATRIAL:
                for start, end in subtract_spans(before, draft.spans[was]).tolist():
                    episodes.mark(draft, {"kind": now, "start": start, "end": end})
        _state(draft, str(now), words)
    else:
        own = _own(draft, code) or FindingRuling("reworded")
        draft.findings[code] = FindingRuling(
            own.act, **words, sample=own.sample, seen=edit.get(SEEN_SEVERITY)
        )
    return edit


def add(draft: Draft, edit: Edit) -> Edit:
    """A listed statement takes the place of its family's finding, unless there may be several."""
    title = edit["title"]
    listed, own_code = listed_statement(title), f"{OWN_CODE}{zlib.crc32(title.encode()):08x}"
    family = listed.code if listed else None
    if family in SEVERAL_OF and not (draft.report and _titles(draft).get(family, title) == title):
        family = None
    code = edit.get("code") or family or own_code
    if code not in FINDING_CODES and code != own_code:
        raise EditError("code must be a finding's code, such as lbbb. Leave it out for free text.")
    if code not in draft.findings and len(draft.findings) >= MAX_FINDINGS:
        raise EditError(f"A report takes {MAX_FINDINGS} findings. Reject one first.")
    edit = _with_seen(draft, code, edit)
    words = {name: edit[name] for name in ("title", "text", "severity", "sample") if name in edit}
    _state(draft, code, words | {"seen": edit.get(SEEN_SEVERITY)})
    return edit | {"code": code}


def classify(draft: Draft, edit: Edit) -> Edit:
    draft.classification = edit["classification"]
    return edit


def _state(draft: Draft, code: str, words: Mapping[str, Any]) -> None:
    if _marks_it_all(draft, code):
        episodes.mark(draft, {"kind": code, "start": 0, "end": draft.result.sample_count})
    draft.findings[code] = FindingRuling("added", **words)


def _marks_it_all(draft: Draft, code: str) -> bool:
    return code in ATRIAL and draft.result.duration_s < HOLTER_FROM_S


def _own(draft: Draft, code: str) -> FindingRuling | None:
    ruling = draft.findings.get(code)
    return ruling if ruling and ruling.act in ("added", "reworded") else None


def _with_seen(draft: Draft, code: str, edit: Edit) -> Edit:
    """Note how grave the automatic finding was: a ruling does not cover a graver one to come."""
    if SEEN_SEVERITY in edit or not draft.report:
        return edit
    row = next((row for row in draft.report["findings"] if row["code"] == code), None)
    own, seen = _own(draft, code), row["severity"] if row else "normal"
    if own and not (row and row["origin"] == "automatic"):
        return edit | ({SEEN_SEVERITY: own.seen} if own.seen else {})
    return edit | {SEEN_SEVERITY: seen}


def _titles(draft: Draft) -> dict[str, str]:
    """Of the findings that stand, as far as they are known: the report's, and later rulings."""
    shown = {row["code"]: row["title"] for row in draft.report["findings"]} if draft.report else {}
    for code, ruling in draft.findings.items():
        if draft.report and ruling == draft.result.overrides.findings.get(code):
            continue
        if _own(draft, code):
            shown[code] = ruling.title
        elif ruling.act == "rejected":
            shown.pop(code, None)
    return shown


def _require_title(draft: Draft, code: str) -> str:
    """Empty where there is no report to tell."""
    titles = _titles(draft)
    if code in titles or (code in FINDING_CODES and not draft.report):
        return titles.get(code, "")
    codes = f": {', '.join(titles)}" if draft.report else " the report's"
    raise EditError(f"There is no such finding. code must be one of{codes}.")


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
