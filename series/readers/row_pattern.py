"""What a table's data rows look like, by the kind of cell in each column."""

import re
from collections import Counter
from dataclasses import dataclass

from .numbers import is_missing, is_number
from .sheet import Kind
from .timestamps import is_time, is_timestamp

_BROKEN_NUMBER = re.compile(r"#[A-Z/0]+[!?]|[-+]?inf(inity)?", re.IGNORECASE)
TOTAL = re.compile(r"(sub ?)?(total|sum|somm|gesamt)", re.IGNORECASE)


def kind_of(cell: str) -> Kind:
    if is_missing(cell):
        return "empty"
    if _BROKEN_NUMBER.fullmatch(cell):
        return "number"
    return "stamp" if is_timestamp(cell) else "number" if is_number(cell) else "time" if is_time(cell) else "text"


@dataclass(frozen=True)
class RowPattern:
    """The most common kind of cell in each column of the data rows."""

    kinds: list[Kind]

    @classmethod
    def of(cls, rows: list[list[str]]) -> "RowPattern":
        sample = [[kind_of(cell) for cell in row] for row in rows[:: len(rows) // 60 + 1]]
        data = [row for row in sample if "number" in row] or sample
        timed = [row for row in data if "stamp" in row or "time" in row]
        data = timed if len(timed) * 4 >= len(data) else data
        kinds: list[Kind] = []
        for column in range(max(map(len, data))):
            # Reversed, so that a tie goes to the rows furthest from the title.
            seen = Counter(row[column] for row in data[::-1] if column < len(row) and row[column] != "empty")
            kinds.append(seen.most_common(1)[0][0] if seen else "empty")
        return cls(kinds)

    def found(self, row: list[str], kind: Kind) -> list[Kind]:
        """What a row has in the columns of one kind."""
        return [kind_of(row[i]) if i < len(row) else "empty" for i, k in enumerate(self.kinds) if k == kind]

    def fits(self, row: list[str]) -> bool:
        if stamps := self.found(row, "stamp"):
            # A spreadsheet may give the date only in the first row of each day.
            return stamps[0] == "stamp" or (stamps[0] == "empty" and self.found(row, "time")[:1] == ["time"])
        numbers = self.found(row, "number")
        if len(self.kinds) == 1:
            return numbers[0] not in ("text", "time")
        if TOTAL.match(row[0]):
            return False
        return "number" in numbers and numbers[0] != "text" and numbers.count("text") * 2 < len(numbers)

    def is_heading(self, row: list[str]) -> bool:
        return len(self.kinds) > 1 and {*self.found(row, "stamp"), *self.found(row, "number")} == {"text"}
