"""The command line, which docs/command-line.md describes."""

import sys
from collections.abc import Sequence

from intdft._cli import arguments, commands, terminal
from intdft._core.errors import InputError, RecoveryError

_CODES_OF_REASONS = {
    "insufficient": terminal.INSUFFICIENT,
    "ambiguous": terminal.INSUFFICIENT,
    "inconsistent": terminal.INCONSISTENT,
    "bounds": terminal.INCONSISTENT,
    "limit": terminal.GAVE_UP,
    "timeout": terminal.GAVE_UP,
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command that `argv` names, by default the process's own, and return its status."""
    try:
        options = arguments.parse(sys.argv[1:] if argv is None else argv)
        commands.check_outputs(options)
        with terminal.warnings_as_notes():
            return options.command(options) or terminal.SUCCESS
    except SystemExit as stop:  # argparse has printed the help or the complaint
        return int(stop.code or 0)
    except (InputError, RecoveryError) as error:
        code = terminal.INPUT if isinstance(error, InputError) else _CODES_OF_REASONS[error.reason]
        message = "\n".join([str(error), *getattr(error, "__notes__", ())])
    except (OSError, ImportError) as error:
        code, message = terminal.SYSTEM, str(error)
        if isinstance(error, OSError) and error.filename and error.strerror:
            message = f"{error.filename}: {error.strerror}."
    except MemoryError:
        code, message = terminal.SYSTEM, "There is not enough memory for this job."
    except KeyboardInterrupt:
        terminal.tell("interrupted")
        return terminal.INTERRUPTED
    terminal.tell(f"error: {message}")
    return code
