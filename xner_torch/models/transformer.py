"""A pretrained transformer, in which each word is read at its first subword."""

from collections.abc import Sequence
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from typing import Any, Self

import torch
from torch import Tensor, nn
from torch.utils.checkpoint import checkpoint
from transformers import AutoModel
from transformers.initialization import no_init_weights
from transformers.modeling_layers import GradientCheckpointingLayer

from xner_torch.errors import InputError
from xner_torch.hardware import attention
from xner_torch.models.embedded import ColumnEmbeddings
from xner_torch.models.encoder import ColumnValues, Encoder, TrainingDefaults, Words, copy_outputs
from xner_torch.pretrained.loading import drop_pooler, load_config, load_model, load_subwords
from xner_torch.pretrained.subwords import Subwords

ROLE = "encoder"
UNTRAINED_SPEED = 20
"""How much faster than the pretrained layers the new ones learn."""
TAKE_A_READY_MASK = ("bert", "camembert", "distilbert", "electra", "roberta", "xlm-roberta", "xlm-roberta-xl")
"""Given a plain mask, transformers looks whether any of it is padding, and so waits for a GPU in every step."""


class TransformerEncoder(Encoder):
    """A linear layer over a transformer, and over embeddings of any feature columns."""

    kind = "transformer"
    defaults = TrainingDefaults(learning_rate=5e-5, epochs=1, batch_tokens=512, rounds=1, short_run_rate=1e-4)

    def __init__(self, model: Any, subwords: Subwords, tags: int, columns: Sequence[str] = ()) -> None:
        super().__init__()
        self.model, self.subwords = model, subwords
        self.columns = list(columns)
        self.beside = ColumnEmbeddings(columns) if columns else None
        self.head = nn.Linear(model.config.hidden_size + (self.beside.size if self.beside else 0), tags)

    @classmethod
    def from_name(cls, name: str, tags: int, frozen_layers: int | None = None, columns: Sequence[str] = ()) -> Self:
        """Start from a hub name or a folder, and freeze as `freeze` does."""
        if load_config(name, ROLE).is_encoder_decoder:
            raise InputError(f"--encoder {name} has a decoder too. Name an encoder alone, such as XLM-R or BERT.")
        encoder = cls(load_model(AutoModel, name, ROLE), load_subwords(name, ROLE), tags, columns)
        encoder.freeze(frozen_layers)
        return encoder

    def freeze(self, layers: int | None = None) -> int:
        """Fix the embeddings and the lowest layers: a quarter of them unless told, and nothing at all for -1."""
        count = self.model.config.num_hidden_layers
        self.frozen_layers = layers = count // 4 if layers is None else layers
        if layers > count:
            raise InputError(f"--frozen-layers is {layers}, but the encoder has {count} layers. Lower it.")
        if layers < 0:
            return 0
        getattr(self.model, "embeddings", self.model.get_input_embeddings()).requires_grad_(False)
        # Models that share one layer among all depths, as ALBERT does, have no such list.
        stacks = (part for part in self.model.modules() if isinstance(part, nn.ModuleList) and len(part) == count)
        next(stacks, nn.ModuleList())[:layers].requires_grad_(False)
        return sum(weight.numel() for weight in self.model.parameters() if not weight.requires_grad)

    def recompute_activations(self) -> None:
        layers = [part for part in self.model.modules() if isinstance(part, GradientCheckpointingLayer)]
        if not layers:
            raise InputError(f"{self.model.name_or_path} has no --gradient-checkpointing. Use --accumulation.")
        # The switch that transformers has for this changes its name between releases, and works only with dropout on.
        # The second pass runs outside `forward`, and must choose the attention kernel that the first one did.
        recomputed = partial(checkpoint, use_reentrant=False, context_fn=lambda: (nullcontext(), attention()))
        for layer in layers:
            vars(layer)["forward"] = partial(recomputed, type(layer).forward, layer)

    def lengths(self, sentences: Sequence[Words]) -> list[int]:
        return self.subwords.lengths(sentences)

    def respell(self, sentences: Sequence[Words]) -> Sequence[Words]:
        """A word keeps its diacritics unless the vocabulary has longer pieces for it without them."""
        plain = super().respell(sentences)
        rows = zip(sentences, plain, self.subwords.split(sentences), self.subwords.split(plain), strict=True)
        return [[new if len(b) < len(a) else old for old, new, a, b in zip(*row, strict=True)] for row in rows]

    def prepare(self, sentences: Sequence[Words], columns: ColumnValues) -> tuple[Tensor, ...]:
        windows = self.subwords.windows(sentences)
        values = [self.beside.prepare(columns)] if self.beside else []
        return windows.input_ids, windows.attention_mask, windows.first, *values

    def forward(self, input_ids: Tensor, attention_mask: Tensor, first: Tensor, values: Tensor | None = None) -> Tensor:
        config = self.model.config
        if config.model_type in TAKE_A_READY_MASK and config._attn_implementation == "sdpa":
            attention_mask = attention_mask.bool()[:, None, None]
        with attention():
            states = self.model(input_ids=input_ids, attention_mask=attention_mask).last_hidden_state
        return self.score_words(states, first, values)

    def score_words(self, states: Tensor, first: Tensor, values: Tensor | None = None) -> Tensor:
        """(batch, length, tags), from the last layer's `states`, which are (windows, width, hidden)."""
        with torch.autocast(states.device.type, enabled=False):
            words = states.flatten(0, 1)[first].float()
            return self.head(torch.cat([words, self.beside(values)], -1) if self.beside else words)

    def optimizer(self, learning_rate: float, others: list[nn.Parameter]) -> torch.optim.Optimizer:
        untrained = [*self.head.parameters(), *(self.beside.parameters() if self.beside else ()), *others]
        groups: list[dict[str, Any]] = [
            {"params": [weight for weight in self.model.parameters() if weight.requires_grad]},
            {"params": untrained, "lr": learning_rate * UNTRAINED_SPEED},
        ]
        return torch.optim.AdamW(groups, learning_rate, fused=self.head.weight.device.type in ("cpu", "cuda"))

    def copy_tags(self, like: Tensor, shift: Tensor) -> None:
        copy_outputs(self.head, like, shift)

    def save(self, folder: Path) -> dict[str, Any]:
        self.model.config.save_pretrained(folder)
        self.subwords.tokenizer.save_pretrained(folder)
        return {"columns": self.columns}

    @classmethod
    def restore(cls, folder: Path, settings: dict[str, Any], tags: int) -> Self:
        with no_init_weights():
            model = AutoModel.from_config(load_config(folder, ROLE), dtype=torch.float32, trust_remote_code=False)
        return cls(drop_pooler(model), load_subwords(folder, ROLE), tags, settings["columns"])

    def require_script(self, sentences: Sequence[Words]) -> None:
        cure = "Use --encoder features, or an encoder that knows the language."
        self.subwords.require_script(sentences, self.model.name_or_path, cure)
