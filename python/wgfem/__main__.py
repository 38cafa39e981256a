"""The program `wgfem`."""

import signal
import sys

from . import _native


def main() -> None:
    """Runs the program with this process's arguments, and exits with its status."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    sys.exit(_native.main(["wgfem", *sys.argv[1:]]))


if __name__ == "__main__":
    main()
