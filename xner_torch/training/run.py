"""A run from start to end: check, prepare, train, score, save."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from accelerate import Accelerator
from accelerate.utils import broadcast_object_list

from xner_torch.cache import Cache
from xner_torch.data.corpus import Sentence
from xner_torch.errors import InputError, warn
from xner_torch.models.network import Network, is_tagger
from xner_torch.progress import say
from xner_torch.stored import spread
from xner_torch.tagging.shipping.card import read_card
from xner_torch.tagging.tagger import Tagger
from xner_torch.targets import Source
from xner_torch.training import output, signals
from xner_torch.training.config import Config
from xner_torch.training.inputs import Inputs, read_inputs, uses_sample, with_loss
from xner_torch.training.journal import Journal, require_trackers
from xner_torch.training.processes import accelerated
from xner_torch.training.provenance import require_models
from xner_torch.training.rounds import Rounds
from xner_torch.training.setup import check_fit, load_teacher, network_maker, prepare_sources

T = TypeVar("T")


class Run(NamedTuple):
    """What `train` gives."""

    tagger: Tagger
    metrics: dict[str, Any]
    """As in metrics.json."""
    output: Path
    """The folder that holds the tagger."""


def train(config: str | Path | None = None, **settings: Any) -> Run:
    """Train and save a tagger. The keywords are the flags of `xner train`, and win over the YAML file or recipe.

    >>> run = train(bitext=["news.en", "news.es"], test="esp.testb", max_pairs=5000)
    >>> run.metrics["test"]["f1"], run.tagger("Ana vive en Lima.")
    """
    return execute(_configured(config, settings))[0]


def prepare(config: str | Path | None = None, **settings: Any) -> Path:
    """Download the models and prepare the targets that `train` needs with these arguments. Gives the cache's folder."""
    return fill_cache(_configured(config, settings))


def _configured(config: str | Path | None, settings: dict[str, Any]) -> Config:
    return (Config.from_yaml(config) if config else Config()).updated(settings)


def fill_cache(config: Config) -> Path:
    """All of a run that comes before training."""
    config = with_loss(config)
    with signals.handled(), accelerated(config) as accelerator:
        _prepared(config, accelerator, lambda: None)
    return Cache(config.run.cache_dir).folder


def execute(config: Config) -> tuple[Run, Sequence[Sentence]]:
    """The run, and a few sentences of the target language as it tags them."""
    config = with_loss(config)
    require_trackers(config)
    with signals.handled(), accelerated(config) as accelerator, ExitStack() as stack:
        folder = _by_the_first(accelerator, lambda: stack.enter_context(output.claimed(config)))
        if is_tagger(folder):
            say(f"The run in {folder} has finished already.")
            tagger = Tagger.from_pretrained(folder, device=accelerator.device, precision=config.run.precision)
            return Run(tagger, output.read_metrics(folder), folder), []
        inputs, make_network, network, sources = _prepared(config, accelerator, lambda: output.begin(folder, config))

        journal = Journal(config, accelerator, folder)
        stack.enter_context(journal.tracking())
        rounds = Rounds(config, inputs, sources, make_network, accelerator, folder, journal)
        network, kept, records = rounds.run(network)

        say("Scoring and saving")
        metrics = {"dev": kept["dev"]} if "dev" in kept else {}
        if test := inputs.held_out.get("test"):
            metrics["test"] = rounds.scores(network, test)
            journal.log(records[-1].get("steps", 0), {"test_f1": metrics["test"]["f1"]})
        metrics["training"] = {name: value for name, value in kept.items() if name != "dev"}
        if inputs.unlabeled:
            metrics["rounds"] = records
        accelerator.wait_for_everyone()
        _by_the_first(accelerator, lambda: output.save(folder, folder, network, metrics))

        tagger = Tagger(network, config.run.precision, read_card(folder))
        return Run(tagger, metrics, folder), _try_out(tagger, inputs.target_text())


def _prepared(
    config: Config, accelerator: Accelerator, begin: Callable[[], None]
) -> tuple[Inputs, Callable[[], Network], Network, list[Source]]:
    """`begin` comes between the checks and the long work."""
    if uses_sample(config):
        say("No data was given, so this run uses the English-Spanish sample that comes with the package.")
    require_models(config)
    inputs, cache = read_inputs(config), Cache(config.run.cache_dir)
    teacher = load_teacher(config, accelerator, cache) if inputs.bitext else None
    make_network = network_maker(config, inputs, teacher, accelerator)
    network = make_network()
    check_fit(network, inputs)
    _by_the_first(accelerator, begin)
    return inputs, make_network, network, prepare_sources(config, inputs, teacher, accelerator, cache)


def _by_the_first(accelerator: Accelerator, work: Callable[[], T]) -> T:
    """One process does it, and all get its result or its refusal."""
    outcome: list[Any] = [None, None]
    if accelerator.is_main_process:
        try:
            outcome[0] = work()
        except InputError as error:
            outcome[1] = error
    result, refusal = broadcast_object_list(outcome)
    if refusal:
        raise refusal
    return result


def _try_out(tagger: Tagger, text: Sequence[Sentence]) -> list[Sentence]:
    """The first few sentences that it finds something in, or a warning."""
    tried = spread(text, 200)
    for some in (tried[:20], tried[20:]):
        tagged = map(Sentence, (sentence.tokens for sentence in some), tagger.tag_words(some))
        if found := [sentence for sentence in tagged if set(sentence.tags or ()) - {"O"}]:
            return found
    message = f"The tagger finds no entity in {len(tried)} sentences. Give it more data, or train it longer."
    warn(message)
    return []
