"""The mixmaint command."""

import io
import os
import sys
from collections.abc import Sequence

from mixmaint.cli.arguments import parser
from mixmaint.errors import InputError
from mixmaint.text import printable


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status: 0, or 2 for bad input."""
    arguments = parser().parse_args(argv)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        from mixmaint.cli.commands import COMMANDS

        print(printable(COMMANDS[arguments.command](arguments).rstrip("\n")), flush=True)
    except InputError as error:
        print(f"mixmaint: error: {printable(str(error))}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("mixmaint: interrupted", file=sys.stderr)
        return 130
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0
