"""Where the `mkcp` command starts."""

import os
import signal


def run() -> None:
    # There is nothing to save yet, and an import that is interrupted can fail in any way at all.
    handler = signal.getsignal(signal.SIGINT)
    if handler is signal.default_int_handler:
        signal.signal(signal.SIGINT, lambda *_: os._exit(130))
    from mkcp_lib.cli import main

    signal.signal(signal.SIGINT, handler)
    main(prog_name="mkcp")


if __name__ == "__main__":
    run()
