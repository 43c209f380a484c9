"""The errors that a user can remedy. The command line prints them without a traceback."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager

_MOST_LISTED = 20


class RoadrelError(Exception):
    """Base of every error that roadrel raises on purpose."""


class InputError(RoadrelError, ValueError):
    """A file, setting or argument is wrong. The message names the place and the remedy."""


class DownloadError(RoadrelError):
    """A server gave no whole reply."""


class TooLargeError(RoadrelError):
    """The chosen method cannot finish on this network."""


@contextmanager
def collecting() -> Iterator[Callable[[], AbstractContextManager[None]]]:
    """Go on after an InputError in any `with attempt():`, and raise them all as one at the end."""
    problems: list[str] = []

    @contextmanager
    def attempt() -> Iterator[None]:
        try:
            yield
        except InputError as error:
            problems.append(str(error))

    yield attempt
    if problems:
        raise InputError("\n".join(dict.fromkeys(problems)))


def report(wrong: list[str] | None, problems: Sequence[str]) -> None:
    """Add the problems to the list if there is one, else raise them."""
    if wrong is None:
        raise_problems(problems)
    else:
        wrong.extend(problems)


def raise_problems(problems: Sequence[str]) -> None:
    """Raise one InputError that lists the problems, if there are any."""
    if problems:
        lines = list(problems[:_MOST_LISTED])
        if len(problems) > _MOST_LISTED:
            lines.append(f"... and {len(problems) - _MOST_LISTED} more.")
        raise InputError("\n".join(lines))
