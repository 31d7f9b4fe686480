"""Telling a bitext's format, from its content."""

import os
import re
from collections.abc import Sequence

from xner_torch.data.bitext.giza import is_giza, open_giza
from xner_torch.data.bitext.lines import open_two_files
from xner_torch.data.bitext.pairs import BitextOptions, NotABitextError, PairFile
from xner_torch.data.bitext.records import open_json, open_nested_csv, open_parquet
from xner_torch.data.bitext.tables import open_table
from xner_torch.data.bitext.tmx import open_tmx
from xner_torch.data.files import PathLike, TextFile, suffix_of
from xner_torch.data.formats.arrow import is_parquet
from xner_torch.errors import InputError

_JSON = re.compile(
    r"""(?:\s++|(?:\#|//)[^\n]*+)*+(?:\[\s*+)?(?:\{\s*+"(?:[^"\\\n]|\\.)*+"\s*+:|\[\s*+"|\["[^\n]*"\]\r?\n)"""
)
_NESTED_CSV = re.compile(r"""(?:[\w ]*+,)*?translation(?:,[\w ]*+)*+\r?\n(?:[^"\n]*,)?"\{['"]""")
_TMX = re.compile(r"<tmx[\s>]", re.IGNORECASE)


def open_pairs(paths: Sequence[PathLike], files: Sequence[TextFile], options: BitextOptions) -> PairFile:
    if len(files) == 2:
        if options.sides is not None:
            raise InputError("--sides chooses within one file. With two, name the source first.")
        return open_two_files(*files)
    if is_parquet(path := os.fspath(paths[0])):
        return open_parquet(path, options)
    file = files[0]
    head = file.peek().lstrip()
    if not head:
        raise InputError(f"{file.name} is empty. Check the export.")
    if head.startswith("<") and (_TMX.search(head) or suffix_of(file.name) == ".tmx"):
        return open_tmx(file, options)
    if _JSON.match(head) or suffix_of(file.name) in (".json", ".jsonl"):
        return open_json(file, options)
    if _NESTED_CSV.match(file.peek()):
        return open_nested_csv(file, options)
    if is_giza(file):
        return open_giza(file, options)
    if table := open_table(file, options):
        return table
    raise NotABitextError(
        f"{file.name} does not hold two sides. Name the source file and the target file, or one with "
        "||| or a tab between the sides, or CSV, JSONL or TMX. --separator names another separator."
    )
