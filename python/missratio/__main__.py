"""The missratio command."""

import sys

from . import _native


def main() -> None:
    """Runs it with the arguments of this process."""
    sys.exit(_native.main(["missratio", *sys.argv[1:]]))


if __name__ == "__main__":
    main()
