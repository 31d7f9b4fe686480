"""`xner cluster`: learn word classes, and show them."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import tyro

from xner_torch import progress
from xner_torch.align import AlignOptions
from xner_torch.cli import flags_in
from xner_torch.cli.align import with_given_threshold
from xner_torch.clusters import ClusterOptions, Clusters, cluster_files
from xner_torch.data import InputError, ReadOptions
from xner_torch.data.options import DETECT


@dataclass
class Arguments:
    """Learn word classes from text, for one language or shared by several, and print sample words of each.

    A file's language is its suffix, as in news.es, or is given as in es=news.txt. One language alone needs no name.
    """

    text: tyro.conf.Positional[tuple[str, ...]] = ()
    """Raw or tagged text. Tags are ignored."""
    bitext: tuple[str, ...] = ()
    """Bitexts that join the languages, each as SRC TGT or as en,es=FILE. The first language is clustered first."""
    alignments: tuple[str, ...] = ()
    """Ready-made word links for each bitext, in place of an aligner."""
    exclude: tuple[str, ...] = ()
    """Leave out every sentence that these files hold, such as test sets."""
    output: str | None = None
    """The file for the classes, which `xner train` takes as --clusters or --native-clusters."""
    overwrite: bool = False
    """Replace --output if it exists."""
    show: str | None = None
    """Only print samples of this file: one of ours, a Brown paths file, or a table of words and classes."""
    samples: int = 8
    """How many words to print for each class and language."""
    threads: int | None = None
    """For the aligner. By default, all that the process may use."""
    options: tyro.conf.OmitArgPrefixes[ClusterOptions] = field(default_factory=ClusterOptions)
    alignment: tyro.conf.OmitArgPrefixes[AlignOptions] = field(default_factory=lambda: AlignOptions(aligner="hmm"))
    reading: tyro.conf.OmitArgPrefixes[ReadOptions] = DETECT


def main(argv: list[str]) -> None:
    flags = vars(tyro.cli(Arguments, args=argv, prog="xner cluster"))
    show, samples, output = flags.pop("show"), flags.pop("samples"), flags["output"]
    if samples < 0:
        raise InputError(f"--samples is {samples}. Make it 0 or more.")
    others = {flag for flag in flags_in(argv) if flag.startswith("--")} - {"--show", "--samples", "--encoding"}
    if show and (flags["text"] or others):
        raise InputError(f"--show only prints a file of classes. Leave out {min(others, default='the text')}.")
    flags["alignment"] = with_given_threshold(flags["alignment"], argv)
    if not show and not output:
        raise InputError("Name the file to write, as in `xner cluster text.txt --output classes.json`.")
    clusters = Clusters.load(show, flags["reading"].encoding) if show else cluster_files(**flags).clusters
    if samples and output != "-":
        progress.show(progress.table(_rows(clusters, samples), left=3))
    if output not in (None, "-"):
        flag = "--clusters" if len(clusters.languages) > 1 else "--clusters or --native-clusters"
        progress.say(f"The classes are in {output}. `xner train` takes them as {flag}.")


def _rows(clusters: Clusters, samples: int) -> Iterator[list[str]]:
    for name, languages in clusters.samples(samples).items():
        for number, (language, words) in enumerate(languages.items()):
            yield ["" if number else name, *([language] if language else []), " ".join(words)]
