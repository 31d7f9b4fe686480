"""The teacher called sample: a toy that needs no download, trained on the spot on the sample's English labels."""

from accelerate.utils import set_seed

from xner_torch.cache import Cache, content_key, file_key
from xner_torch.data.reading import read_corpus
from xner_torch.data.tags import TypeMap
from xner_torch.errors import warn
from xner_torch.models.features import FeatureEncoder
from xner_torch.models.network import Network
from xner_torch.progress import say
from xner_torch.settings import Student
from xner_torch.supervision.tagged import examples_of, tagset_of
from xner_torch.tagging.tagger import Tagger
from xner_torch.targets import TargetSet
from xner_torch.teachers.teacher import Teacher
from xner_torch.training.batches import Examples
from xner_torch.training.config import SAMPLE
from xner_torch.training.learner import Learner
from xner_torch.training.loop import fit
from xner_torch.training.processes import accelerator_for
from xner_torch.training.stage import Stage


def toy_teacher(types: TypeMap, cache: Cache, warns: bool) -> Teacher:
    """All processes train it together."""
    if warns:
        warn("--teacher sample has seen only 300 sentences, and will teach little. Name a real --teacher.")
    say("Training a toy teacher on the sample's English labels")
    corpus = read_corpus(SAMPLE / "english.conll")
    tagset = tagset_of(corpus)
    set_seed(0)
    network = Network(FeatureEncoder(len(tagset)), tagset)
    examples = Examples([TargetSet(corpus.name, examples_of(corpus, cache, tagset), tagset, "likelihood")], network)
    fit(Learner(examples, Stage(dropout=False), accelerator_for(Student("features")), seed=0))
    # Any number of processes gives the same toy but for rounding, so they can share what it has tagged.
    fingerprint = content_key("sample", file_key(SAMPLE / "english.conll"))
    return Teacher.of_tagger(lambda: Tagger(network), tagset, lambda: fingerprint, types)
