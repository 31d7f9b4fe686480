"""The table `langlinks` of a wiki, as mysqldump writes it."""

import re
from collections.abc import Iterator
from pathlib import Path

from xner_torch.data.files import TextFile
from xner_torch.errors import InputError
from xner_torch.wiki.names import normal_title, wiki_code

_ESCAPE = re.compile(r"\\(.)")


def is_sql(head: str) -> bool:
    return re.search(r"^(?:-- (?:MySQL|MariaDB) dump|CREATE TABLE |INSERT INTO )", head, re.MULTILINE) is not None


def owner(path: str, head: str) -> str | None:
    """The code of the wiki whose pages the ids belong to, if the file says."""
    if (table := re.search(r"(?:CREATE TABLE|INSERT INTO) `?(\w+)", head)) and table[1] != "langlinks":
        raise InputError(f"{path} holds the table {table[1]}. Name a file such as itwiki-latest-langlinks.sql.gz.")
    match = re.search(r"Database: (\w+)wiki\b", head) or re.match(r"(\w+)wiki-", Path(path).name)
    return wiki_code(match[1]) if match else None


def read_langlinks(path: str, language: str) -> Iterator[tuple[str, str]]:
    """Each page id that links to this language, and the title there."""
    row = re.compile(rf"\((\d+), ?'{re.escape(language)}', ?'((?:[^'\\]|\\.)++)'\)")
    # Real tables have titles that were cut in the middle of a character.
    with TextFile(path, errors="replace") as file:
        for line in file.lines():
            for page, title in row.findall(line):
                yield page, normal_title(_ESCAPE.sub(r"\1", title))
