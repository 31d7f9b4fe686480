"""JSON, XML and delimited rows, streamed and within limits."""

import json
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import lru_cache
from itertools import chain
from typing import Any
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from xner_torch.data.files import MAX_LINE, TextFile
from xner_torch.errors import InputError, warn

MAX_DEPTH = 100  # levels of JSON or XML
MAX_RECORD = 1 << 27  # characters of one JSON value; the items of an outermost array count one by one

_DECODER = json.JSONDecoder(strict=False)
_BETWEEN_VALUES = re.compile(r"(?:[\s,\ufeff\x1a\x1e]++|(?:#|//)[^\n]*+\n)*+")
_ESCAPED_SURROGATE = re.compile(r"\\u[dD][89a-fA-F]")
_CONTROL = re.compile(r"[\0-\b\v\f\x0e-\x1f]|&#(?:x0{0,3}(?:[0-8BCEFbcef]|1[0-9A-Fa-f])|[0-8]|1[124-9]|2[0-9]|3[01]);")
_PYTHON = re.compile(
    r"""'(?:[^'\\]|\\.)*+'|"(?:[^"\\]|\\.)*+"|-?[0-9.]+|None|True|False|[\[\](){}:]|[^\s,]""", re.DOTALL
)
_AS_JSON = {"(": "[", ")": "]", "None": "null", "True": "true", "False": "false"}


def json_values(file: TextFile) -> Iterator[tuple[int, Any]]:
    """Each value of a JSONL file, or each item of a JSON array, with the line on which it starts."""
    first, _, rest = file.peek().lstrip().partition("\n")
    rows_are_arrays = first.rstrip().endswith("]") and rest.lstrip().startswith("[") and not re.match(r"\[\s*{", first)
    blocks = file.blocks()
    text, position, line, in_array, ended = "", 0, 1, False, False
    while True:
        start = _BETWEEN_VALUES.match(text, position).end()  # type: ignore[union-attr]
        line, position = line + text.count("\n", position, start), start
        if text.startswith("]" if in_array else "[", start) and not rows_are_arrays:
            in_array, position = not in_array, start + 1
            continue
        if ended and start == len(text):
            if in_array:
                raise InputError(f"{file.name}, line {line}: the JSON array is cut off. Export the file again.")
            return
        try:
            value, position = _decode(text, start, f"{file.name}, line {line}")
        except json.JSONDecodeError as error:
            cut_off = error.msg.startswith("Unterminated") or len(text) - error.pos < 16 or text[start] in "#/"
            if ended or not cut_off:
                line += text.count("\n", start, min(error.pos, len(text.rstrip())))
                raise InputError(f"{file.name}, line {line}: not valid JSON ({error.msg}). Repair the line.") from None
            if len(text) - start > MAX_RECORD:
                raise InputError(
                    f"{file.name}, line {line}: a JSON value of over {MAX_RECORD:,} characters. Save it as JSONL."
                ) from None
            # Doubling what is held keeps the repeated attempts linear.
            pieces, size = [text[start:]], 0
            while size <= len(pieces[0]) // 2 and not ended:
                pieces.append(next(blocks, ""))
                size, ended = size + len(pieces[-1]), not pieces[-1]
            text, position = "".join(pieces), 0
        else:
            yield line, value
            line += text.count("\n", start, position)


def parse_json(text: str, where: str) -> Any:
    """One JSON value. `where` names the file and the line in an error."""
    text = text.strip()
    try:
        value, end = _decode(text, 0, where)
        if end < len(text):
            raise json.JSONDecodeError("Extra data", text, end)
    except json.JSONDecodeError as error:
        raise InputError(f"{where}: not valid JSON ({error.msg}). Repair the line.") from None
    return value


def _decode(text: str, start: int, where: str) -> tuple[Any, int]:
    too_deep = f"{where}: JSON nested deeper than {MAX_DEPTH} levels. Export it in a flatter form."
    try:
        value, end = _DECODER.raw_decode(text, start)
    except RecursionError:
        raise InputError(too_deep) from None
    except json.JSONDecodeError:
        raise
    except ValueError:
        raise InputError(f"{where}: a number with thousands of digits. Put it in quotes.") from None
    if text.count("[", start, end) + text.count("{", start, end) > MAX_DEPTH and _depth(value) > MAX_DEPTH:
        raise InputError(too_deep)
    if _ESCAPED_SURROGATE.search(text, start, end):
        whole, halves = re.subn("[\ud800-\udfff]", "\ufffd", json.dumps(value, ensure_ascii=False))
        if halves:
            warn(f"{where}: half of a surrogate pair, read as U+FFFD.")
            value = json.loads(whole)
    return value, end


def _depth(value: Any) -> int:
    depth, level = 0, [value]
    while level := [item for item in level if isinstance(item, list | dict)]:
        depth += 1
        level = [child for item in level for child in (item.values() if isinstance(item, dict) else item)]
    return depth


