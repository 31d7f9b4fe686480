"""What a check gives."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

LISTED = 100  # line numbers in a report's facts
_NAMED = 5  # line numbers in a warning


@dataclass
class Report:
    """facts: counts and what was detected. warnings: what deserves a look before a long run, each with its file."""

    facts: dict[str, Any] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def to_json(self) -> dict[str, Any]:
        return {**self.facts, "warnings": self.warnings}

    def count(self, key: str, lines: list[int], name: str, problem: str | None) -> None:
        """Record how many lines have some fault, and which. `problem` makes it a warning too."""
        self.facts[key] = len(lines)
        if lines:
            self.facts.setdefault("lines", {})[key] = lines[:LISTED]
            if problem:
                self.warnings.append(f"{name}: {problem}: {name_lines(lines, len(lines))}.")


def name_lines(lines: Iterable[object], total: int) -> str:
    named = ", ".join(map(str, islice(lines, _NAMED)))
    return f"line {named}" if total == 1 else f"lines {named}" + (f" and {total - _NAMED:,} more" * (total > _NAMED))
