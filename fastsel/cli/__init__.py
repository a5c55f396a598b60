"""The `fastsel` command.

A command is a module named in `COMMANDS`. Its docstring is its help, `EXAMPLES` ends that help,
`add_arguments(parser)` declares its options, and `run(args)` returns the `Report` to write, or None
if it has done its own printing.
"""

import argparse
import importlib
import os
import sys
import textwrap
import warnings
from collections.abc import Sequence
from typing import NoReturn

from .. import __version__
from .output import check_destinations, note, tell, write

COMMANDS = ("select", "allocate", "rq", "order", "backtest", "lot_size", "profile", "reproduce")

BAD_INPUT, BAD_USAGE, INTERRUPTED, BROKEN_PIPE = 1, 2, 130, 141


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(BAD_USAGE, f"fastsel: error: {message} (see {self.prog} --help)\n")


def build_parser() -> argparse.ArgumentParser:
    """Return the parser of every command."""
    parser = _Parser(
        prog="fastsel",
        description="Which of these simulated systems are best, and how much should I order?",
        epilog="examples:\n  fastsel select ten --seed 1\n  fastsel rq demand.csv --lead-time 2\n"
        "  fastsel COMMAND --help",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"fastsel {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")
    for name in COMMANDS:
        module = importlib.import_module(f".{name}", __name__)
        about = module.__doc__ or name
        command = commands.add_parser(
            name.replace("_", "-"),
            help=about.splitlines()[0],
            description=about,
            epilog="examples:\n" + textwrap.indent(module.EXAMPLES.strip(), "  "),
            formatter_class=argparse.RawDescriptionHelpFormatter,
        )
        module.add_arguments(command)
        operands = [action.metavar or action.dest for action in command._get_positional_actions()]
        command.usage = " ".join(["%(prog)s", *map(str, operands), "[options]"])
        command.set_defaults(run=module.run)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command line and return its exit status."""
    parser = build_parser()
    args = parser.parse_args(argv)
    if "run" not in args:
        parser.print_help()
        return BAD_USAGE
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", UserWarning)
            warnings.showwarning = note  # type: ignore[assignment]
            check_destinations(args)
            if (report := args.run(args)) is not None:
                write(report, args)
            sys.stdout.flush()
    except KeyboardInterrupt:
        saved = getattr(args, "checkpoint", None)
        tell("fastsel: interrupted" + ("; the same command resumes the run" if saved else ""))
        if argv is None:  # this is the program itself: do not wait for threads busy with an item
            os._exit(INTERRUPTED)
        return INTERRUPTED
    except BrokenPipeError:
        # Python flushes once more at exit, and would complain again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return BROKEN_PIPE
    except Exception as error:
        if sys.flags.dev_mode:
            raise
        tell(f"fastsel: error: {_reason(error)}")
        return BAD_INPUT
    return 0


def _reason(error: BaseException) -> str:
    if isinstance(error, OSError) and error.filename is not None:
        return f"{error.filename}: {error.strerror}"
    if isinstance(error, ValueError | OSError | MemoryError | ImportError):
        return str(error) or type(error).__name__
    return f"{error!r}; python -X dev -m fastsel shows where"
