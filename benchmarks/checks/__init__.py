"""Scripts that measure what the manual reports, and that take too long for the tests."""

import sys


def named_parts(names, *parts):
    """Return the functions that a command line names, or all of them if it names none."""
    known = {part.__name__: part for part in parts}
    if unknown := [name for name in names if name not in known]:
        sys.exit(f"there is no part {unknown[0]!r}; choose from {', '.join(known)}")
    return [known[name] for name in names or known]
