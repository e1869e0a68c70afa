"""The ``mi-gym`` command's first moments.

Importing either package takes about a second, and Ctrl-C must be quiet then too. So this module
stands outside both.
"""

import os
import signal


def main() -> None:
    """Import the command line and run it."""
    handler = signal.getsignal(signal.SIGINT)
    if callable(handler):  # otherwise the caller has asked that Ctrl-C be ignored
        signal.signal(signal.SIGINT, _leave)
    import baselines.cli

    signal.signal(signal.SIGINT, handler)
    baselines.cli.main()


def _leave(*_: object) -> None:
    # An exception could be caught by the library being imported, or turned into an ImportError.
    os.write(2, b"interrupted\n")
    os._exit(130)
