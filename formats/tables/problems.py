"""All that is wrong with a file's tables, found in one run."""

from collections.abc import Iterator
from contextlib import contextmanager

from ...records.errors import InputError

_MOST_LISTED = 20
_MOST_FOUND = 1000


class RowError(InputError):
    """An error that knows its `row` and its `column`, each together with its sheet."""

    row: object = None
    column: object = None


class _StopError(Exception):
    """Ends the gathering of problems without adding one."""


class Problems:
    """The errors after which reading has gone on, so as to find the others too."""

    def __init__(self) -> None:
        self._found: list[InputError] = []
        self._rows: set[object] = set()
        self._advised: set[object] = set()
        self._is_gathering = False

    def __bool__(self) -> bool:
        return bool(self._found)

    def defer(self, error: InputError, spoils_row: bool = True) -> None:
        """Note an error to be raised at the end of `gathering`. Outside of that, raise it now.

        If it `spoils_row`, whatever else goes wrong with that row is taken to follow from it.
        """
        if not self._is_gathering or len(self._found) >= _MOST_FOUND:
            raise error
        if isinstance(error, RowError):
            self._rows.update([error.row] * spoils_row)
            # An option that settles one cell settles its whole column.
            advice = error.column, *error.options
            if error.options and advice in self._advised:
                return
            self._advised.add(advice)
        self._found.append(error)

    @contextmanager
    def going_on(self) -> Iterator[None]:
        """Defer any error from a block, unless it only follows from an earlier one."""
        try:
            yield
        except InputError as error:
            if not self._follows(error):
                self.defer(error)

    @contextmanager
    def gathering(self) -> Iterator[None]:
        """Raise one error for all that are deferred in a block, and for one that ends it."""
        self._is_gathering = True
        try:
            yield
        except _StopError:
            pass
        except InputError as error:
            if not self._found:
                raise
            self._found += [] if self._follows(error) else [error]
        finally:
            self._is_gathering = False
        if self._found:
            first, *others = self._found[:_MOST_LISTED]
            if (rest := len(self._found) - _MOST_LISTED) > 0:
                others.append(InputError(f"there are at least {rest} more problems"))
            raise InputError(first.cause, first.place, first.file, others)

    def raise_any(self) -> None:
        """End the `gathering` here if anything is wrong, since what comes next needs sound data."""
        if self._found:
            raise _StopError

    def _follows(self, error: InputError) -> bool:
        """Whether an error is about a row in which a stand-in has taken a bad cell's place."""
        return isinstance(error, RowError) and error.row in self._rows
