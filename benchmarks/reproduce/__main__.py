"""Repeat each paper's main experiment, and print its figures beside ours as Markdown.

FOLDER holds PhysioNet's databases `mitdb`, `qtdb` and `ecgiddb`, each in a folder of that name.
"""

import argparse
from importlib import import_module
from pathlib import Path

from delineation import METHOD_NAMES

PAPERS = tuple(name for name in METHOD_NAMES if name != "auto")
DATABASES = ("mitdb", "qtdb", "ecgiddb")


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.reproduce", description=__doc__)
    parser.add_argument("folder", type=Path, metavar="FOLDER")
    parser.add_argument("--only", nargs="+", choices=PAPERS, default=PAPERS)
    args = parser.parse_args()
    if missing := [name for name in DATABASES if not (args.folder / name).is_dir()]:
        parser.error(f"{args.folder} lacks {', '.join(missing)}. Get them from PhysioNet.")
    for name in args.only:
        print(f"## {name}\n\n| Measure | Paper | Ours |\n|---|---|---|")
        for row in import_module(f"{__package__}.{name}").reproduce(args.folder):
            print(f"| {row.measure} | {row.paper} | {row.ours} |")
        print(flush=True)


if __name__ == "__main__":
    main()
