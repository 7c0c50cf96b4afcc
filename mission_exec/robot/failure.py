"""Why something did not succeed, in a form that a mission can branch on."""

from __future__ import annotations

STALE_INPUT = "stale_input"
MISSING_INPUT = "missing_input"
INVALID_INPUT = "invalid_input"
UNSET_VARIABLE = "unset_variable"
BAD_VALUE = "bad_value"

_UNKNOWN_REASONS = frozenset({STALE_INPUT, MISSING_INPUT, INVALID_INPUT, UNSET_VARIABLE, BAD_VALUE})


class Failure(Exception):
    """An expected way not to succeed. Raised inside a node, it fails that node; any other exception is an error.

    `reason` is a stable snake_case word, `message` is for people, and `node` is the path of the node that failed.
    `from_condition` marks a mere "no" to a question, which never hides the failure of an action before it.
    """

    _doubt: Failure | None = None
    #: The tree's part of the last checkpoint before it came about.
    _progress_before: object = None

    def __init__(self, reason: str, message: str = "", node: str = "", *, from_condition: bool = False) -> None:
        self.reason = reason
        self.message = message
        self.node = node
        self.from_condition = from_condition

    @property
    def unknown(self) -> Failure | None:
        """What could not be told, if this is not a plain "no". Such a failure must never be taken for its opposite."""
        return self if self.reason in _UNKNOWN_REASONS else self._doubt

    def in_doubt(self, unknown: Failure) -> Failure:
        """Return the same failure, marked as having come about while something could not be told."""
        marked = Failure(self.reason, self.message, self.node, from_condition=self.from_condition)
        marked._doubt, marked._progress_before = unknown, self._progress_before
        return marked

    def __str__(self) -> str:
        return f"{self.reason}: {self.message}" if self.message else self.reason
