"""The errors that a user can cure."""

from collections.abc import Iterable


class MzcensusError(Exception):
    """Bad input. The message names the file, the place, the cause and the cure."""


class WriteError(MzcensusError):
    """A fault of the place that results go to, such as a full disk, and not of any input."""


def as_spelled(word: str, choices: Iterable[str]) -> str:
    """The choice that differs from `word` at most in letter case, or else the word itself."""
    fits = [choice for choice in choices if choice.casefold() == word.casefold()]
    return word if word in fits or not fits else fits[0]


def nearest(word: str, choices: Iterable[str]) -> str | None:
    """The choice most like `word`, for the cure in an error message. None when there is no choice."""
    from difflib import get_close_matches

    folded = {choice.casefold(): choice for choice in sorted(choices)}
    matches = get_close_matches(word.casefold(), folded, n=1, cutoff=0.0)
    return folded[matches[0]] if matches else None
