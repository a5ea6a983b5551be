#!/usr/bin/env python
"""The `ecgportal` command for a checkout that is not installed."""

from ecgportal.cli import main

if __name__ == "__main__":
    main()
