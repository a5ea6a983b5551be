"""Whether answers stay quick as the archive and the recordings grow."""

import statistics
import time
from collections.abc import Mapping, Sequence
from pathlib import Path

from benchmarks.service.client import TWELVE_LEAD, Client, Study, eventually
from benchmarks.service.holters import joined
from benchmarks.service.stack import ComposeStack, Stack

ROUNDS = 25
FEW, MANY = 100, 100_000
MAX_TIMES, MAX_BYTES = 2, 2_000_000


def archive(stack: Stack) -> bool:
    """The studies are copies of one's rows, a minute apart, all in the caller's organisation."""
    client = stack.client()
    study = client.finish(client.upload({"ecg.dcm": TWELVE_LEAD}))
    views = {"list": ["studies/"], "report": _report(study)}
    copy_rows(stack, study, 1, FEW)
    few = median_ms(client, views)
    copy_rows(stack, study, FEW, MANY)
    many = median_ms(client, views)
    for name in views:
        print(
            f"{name}: {few[name]:.1f} ms with {FEW} studies, {many[name]:.1f} ms with "
            f"{client.get('studies/')['count']:,}, {many[name] / few[name]:.2f} times"
        )
    return all(many[name] <= MAX_TIMES * few[name] for name in views)


def day(stack: Stack, databases: Path) -> bool:
    """What a Holter day costs: the figures to size a site by."""
    before = _stored_bytes(stack)
    study = _analyse_long(stack.client(), joined(databases / "mitdb", 24))
    peak_kb = max(stack.memory_kb("status", "VmHWM"))
    print(
        f"  stored {(_stored_bytes(stack) - before) / 1e6:.0f} MB; "
        f"the largest process peaked at {peak_kb / 1e3:.0f} MB"
    )
    return _page_bytes(stack.client(), study) < MAX_BYTES


def week(stack: Stack, databases: Path) -> bool:
    client = stack.client()
    short = client.finish(client.upload(joined(databases / "svdb", 0.5)))
    long = _analyse_long(client, joined(databases / "svdb", 7 * 24))
    views = {"report": _report, "viewer window": _window, "overview": _overview}
    ratios = []
    for name, view in views.items():
        ms = median_ms(client, {"short": view(short), "long": view(long)})
        ratios.append(ms["long"] / ms["short"])
        print(
            f"{name}: {ms['short']:.1f} ms for 30 minutes, {ms['long']:.1f} ms for a week, "
            f"{ratios[-1]:.2f} times"
        )
    return _page_bytes(client, long) < MAX_BYTES and max(ratios) <= MAX_TIMES


def _analyse_long(client: Client, files: Mapping[str, bytes]) -> Study:
    study, started = client.upload(files), time.monotonic()
    shares = set()

    def ended() -> bool:
        latest = client.latest(study)
        shares.add(latest["analyses"][0]["progress"])
        return latest["status"] not in ("queued", "running")

    eventually(ended, "a long recording", 3600, 0.5)
    facts = (study := client.finish(study))["recording"]
    print(
        f"{facts['duration_s'] / 3600:.0f} h, two leads at {facts['sampling_rate']:g} Hz: done "
        f"after {time.monotonic() - started:.1f} s, with {len(shares - {0, 1})} steps of progress"
    )
    return study


def _report(study: Study) -> list[str]:
    analysis = f"analyses/{study['analyses'][0]['id']}"
    return [f"studies/{study['id']}/", f"{analysis}/report/", f"{analysis}/review/"]


def _window(study: Study) -> list[str]:
    middle_s = study["recording"]["duration_s"] // 2
    span = f"start_s={middle_s}&end_s={middle_s + 10}"
    analysis = f"analyses/{study['analyses'][0]['id']}"
    return [f"studies/{study['id']}/signal/?{span}", f"{analysis}/beats/?{span}"]


def _overview(study: Study) -> list[str]:
    return [f"studies/{study['id']}/signal/?points=4000"]


def page_paths(study: Study) -> list[str]:
    """What a study's page asks of the API."""
    return [*_report(study), *_window(study), *_overview(study)]


def _page_bytes(client: Client, study: Study) -> int:
    size = sum(len(client.call("GET", path).content) for path in page_paths(study))
    print(f"  the report, the overview and a window: {size / 1e6:.2f} MB before compression")
    return size


def median_ms(
    client: Client, views: Mapping[str, Sequence[str]], rounds: int = ROUNDS
) -> dict[str, float]:
    """The views take turns, so that a busy moment falls on all alike."""
    times_s: dict[str, list[float]] = {name: [] for name in views}
    for _ in range(rounds):
        for name, paths in views.items():
            started = time.perf_counter()
            for path in paths:
                client.call("GET", path).raise_for_status()
            times_s[name].append(time.perf_counter() - started)
    return {name: 1000 * statistics.median(taken) for name, taken in times_s.items()}


def _stored_bytes(stack: Stack) -> int:
    return sum(path.stat().st_size for path in (stack.data / "files").rglob("*") if path.is_file())


def copy_rows(
    stack: Stack, study: Study, first: int, end: int, varied: Mapping[str, str] | None = None
) -> None:
    """`varied` holds SQL for columns of the study that is copy number `n`."""
    if postgres := isinstance(stack, ComposeStack):
        new_id, time = "md5(n::text)::uuid", "now() - n * interval '1 minute'"
    else:
        new_id, time = "md5(n)", "datetime('now', -n || ' minutes')"
    new = {"created_at": time, "updated_at": time}
    new |= dict.fromkeys(("id", "batch", "study_id", "study"), new_id)
    numbers = (
        f"numbers(n) AS (SELECT {first} UNION ALL SELECT n + 1 FROM numbers WHERE n < {end - 1})"
    )
    tables = {"studies_study": "id", "studies_analysis": "study_id", "accounts_auditevent": "study"}
    with stack.database() as database:
        for table, key in tables.items():
            one = f"SELECT * FROM {table} WHERE {key} = '{study['id'].replace('-', '')}' LIMIT 1"
            columns = [column[0] for column in database.execute(one).description]
            given = new | dict(varied or {}) if table == "studies_study" else new
            values = ", ".join(given.get(column, f'one."{column}"') for column in columns)
            database.execute(
                f"WITH RECURSIVE {numbers} INSERT INTO {table} "
                f"SELECT {values} FROM numbers, ({one}) AS one"
            )
        if postgres:
            database.execute("VACUUM ANALYZE")  # as it would do by itself within a minute
