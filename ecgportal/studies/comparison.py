"""How far the finished analyses of one study agree."""

from collections import Counter

from delineation.comparison import Comparison, compare
from ecgportal.errors import Conflict
from ecgportal.studies.models import Status, Study
from ecgportal.studies.results import StoredResult


def compare_analyses(study: Study) -> Comparison:
    """Each is named by its method, and a method's second analysis as in "ufir 2"."""
    analyses = study.analyses.filter(status=Status.DONE)
    if len(analyses) < 2:
        raise Conflict("A comparison needs two finished analyses. Run another method first.")
    runs: Counter[str] = Counter()
    results = {}
    for analysis in analyses:
        runs[analysis.method] += 1
        run = runs[analysis.method]
        name = f"{analysis.method} {run}" if run > 1 else analysis.method
        results[name] = StoredResult(analysis).result()
    return compare(results)
