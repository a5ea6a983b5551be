"""Train the rhythm network: python -m training.rhythm DATA WORK [STEP...]

DATA holds mitdb, svdb, cinc2017, ludb, afdb-annotations and noise. WORK keeps what one step
hands to the next. The steps, all by default:

examples  find the training people's beats, and make each fold's examples
fit       train on every fold, and write the weights into the package
validate  train without each fold in turn, and score that fold's people
"""

import argparse
from pathlib import Path

import numpy as np

from delineation.rhythm.network import WEIGHTS_FILE
from training.rhythm import sources
from training.rhythm.examples import Examples, make_examples
from training.rhythm.model import fit
from training.rhythm.validation import validate

SEED = 0
FOLDS = 3
COPIES = 7
STEPS, VALIDATION_STEPS = 9000, 2200


def write_examples(data: Path, work: Path) -> None:
    people = [person.truth for person in sources.people(data)]
    tachograms, noises = (
        sources.tachograms(data / "afdb-annotations"),
        sources.noises(data / "noise"),
    )
    for fold in range(FOLDS):
        rng = np.random.default_rng([SEED, fold])
        examples = make_examples(rng, people[fold::FOLDS], tachograms[fold::FOLDS], noises, COPIES)
        np.savez(work / f"examples-{fold}.npz", **vars(examples))


def write_weights(data: Path, work: Path) -> None:
    weights = fit(_read_examples(work), STEPS, SEED)
    halved = {name: values.astype(np.float16) for name, values in weights.items()}
    np.savez_compressed(WEIGHTS_FILE, allow_pickle=False, **halved)


def cross_validate(data: Path, work: Path) -> None:
    """A fold's network is kept, so that a change to the rules alone is quick to score."""
    networks = []
    for fold in range(FOLDS):
        path = work / f"without-{fold}.npz"
        if not path.exists() or path.stat().st_mtime < (work / "examples-0.npz").stat().st_mtime:
            weights = fit(_read_examples(work, without=fold), VALIDATION_STEPS, SEED)
            np.savez(path, allow_pickle=False, **weights)
        networks.append(dict(np.load(path)))
    validate((person, networks[at % FOLDS]) for at, person in enumerate(sources.people(data)))


def _read_examples(work: Path, without: int | None = None) -> Examples:
    paths = [work / f"examples-{fold}.npz" for fold in range(FOLDS) if fold != without]
    return Examples.join([Examples(**np.load(path)) for path in paths])


def main() -> None:
    steps = {"examples": write_examples, "fit": write_weights, "validate": cross_validate}
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("work", type=Path)
    parser.add_argument("steps", nargs="*", default=list(steps))
    args = parser.parse_args()
    if unknown := set(args.steps) - set(steps):
        parser.error(f"no such step: {', '.join(unknown)}")
    args.work.mkdir(parents=True, exist_ok=True)
    for step in args.steps:
        steps[step](args.data, args.work)


if __name__ == "__main__":
    main()
