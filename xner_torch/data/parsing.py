"""JSON, XML and CSV, streamed through their libraries, with line numbers and within limits."""

import ast
import csv
import io
import json
import re
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from decimal import Decimal
from itertools import chain, islice, tee
from types import SimpleNamespace
from typing import Any
from xml.etree.ElementTree import Element, ParseError

import ijson
from defusedxml import EntitiesForbidden
from defusedxml.ElementTree import iterparse

from xner_torch.data.files import MAX_LINE, TextFile
from xner_torch.errors import InputError, reason_of, warn

MAX_DEPTH = 100  # levels of JSON or XML
MAX_RECORD = 1 << 27  # characters of one JSON value; the items of an outermost array count one by one

Lines = Iterable[tuple[int, str]]  # each with its number

_JSON_LINES = re.compile(r"\s*((#|//).*\s+)*(\{.*\}[ \t,]*[\r\n]+\s*(\{|#|//|\Z)|\[ *[^{ ].*\]\s*\n\s*\[|\Z)")
_SURROGATES = re.compile(r"\\\\|\\ud[89ab]\w\w\\ud[c-f]\w\w|(\\ud[89a-f]\w\w)", re.IGNORECASE)
_CONTROL = re.compile(r"[\0-\b\v\f\x0e-\x1f]|&#(?:x0{0,3}(?:[0-8BCEFbcef]|1[0-9A-Fa-f])|[0-8]|1[124-9]|2[0-9]|3[01]);")
_ARRAY_ITEM = re.compile(r"""('(?:[^'\\]|\\.)*+'|"(?:[^"\\]|\\.)*+"|[\d\]}])(\s++(?=['"\d\[{-]))?""")

csv.field_size_limit(max(csv.field_size_limit(), MAX_LINE))


def json_values(file: TextFile) -> Iterator[tuple[int, Any]]:
    """Each value of a JSONL file, or each item of a JSON array, with the line on which it starts."""
    if not _JSON_LINES.match(file.peek()):
        yield from _streamed_json(file)
        return
    for number, line in enumerate(file.lines(), 1):
        if (line := line.strip(" \t,\ufeff\x1a")) and not line.startswith(("#", "//")):
            yield number, parse_json(line, f"{file.name}, line {number}")


def _streamed_json(file: TextFile) -> Iterator[tuple[int, Any]]:
    events = ijson.sendable_list()
    parser = ijson.basic_parse_coro(events, multiple_values=True, allow_comments=True)
    in_array, depth, size, line = False, 0, 0, 1
    try:
        for line, text in _pieces(file, ","):
            if len(text) > 4000 and re.search(r"(?<!\d)\d{4000}", text):  # more than Python converts
                raise InputError(f"{file.name}, line {line}: a number with thousands of digits. Shorten it.")
            parser.send(_without_half_surrogates(text, f"{file.name}, line {line}").encode())
            if (size := size + len(text)) > MAX_RECORD:
                raise InputError(f"{file.name}, line {line}: a value of over {MAX_RECORD:,} characters. Save as JSONL.")
            for event, value in events:
                if not depth and event == ("end_array" if in_array else "start_array"):
                    in_array = not in_array
                    continue
                if not depth:
                    builder, start = ijson.ObjectBuilder(), line
                builder.event(event, float(value) if isinstance(value, Decimal) else value)
                if (depth := depth + event.startswith("start") - event.startswith("end")) > MAX_DEPTH:
                    raise _too_deep(f"{file.name}, line {line}")
                if not depth:
                    size = 0
                    yield start, builder.value
            events.clear()
        parser.close()
    except ijson.JSONError as error:
        raise InputError(f"{file.name}, line {line}: not valid JSON ({reason_of(error)}). Repair the line.") from None
    finally:
        with suppress(ijson.JSONError):  # the parser complains when it is dropped before the end
            parser.close()


def parse_json(text: str, where: str) -> Any:
    """One JSON value. `where` names the file and the line in an error."""
    try:
        value = json.loads(_without_half_surrogates(text, where), strict=False)
    except RecursionError:
        raise _too_deep(where) from None
    except ValueError as error:
        raise InputError(f"{where}: not valid JSON ({getattr(error, 'msg', error)}). Repair the line.") from None
    if text.count("[") + text.count("{") > MAX_DEPTH and _is_deeper(value, MAX_DEPTH):
        raise _too_deep(where)
    return value


def _is_deeper(value: Any, levels: int) -> bool:
    items = value.values() if isinstance(value, dict) else value
    return isinstance(value, list | dict) and (not levels or any(_is_deeper(item, levels - 1) for item in items))


def _too_deep(where: str) -> InputError:
    return InputError(f"{where}: nested deeper than {MAX_DEPTH} levels. Export it in a flatter form.")


def _without_half_surrogates(text: str, where: str) -> str:
    """Half of an emoji, as JavaScript leaves it when it cuts a text, cannot be written as UTF-8."""
    whole = _SURROGATES.sub(lambda match: "\ufffd" if match[1] else match[0], text)
    if whole != text:
        warn(f"{where}: half of a surrogate pair, read as U+FFFD.")
    return whole


