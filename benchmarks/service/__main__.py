"""python -m benchmarks.service PART... [--data FOLDER] [--embedded]

Runs the commands of docker/compose.yaml on a PostgreSQL and a Redis of its own, or with --embedded
`ecgportal serve`. Linux only. It ends with status 1 if a part misses its target.
"""

import argparse
import sys
from collections.abc import Callable
from pathlib import Path
from typing import cast

from benchmarks.service import serving, throughput
from benchmarks.service.faults import FAULTS, survive, trial_of
from benchmarks.service.stack import ComposeStack, Stack
from benchmarks.service.worklist import worklist

PARTS = ("overhead", "backlog", "day", "week", "archive", "worklist", "load", "faults")
NEED_DATA = {"overhead", "backlog", "day", "week"}


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("parts", nargs="+", choices=PARTS)
    parser.add_argument("--data", type=Path, help="the folder that holds mitdb/ and svdb/")
    parser.add_argument("--embedded", action="store_true")
    parser.add_argument("--studies", type=int, default=1000, help="for load")
    parser.add_argument("--volume", type=Path, help="for faults: a small file system to fill")
    options = parser.parse_args()
    if not options.data and NEED_DATA.intersection(options.parts):
        parser.error(f"these need --data: {', '.join(sorted(NEED_DATA))}")
    if {"archive", "worklist"} <= set(options.parts):
        parser.error("archive and worklist each fill an empty portal, so run them apart")
    if options.embedded and "backlog" in options.parts:
        parser.error("backlog starts separate workers, so it cannot be --embedded")
    return options


def faults(kind: type[Stack], volume: Path | None) -> bool:
    problems = []
    with trial_of(kind, volume) as trial:
        trial.stack.wait_until_idle()  # full storage would end a worker that is still starting
        for fault in FAULTS[kind]:
            outcome = survive(trial, fault, uploads=20, outage_s=3)
            problems += outcome.problems
            print(
                f"{fault.__name__}: {dict(outcome.answers)}; all done {outcome.recovery_s:.0f} s "
                f"after the recovery; problems: {outcome.problems or 'none'}"
            )
    return not problems


def measure(stack: Stack, options: argparse.Namespace) -> list[str]:
    """In this order, because `day` reads peak memory and `archive` starts from a short list."""
    parts: dict[str, Callable[[], bool]] = {
        "overhead": lambda: throughput.overhead(stack, options.data),
        "backlog": lambda: throughput.backlog(cast(ComposeStack, stack), options.data),
        "day": lambda: serving.day(stack, options.data),
        "week": lambda: serving.week(stack, options.data),
        "archive": lambda: serving.archive(stack),
        "worklist": lambda: worklist(stack),
        "load": lambda: throughput.load(stack, options.studies),
    }
    missed = []
    for name in (name for name in parts if name in options.parts):
        stack.wait_until_idle()
        if not parts[name]():
            missed.append(name)
    return missed


def main() -> None:
    options, missed = parse(), []
    kind = Stack if options.embedded else ComposeStack
    if set(options.parts) != {"faults"}:
        with kind() as stack:
            missed = measure(stack, options)
    if "faults" in options.parts and not faults(kind, options.volume):
        missed.append("faults")
    sys.exit(f"Missed the target: {', '.join(missed)}" if missed else 0)


main()
