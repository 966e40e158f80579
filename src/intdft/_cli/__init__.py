"""The command line, which docs/command-line.md describes: its exit codes, notes and errors."""

import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from intdft._cli import arguments, commands
from intdft._core.errors import InputError, RecoveryError

# Scripts rely on these numbers.
SUCCESS, DEFECT, USAGE, INPUT, SYSTEM, INSUFFICIENT, INCONSISTENT, GAVE_UP = range(8)
INTERRUPTED = 130
MEANINGS = {
    SUCCESS: "success",
    DEFECT: "a defect in intdft",
    USAGE: "the arguments were not understood",
    INPUT: "a file's contents or an argument's value are invalid",
    SYSTEM: "a file cannot be opened, or a package or memory is lacking",
    INSUFFICIENT: "the samples are too few or too coarse",
    INCONSISTENT: "no integer signal was found to fit the samples and bounds",
    GAVE_UP: "the time limit or a limit of the library was reached",
    INTERRUPTED: "interrupted",
}
_CODES_OF_REASONS = {
    "insufficient": INSUFFICIENT,
    "ambiguous": INSUFFICIENT,
    "inconsistent": INCONSISTENT,
    "bounds": INCONSISTENT,
    "limit": GAVE_UP,
    "timeout": GAVE_UP,
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command that `argv` names, by default the process's own, and return its status."""
    try:
        options = arguments.parse(sys.argv[1:] if argv is None else argv, MEANINGS)
        commands.check_outputs(options)
        with _warnings_as_notes():
            found_defect = options.command(options)  # only the demo looks for one
        return DEFECT if found_defect else SUCCESS
    except SystemExit as stop:  # argparse has printed the help or the complaint
        return int(stop.code or 0)
    except (InputError, RecoveryError) as error:
        code = INPUT if isinstance(error, InputError) else _CODES_OF_REASONS[error.reason]
        message = "\n".join([str(error), *getattr(error, "__notes__", ())])
    except (OSError, ImportError) as error:
        code, message = SYSTEM, str(error)
        if isinstance(error, OSError) and error.filename and error.strerror:
            message = f"{error.filename}: {error.strerror}."
    except MemoryError:
        code, message = SYSTEM, "There is not enough memory for this job."
    except KeyboardInterrupt:
        print("intdft: interrupted", file=sys.stderr)
        return INTERRUPTED
    print(f"intdft: error: {message}", file=sys.stderr)
    return code


@contextmanager
def _warnings_as_notes() -> Iterator[None]:
    """Print each `UserWarning` raised inside as a note, once, whatever the filters say."""
    told: set[str] = set()
    show_other = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *where: Any, **more: Any) -> None:
        if not issubclass(category, UserWarning):
            show_other(message, category, *where, **more)
        elif str(message) not in told:
            told.add(str(message))
            print(f"intdft: note: {message}", file=sys.stderr)

    with warnings.catch_warnings(action="always", category=UserWarning):
        warnings.showwarning = show
        yield