def _pieces(file: TextFile, mark: str) -> Iterator[tuple[int, str]]:
    """The lines with their ends and numbers. A long line comes in several pieces, each cut after a `mark`."""
    line, rest = 1, ""
    for block in chain(file.blocks(), [""]):
        cut = block.rfind(mark) + 1
        text, rest = (rest + block[:cut], block[cut:]) if cut or not block else ("", rest + block)
        if len(rest) > MAX_LINE:
            raise InputError(f"{file.name}, line {line}: a text of over {MAX_LINE:,} characters. Split it.")
        for piece in io.StringIO(text):
            yield line, piece
            line += piece.endswith("\n")


def xml_elements(file: TextFile, *names: str) -> Iterator[tuple[int, Element]]:
    """Each element with one of these lower-case names, in any letter case, and the line on which it starts.

    A document that declares entities is refused, and no external DTD is read.
    """
    line = 1

    def texts() -> Iterator[str]:
        """XML forbids control characters, and space before its declaration, but translation tools write both."""
        nonlocal line
        for line, text in _pieces(file, ">"):  # noqa: B007
            yield _CONTROL.sub(" ", re.sub(r"^\s*<\?xml\s[^>]*>", " ", text))

    unread = texts()
    opened: list[tuple[int, Element]] = []
    try:
        for event, element in iterparse(SimpleNamespace(read=lambda _: next(unread, "")), ("start", "end")):
            if event == "start":
                opened.append((line, element))
                if len(opened) > MAX_DEPTH:
                    raise _too_deep(f"{file.name}, line {line}")
            elif (closed := opened.pop())[1].tag.rpartition("}")[2].lower() in names:
                for inner in element.iter():
                    inner.tag = inner.tag.rpartition("}")[2]
                    inner.attrib = {re.sub(r"\{.*/XML/.*\}", "xml:", key): it for key, it in inner.items()}
                yield closed
                if opened:
                    opened[-1][1].remove(element)
    except EntitiesForbidden as error:
        problem = f"the XML entity {error.name} is not expanded. Write its text in its place."
        raise InputError(f"{file.name}, line {line}: {problem}") from None
    except ParseError as error:
        raise InputError(f"{file.name}, line {line}: not valid XML ({error}). Repair the line.") from None


def separator_named(flag: str) -> str:
    """The characters that a value of --separator stands for; nothing if it is left to detection."""
    named = {"auto": "", "tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
    return named.get(flag.lower(), flag)


def separator_hint(line: str) -> str:
    """The separator that Excel's first line, `sep=;`, names; or nothing."""
    return match[1] if (match := re.fullmatch(r'"?sep=(.)"?\W*', line)) else ""


def _csv_reader(lines: Iterable[str], separator: str, exact: bool = False) -> Any:
    ended = (line.rstrip(" ") + "\n" for line in lines)
    return csv.reader(ended, delimiter=separator, skipinitialspace=not exact, strict=True)


def split_row(line: str, separator: str, exact: bool = False) -> list[str]:
    """The cells of a CSV row. In a row that is not valid CSV, quotation marks are text.

    exact: keep the spaces around cells that are not quoted.
    """
    if '"' in line:
        with suppress(csv.Error, TypeError, ValueError):  # the last two are for a separator that CSV cannot have
            cells = next(_csv_reader([line], separator, exact))
            return [it if exact or '"{}"'.format(it.replace('"', '""')) in line else it.strip(" \t") for it in cells]
    return [cell if exact else cell.strip(" \t") for cell in line.split(separator)]


def joined_lines(
    lines: Lines, separator: str, is_row: Callable[[str], bool] | None = None
) -> Iterator[tuple[int, str]]:
    """The text of each CSV row, which takes several lines where a quoted cell holds line breaks.

    is_row: tells lines that are whole rows, even if a quotation mark in each seems to join them.
    """
    lines = iter(lines)
    while numbered := next(lines, None):
        number, line = numbered
        if line.count('"') % 2:
            lines, ahead = tee(lines)
            more = _continuation(line, ahead, separator)
            del ahead  # which would keep every later line in memory
            if more and not (is_row and is_row(line) and is_row(more[-1])):
                line = "\n".join([line, *(text for _, text in islice(lines, len(more)))])
        yield number, line


def _continuation(line: str, following: Lines, separator: str) -> list[str]:
    """The lines that the CSV row which starts on this one also takes."""
    texts, taken = tee(text for _, text in following)
    with suppress(csv.Error, TypeError, ValueError):
        next(reader := _csv_reader(chain([line], texts), separator))
        return list(islice(taken, reader.line_num - 1))
    return []


def whole_rows(lines: Lines, separator: str) -> Iterator[tuple[int, list[str]]]:
    """The cells of each CSV row, and the line on which it starts."""
    return ((number, split_row(text, separator)) for number, text in joined_lines(lines, separator))


def parse_cell(cell: str) -> Any:
    """A list or an object that JSON, Python or NumPy wrote into a cell; otherwise the cell's text."""
    if cell.strip()[:1] + cell.strip()[-1:] not in ("[]", "{}"):
        return cell
    with suppress(InputError):
        return parse_json(cell, "")
    with_commas = _ARRAY_ITEM.sub(lambda match: match[1] + ("," if match[2] else ""), cell.strip())  # NumPy has none
    not_literal = SyntaxError, ValueError, TypeError, MemoryError, RecursionError
    with suppress(*not_literal), warnings.catch_warnings(action="ignore"):
        return parse_json(json.dumps(ast.literal_eval(with_commas)), "")
    return cell
