"""Tables of titles, which stay on disk."""

import json
import sqlite3
from collections.abc import Iterable, Iterator
from itertools import count

from xner_torch.batching import chunks

AT_ONCE = 10_000
LONGEST_CHAIN = 20


class Store:
    """A temporary SQLite database, which goes with the process however that ends."""

    def __init__(self) -> None:
        self.connection = sqlite3.connect("")
        self.connection.execute("PRAGMA journal_mode = OFF")
        self.connection.execute("PRAGMA cache_size = -16384")
        self._numbers = count()

    def table(self, pairs: Iterable[tuple[str, str]] = ()) -> "Table":
        table = Table(self.connection, f"table{next(self._numbers)}")
        table.add(pairs)
        return table

    def close(self) -> None:
        self.connection.close()


class Table:
    """Maps text to text. A key keeps its first value."""

    def __init__(self, connection: sqlite3.Connection, name: str) -> None:
        self._connection, self.name = connection, name
        connection.execute(f"CREATE TABLE {name} (key TEXT PRIMARY KEY, value TEXT) WITHOUT ROWID")

    def add(self, pairs: Iterable[tuple[str, str]]) -> None:
        for chunk in chunks(pairs, AT_ONCE):
            self._connection.executemany(f"INSERT OR IGNORE INTO {self.name} VALUES (?, ?)", chunk)

    def find(self, keys: Iterable[str]) -> dict[str, str]:
        """The values of those keys that it has."""
        query = f"SELECT t.key, t.value FROM json_each(?) AS j CROSS JOIN {self.name} AS t ON t.key = j.value"
        return dict(self._connection.execute(query, [json.dumps(list(keys))]))

    def batches(self) -> Iterator[dict[str, str]]:
        """All of it, in the order of the keys."""
        query, last = f"SELECT key, value FROM {self.name} WHERE key > ? ORDER BY key LIMIT {AT_ONCE}", ""
        while rows := self._connection.execute(query, [last]).fetchall():
            yield dict(rows)
            last = rows[-1][0]

    def __len__(self) -> int:
        return self._connection.execute(f"SELECT count(*) FROM {self.name}").fetchone()[0]


def follow(titles: Iterable[str], redirects: Table) -> dict[str, str]:
    """The article that each title leads to. A title that leads into a loop is left out."""
    ends = {title: title for title in titles}
    moving = list(ends)
    for _ in range(LONGEST_CHAIN + 1):
        if not (steps := redirects.find({ends[title] for title in moving})):
            return ends
        moving = [title for title in moving if ends[title] in steps]
        ends.update({title: steps[ends[title]] for title in moving})
    for title in moving:
        del ends[title]
    return ends
