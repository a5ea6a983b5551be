"""The reader's word laid over the answers of the rules."""

import re
from dataclasses import replace

from delineation.core.episodes import BRIEF, EPISODE_KINDS, Episode
from delineation.core.overrides import FindingRuling
from delineation.core.text import say_count, say_duration
from delineation.interpretation.answers import (
    ABSENT,
    SEVERITIES,
    Answer,
    Finding,
    NotAssessed,
    is_graver,
)
from delineation.interpretation.case import Case
from delineation.interpretation.statements import listed_statement
from delineation.rhythm.finders.rulings import MEASURED_KINDS

KIND_OF_CODE = {kind.finding: name for name, kind in EPISODE_KINDS.items() if kind.finding}
KIND_OF_CODE |= {"v_run": "v_run", "s_run": "s_run", "brief_af": "af"}
LABEL_OF_CODE = {"pvc": "V", "v_run": "V", "apc": "S", "s_run": "S"}
CODES_OF_INTERVAL = {
    "pr_ms": ("long_pr", "borderline_pr", "short_pr"),
    "qrs_ms": ("wide_qrs",),
    "qt_ms": ("long_qtc", "short_qtc"),
}
# Rejecting one of these changes the beats. If it is found even so, a later edit has made it anew.
OF_THE_BEATS = (*LABEL_OF_CODE, "pause", "asystole")
NO_RHYTHM = "The reader rejected the automatic one, and named no other."


def overrule(case: Case, answers: dict[str, Answer]) -> dict[str, Answer]:
    overrides = case.result.overrides
    if overrides.episodes:
        answers = answers | {
            code: _with_episodes(case, code, answers[code]) for code in KIND_OF_CODE
        }
    ruled = overrides.findings.items()
    return answers | {code: _ruled(case, code, one, answers.get(code)) for code, one in ruled}


def rests_on_reader(case: Case, code: str) -> bool:
    """Whether the reader gave the labels or the interval behind a finding, which noise did not."""
    result = case.result
    if label := LABEL_OF_CODE.get(code):
        return bool(result.reviewed[result.labels == label].any())
    return any(code in CODES_OF_INTERVAL[key] for key in result.overrides.intervals)


def _ruled(case: Case, code: str, ruling: FindingRuling, answer: Answer | None) -> Answer:
    found = answer if isinstance(answer, Finding) else None
    if ruling.act == "rejected":
        if found and (code in OF_THE_BEATS or _is_unseen(found, ruling)):
            return found
        return NotAssessed(NO_RHYTHM) if code == "rhythm" else ABSENT
    if ruling.act == "confirmed":
        is_as_seen = found and found.origin == "automatic" and ruling.title in ("", found.title)
        return replace(found, origin="confirmed") if found and is_as_seen else answer or ABSENT
    known = [one.severity for one in (found, listed_statement(ruling.title)) if one]
    chosen = [one for one in SEVERITIES if one in ([ruling.severity] if ruling.severity else known)]
    severity = chosen[0] if chosen else "abnormal"
    if found and _is_unseen(found, ruling) and is_graver(found.severity, severity):
        return found
    time_s = found.time_s if found else case.result.duration_s / 2
    return Finding(
        severity,
        ruling.title,
        ruling.text,
        time_s if ruling.sample is None else ruling.sample / case.result.sampling_rate,
        found.lead if found else None,
        origin=ruling.act,
    )


def _is_unseen(found: Finding, ruling: FindingRuling) -> bool:
    """A later edit has made it graver than what the reader overruled."""
    return ruling.seen is not None and is_graver(found.severity, ruling.seen)


def _with_episodes(case: Case, code: str, answer: Answer) -> Answer:
    """A finding is the reader's once each of its episodes is, and what they marked is stated."""
    if isinstance(answer, Finding) and not answer.of_episodes:
        return answer
    kind = KIND_OF_CODE[code]
    episodes = [
        one for one in case.episodes[kind] if (one.variant == BRIEF) == (code == "brief_af")
    ]
    origins = {one.origin for one in episodes}
    if origins == {"confirmed"} and isinstance(answer, Finding):
        return replace(answer, origin="confirmed")
    if "added" not in origins:
        return answer
    if not isinstance(answer, Finding):
        added = [one for one in episodes if one.origin == "added"]
        text, shown = _say_marked(case, added), added[0]
        return Finding(
            "abnormal", shown.label, text, case.moment_of(shown), shown.lead, origin="added"
        )
    if "automatic" in origins:
        return answer
    title = re.sub("possible ", "", answer.title, flags=re.IGNORECASE)
    # The rule's own text would name a limit that the reader's episode need not reach.
    text = _say_marked(case, episodes) if kind in MEASURED_KINDS else answer.text
    return replace(answer, title=title[0].upper() + title[1:], text=text, origin="added")


def _say_marked(case: Case, episodes: list[Episode]) -> str:
    count = say_count(len(episodes), "episode")
    return f"The reader marked {count}, {say_duration(case.seconds(episodes))} in all."
