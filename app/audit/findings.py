"""What a verification can find."""

from dataclasses import dataclass
from typing import Literal

Harm = Literal["altered", "removed", "added", "reordered", "unsigned", "damaged", "truncated", "rebuilt", "differs"]


@dataclass(frozen=True)
class Finding:
    harm: Harm
    subject: str
    """A table and a record's id, or a place in the log."""
    detail: str

    def __str__(self) -> str:
        line = f"{self.harm}: {self.subject}: {self.detail}"
        # Whoever tampered may have chosen the text, and must not get to steer the terminal.
        return line if line.isprintable() else ascii(line)
