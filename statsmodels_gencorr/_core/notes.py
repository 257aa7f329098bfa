"""What a result has to say beside its numbers. Code looks at a note's kind alone."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from .._numerics.arrays import Array

# The most serious first.
SEVERITIES = ("warning", "caution", "info")


class Note(NamedTuple):
    """One remark. Its kind is public, and is listed in the manual."""

    kind: str
    severity: str
    text: str

    @classmethod
    def warning(cls, kind: str, text: str) -> "Note":
        """A fault of the data or the fit, which could change the conclusion."""
        return cls(kind, "warning", text)

    @classmethod
    def caution(cls, kind: str, text: str) -> "Note":
        """A reason why a p-value may be off, or is missing."""
        return cls(kind, "caution", text)

    @classmethod
    def info(cls, kind: str, text: str) -> "Note":
        """What was dropped or chosen on the way."""
        return cls(kind, "info", text)


class Step(NamedTuple):
    """One step of advice: sentences, and a call that runs as pasted, or ""."""

    text: str
    call: str = ""

    @property
    def items(self) -> tuple[str, ...]:
        """The step as it stands in ``advice``, where a colon leads to the call."""
        return (f"{self.text[:-1]}:", self.call) if self.call else (self.text,)


Notes = tuple[Note, ...]
# The notes of each series in a batch.
BatchNotes = list[Notes]


def of_severity(notes: Iterable[Note], *severities: str) -> Notes:
    """The notes that have one of these severities."""
    return tuple(note for note in notes if note.severity in severities)


def by_severity(notes: Iterable[Note]) -> Notes:
    """The most serious first, and otherwise in the order given."""
    return tuple(sorted(notes, key=lambda note: SEVERITIES.index(note.severity)))


def has_kind(notes: Iterable[Note], *kinds: str) -> bool:
    """Whether any note is of one of these kinds."""
    return any(note.kind in kinds for note in notes)


def texts(notes: Iterable[Note]) -> tuple[str, ...]:
    """The notes as users see them."""
    return tuple(note.text for note in notes)


def where(flags: Array, note: Note | Callable[[int], Note]) -> BatchNotes:
    """A note for each flagged series; a function makes it from the series' row."""
    notes: BatchNotes = [()] * len(flags)
    for row in flags.nonzero()[0].tolist():
        notes[row] = (note if isinstance(note, Note) else note(row),)
    return notes


def joined(*batches: BatchNotes) -> BatchNotes:
    """Each series' notes from every one of ``batches``."""
    return [sum(parts, ()) for parts in zip(*batches, strict=True)]