def xml_elements(file: TextFile, *names: str) -> Iterator[tuple[int, Element]]:
    """Each outermost element with one of these names, in any letter case, and the line on which it starts.

    A document that declares entities is refused, and no external DTD is read.
    """
    parser = expat.ParserCreate()
    builder: TreeBuilder | None = None
    depth = found_depth = found_line = 0
    ready: list[tuple[int, Element]] = []
    wanted = {name.lower() for name in names}

    def refuse(problem: str) -> InputError:
        return InputError(f"{file.name}, line {parser.CurrentLineNumber}: {problem}")

    def start(name: str, attributes: dict[str, str]) -> None:
        nonlocal builder, depth, found_depth, found_line
        depth += 1
        if depth > MAX_DEPTH:
            raise refuse(f"XML nested deeper than {MAX_DEPTH} levels. Export it in a flatter form.")
        if builder is None and name.lower() in wanted:
            builder, found_depth, found_line = TreeBuilder(), depth, parser.CurrentLineNumber
        if builder is not None:
            builder.start(name, attributes)

    def end(name: str) -> None:
        nonlocal builder, depth
        if builder is not None:
            element = builder.end(name)
            if depth == found_depth:
                ready.append((found_line, element))
                builder = None
        depth -= 1

    def entity(name: str, *_: object) -> None:
        raise refuse(f"the XML entity {name} is not expanded. Write its text in its place.")

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = lambda text: builder.data(text) if builder else None
    parser.EntityDeclHandler = parser.SkippedEntityHandler = entity
    pending = 0
    try:
        for block in chain(_tolerated(file.blocks()), [""]):
            parser.Parse(block, not block)
            pending = 0 if ready else pending + len(block)
            if pending > MAX_LINE:
                raise refuse(f"no whole <{names[0]}> element in {MAX_LINE:,} characters. Check the format.")
            yield from ready
            ready.clear()
    except expat.ExpatError as error:
        problem = expat.ErrorString(error.code)
        raise InputError(f"{file.name}, line {error.lineno}: not valid XML ({problem}). Repair the line.") from None


def _tolerated(blocks: Iterator[str]) -> Iterator[str]:
    """XML forbids control characters, and space before its declaration, but translation tools write both."""
    rest = re.sub(r"^(\s+)<\?xml[^>\n]*>", r"\1", next(blocks, ""))
    for block in chain(blocks, [""]):
        text = rest + block
        cut = text.rfind("&", -10) if block else -1  # a reference may go on in the next block
        text, rest = (text, "") if cut < 0 else (text[:cut], text[cut:])
        if text:
            yield _CONTROL.sub(" ", text)


def separator_named(flag: str) -> str:
    """The characters that a value of --separator stands for; nothing if it is left to detection."""
    named = {"auto": "", "tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
    return named.get(flag.lower(), flag)


def separator_hint(line: str) -> str:
    """The separator that Excel's first line, `sep=;`, names; or nothing."""
    return match[1] if (match := re.fullmatch(r'"?sep=(.)"?\W*', line)) else ""


def split_row(line: str, separator: str) -> list[str]:
    """The cells of a CSV line. Unlike in the csv module, a quote that does not enclose a whole cell is text."""
    if '"' not in line:
        return [cell.strip(" \t") for cell in line.split(separator)]
    return [
        quoted.replace('""', '"') if opening else bare.strip(" \t")
        for opening, quoted, bare in _cell_pattern(separator).findall(line + separator)
    ]


def whole_rows(lines: Iterable[tuple[int, str]], separator: str) -> Iterator[tuple[int, list[str]]]:
    """The rows of a CSV file whose quoted cells may hold line breaks, from and with line numbers."""
    opens = re.compile(rf'(?:^|{re.escape(separator)}) ?"(?:[^"]|"")*+$')
    closes = re.compile(rf'(?:[^"]|"")*+" *(?:$|(?={re.escape(separator)}))')
    held: list[tuple[int, str]] = []
    size = 0
    for number, line in lines:
        closed = closes.match(line) if held else None
        if held and not closed and ('"' in line.replace('""', "") or size > MAX_LINE):
            yield from ((start, split_row(text, separator)) for start, text in held)
            held, size = [], 0
        still_open = bool(held) and not closed
        held.append((number, line))
        size += len(line) + 1
        rest = line[closed.end() :] if closed else line
        if not still_open and not (rest.count('"') % 2 and opens.search(rest)):
            yield held[0][0], split_row("\n".join(text for _, text in held), separator)
            held, size = [], 0
    yield from ((start, split_row(text, separator)) for start, text in held)


@lru_cache
def _cell_pattern(separator: str) -> re.Pattern[str]:
    end = re.escape(separator)
    return re.compile(rf' *+(")((?:[^"]|"")*+)" *+{end}|(.*?){end}', re.DOTALL)


def parse_cell(cell: str) -> Any:
    """A list or an object that JSON, Python or NumPy wrote into a cell; otherwise the cell's text."""
    if cell.strip()[:1] + cell.strip()[-1:] not in ("[]", "{}"):
        return cell
    with suppress(InputError):
        return parse_json(cell, "")
    pieces: list[str] = []
    for piece in _PYTHON.findall(cell):
        if len(piece) == 1 and piece in "'\"":
            return cell
        piece = _as_json(piece) if piece[0] in "'\"" else _AS_JSON.get(piece, piece)
        pieces += [",", piece] if pieces and pieces[-1] not in "[{:" and piece not in "]}:" else [piece]
    with suppress(InputError):
        return parse_json("".join(pieces), "")
    return cell


def _as_json(string: str) -> str:
    def escape(match: re.Match[str]) -> str:
        if match[1] and int(match[1][1:], 16) <= 0x10FFFF:
            return "".join(f"\\u{unit:04x}" for unit in _utf16(chr(int(match[1][1:], 16))))
        return {"\\'": "'", '"': '\\"'}.get(match[0], match[0])

    return '"' + re.sub(r'\\(x[0-9a-f]{2}|U[0-9a-f]{8})|\\.|"', escape, string[1:-1]) + '"'


def _utf16(character: str) -> Iterable[int]:
    return memoryview(character.encode("utf-16", "surrogatepass")[2:]).cast("H")
