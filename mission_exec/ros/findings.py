"""One line of `doctor`'s report."""

from __future__ import annotations

from typing import NamedTuple

#: The level of a finding whose answer has not come yet. It is waited for, and in the end reported as a warning.
UNANSWERED = "unanswered"


class Finding(NamedTuple):
    """`level` is `ok`, `warning`, or `problem` for what keeps the mission from starting."""

    level: str
    subject: str
    text: str

    def __str__(self) -> str:
        return f"{self.subject}: {self.text}"
