"""Record what a release promises and stores, for the tests beside this file.

    git clone . ../release && git -C ../release checkout COMMIT
    python -m tests.released.record ../release tests/released/COMMIT

First add to `library.DOCUMENTED` what that release's manual names and no `__all__` exports.
A recorded folder is never changed: a test that fails on it has found a broken promise.
"""

import os
import sys
import tempfile
from argparse import ArgumentParser
from pathlib import Path


def record(checkout, output, scratch):
    # Ahead of every import of the product, so that it is the release that answers.
    sys.path.insert(0, str(checkout))
    os.environ["DJANGO_SETTINGS_MODULE"] = "tests.settings"
    import django

    import delineation
    from tests.released import library
    from tests.released.outputs import describe_outputs
    from tests.released.releases import save
    from tests.released.results import write_results
    from tests.released.service import describe_service
    from tests.released.write_portal import write_portal

    assert Path(delineation.__file__).is_relative_to(checkout)
    django.setup()
    from tests.released.long_signal import write_long_signal  # its models need Django

    output.mkdir(parents=True)
    names = library.public_names(checkout)
    save(output / "library.json", {name: library.describe(name) for name in names})
    save(output / "outputs.json.xz", describe_outputs())
    service = describe_service(checkout)
    save(output / "openapi.json.xz", service.pop("openapi"))
    save(output / "service.json", service)
    write_results(output)
    write_long_signal(output, scratch / "signal")
    write_portal(checkout, output, scratch)


if __name__ == "__main__":
    parser = ArgumentParser(description="Record what a release promises and stores.")
    parser.add_argument("checkout", type=Path, help="a clean checkout of the release")
    parser.add_argument("output", type=Path, help="a new folder, named for the commit")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        record(options.checkout.resolve(), options.output.resolve(), Path(folder))
