"""A reader at work on a result, as the portal lets them."""

import json

from delineation import Result, build_report
from delineation.edits import apply_edits, check_edit
from tests.delineation.known import RATE


class Desk:
    def __init__(self, recording, automatic):
        self.recording, self.automatic, self.edits = recording, automatic, []
        self._measure()

    def edit(self, kind, **fields):
        edit = check_edit({"kind": kind, **fields}, self.result, report=self.report)
        self.edits.append(json.loads(json.dumps(edit)))
        return self._measure()

    def span(self, kind, start_s, end_s, **fields):
        return self.edit(kind, start=start_s * RATE, end=end_s * RATE, **fields)

    def undo(self, number):
        del self.edits[number]
        return self._measure()

    @property
    def findings(self):
        return {finding["code"]: finding for finding in self.report["findings"]}

    @property
    def labels(self):
        return "".join(self.result.labels)

    def episodes(self, kind):
        return [row for row in self.report["episodes"]["items"] if row["kind"] == kind]

    def _measure(self):
        result = apply_edits(self.recording, self.automatic, self.edits)
        self.result = Result.restore(result.table(), json.loads(json.dumps(result.state())))
        self.report = build_report(self.recording, self.result)
        self.summary = self.report["summary"]
        return self
