"""Exit codes, and the messages and progress bars on standard error."""

import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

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

_BAR = "{desc} {percentage:3.0f}%|{bar}| {elapsed}"


def tell(message: str) -> None:
    """Print a note or an error."""
    print(f"intdft: {message}", file=sys.stderr)


@contextmanager
def warnings_as_notes() -> Iterator[None]:
    """Print each `UserWarning` raised inside as a note, once, whatever the filters say."""
    told: set[str] = set()
    show_other = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *where: Any, **more: Any) -> None:
        if not issubclass(category, UserWarning):
            show_other(message, category, *where, **more)
        elif str(message) not in told:
            told.add(str(message))
            tell(f"note: {message}")

    with warnings.catch_warnings(action="always", category=UserWarning):
        warnings.showwarning = show
        yield


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[int, int], None] | None]:
    """Yield a `progress` callback that draws a bar, or None off a terminal or without tqdm."""
    try:
        from tqdm import tqdm
    except ImportError:
        tqdm = None
    if tqdm is None or not sys.stderr.isatty():
        yield None
        return
    tqdm.monitor_interval = 0  # beside its thread, the workers could not be forks
    # Classes differ so much in cost that a rate or a time left would mislead.
    with tqdm(desc=label, total=1, bar_format=_BAR, leave=False, miniters=0) as bar:

        def report(done: int, total: int) -> None:
            bar.total = total
            bar.update(done - bar.n)

        yield report
