"""The `qmap` command."""

import signal
import sys

from ._native import run_command


def main() -> None:
    # The command stops on Ctrl-C by itself. Python's handler would only raise once it had returned.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    sys.exit(run_command(sys.argv))


if __name__ == "__main__":
    main()
