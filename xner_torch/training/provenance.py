"""What a run was made from, besides its settings: files, models and versions."""

import platform
from importlib import metadata
from pathlib import Path
from typing import Any

from xner_torch.align.options import ALIGNERS
from xner_torch.cache import file_key
from xner_torch.models.network import ENCODERS
from xner_torch.pretrained.loading import revision
from xner_torch.training.config import Config
from xner_torch.training.inputs import uses_sample
from xner_torch.translation.loading import kind_of

FORMAT_VERSION = 1
PACKAGES = ("xner-torch", "torch", "transformers", "tokenizers", "accelerate", "datasets", "numba", "numpy")
DATA_SETTINGS = (
    *("bitext", "train", "partial", "gazetteer", "unlabeled", "dev", "test", "alignments", "noise_model"),
    *("bridge", "dictionary", "clusters", "native_clusters", "translator", "translate_text", "translate_labels"),
)
MODEL_SETTINGS: dict[str, tuple[str, ...]] = {
    "init": (),
    "distill": (),
    "encoder": tuple(ENCODERS),
    "teacher": ("sample",),
    "aligner": ALIGNERS,
    "alignment_model": (),
    "pos": ("column",),
    "translator": (),
}
"""Each with its values that name no folder or model."""


def provenance(config: Config) -> dict[str, Any]:
    """The content of run.json."""
    models = {setting: revision(name, _role(setting)) for setting, name in _models(config).items()}
    versions = {"python": platform.python_version()} | {name: metadata.version(name) for name in PACKAGES}
    return {"format_version": FORMAT_VERSION, "data": data_fingerprints(config), "models": models, "versions": versions}


def require_models(config: Config) -> None:
    """Stop at a name that is neither a folder nor on the hub. This downloads no weights."""
    for setting, name in _models(config).items():
        if setting != "pos" and not Path(name).is_dir():
            revision(name, _role(setting))


def _role(setting: str) -> str:
    """What an error calls the model."""
    return f"tagger for --{setting}" if setting in ("init", "distill", "pos") else setting.replace("_", " ")


def _models(config: Config) -> dict[str, str]:
    """Those that the run uses, by setting."""
    flat, options, bitext = config.flat(), config.translation, config.has_bitext or uses_sample(config)
    translator = options.translator and kind_of(options.translator)
    linked = config.data.alignments or (options.makes_bitext and translator == "gloss")
    aligns = bitext and config.method.loss != "transfer" and not linked
    aligns = aligns or (options.gives_features and translator != "gloss")
    used = {
        "encoder": not config.method.init,
        "teacher": (bitext and not options.translate_labels) or options.gives_features,
        "translator": translator == "model",
        "aligner": aligns,
        "alignment_model": aligns and config.alignment.aligner in ("embedding", "ensemble"),
    }
    return {
        setting: name
        for setting, reserved in MODEL_SETTINGS.items()
        if (name := flat[setting]) and name not in reserved and used.get(setting, True)
    }


def data_fingerprints(config: Config) -> dict[str, str]:
    """Of each file that is there and can be read twice, by its whole path."""
    flat = config.flat()
    paths = [path for name in DATA_SETTINGS for path in (flat[name] if isinstance(flat[name], tuple) else [flat[name]])]
    return {str(Path(path).resolve()): key for path in paths if path and (key := file_key(path))}
