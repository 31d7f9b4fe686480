"""A transformer's layers in 8-bit integers, run on a CPU by ONNX Runtime.

The graph is built in memory from the tagger's own weights, so no ONNX file is ever stored or read.
"""

from contextlib import ExitStack
from importlib.util import find_spec
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from xner_torch.errors import InputError
from xner_torch.models.transformer import TransformerEncoder

MODEL_TYPES = ("bert", "camembert", "roberta", "xlm-roberta")
"""Those whose layers are BERT's."""
SAMPLE = (
    "On 3 May 2021 , Maria Silva of the World Bank met officials in Nairobi ( Kenya ) , and said that prices would "
    "rise by 4 % . La ministra habló ayer con la prensa en Lima . Die Regierung in Berlin hat es nicht bestätigt ."
)
"""Shows which of a model's features are large. Nothing is clipped, so other text need not be like it."""
TINY = 1e-9
FUSED = "com.microsoft"


class Int8Encoder:
    """Stands in for the `forward` of an encoder, with the threads that torch has now. The encoder is left as it is."""

    @torch.no_grad()
    def __init__(self, encoder: TransformerEncoder) -> None:
        config = encoder.model.config
        if config.model_type not in MODEL_TYPES or config.hidden_act != "gelu" or config.is_decoder:
            raise InputError(f"int8 needs an encoder of the types {', '.join(MODEL_TYPES)}. Leave out --precision.")
        if not (find_spec("onnx") and find_spec("onnxruntime")):
            raise InputError("int8 needs ONNX Runtime. Install it with: pip install 'xner-torch[onnx]'")
        import onnxruntime

        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = torch.get_num_threads()
        options.add_session_config_entry("session.force_spinning_stop", "1")  # The CRF needs the cores between runs.
        # The optimiser would fuse each sum with its layer norm, into an operator that is several times slower.
        options.graph_optimization_level = onnxruntime.GraphOptimizationLevel.ORT_DISABLE_ALL
        options.enable_mem_pattern = False  # Hardly two batches have the same shape.
        self._encoder = encoder
        self._session = onnxruntime.InferenceSession(_Graph(encoder).model(), options, ["CPUExecutionProvider"])

    def __call__(self, input_ids: Tensor, attention_mask: Tensor, first: Tensor, *columns: Tensor) -> Tensor:
        """The scores of the tags, (batch, length, tags), from what the encoder's `prepare` gives."""
        real = attention_mask.flatten().nonzero()[:, 0]
        places = attention_mask.flatten().cumsum(0) - 1
        read, order = first.unique(return_inverse=True)
        inputs = {
            "states": self._encoder.model.embeddings(input_ids=input_ids).flatten(0, 1)[real],
            "mask": attention_mask.int(),
            "places": places.view_as(input_ids),
            "real": real,
            "read": places[read],
        }
        (output,) = self._session.run(None, {name: value.numpy() for name, value in inputs.items()})
        return self._encoder.score_words(torch.from_numpy(output)[None], order, *columns)


def _sample_inputs(encoder: TransformerEncoder) -> dict[nn.Module, Tensor]:
    """What each linear layer is given, (subwords, features), when the model reads the sample."""
    model, samples = encoder.model.eval(), dict[nn.Module, Tensor]()
    with ExitStack() as hooks:
        for layer in (part for part in model.modules() if isinstance(part, nn.Linear)):
            hooks.enter_context(layer.register_forward_pre_hook(lambda at, given: samples.update({at: given[0][0]})))
        model(input_ids=encoder.subwords.windows([SAMPLE.split()]).input_ids)
    return samples


class _Graph:
    """Collects nodes and weights. Each method adds some, and gives the name of their result."""

    def __init__(self, encoder: TransformerEncoder) -> None:
        import onnx

        self._onnx, self._model, self._samples = onnx, encoder.model, _sample_inputs(encoder)
        self._nodes: list[Any] = []
        self._weights: list[Any] = []

    def model(self) -> bytes:
        """From the embedded `states` of the subwords, without padding, to the last states of those that are `read`.

        Only attention needs padded windows. `places` gathers them from the states, and `real` gathers the states back.
        """
        heads, states, layers = self._model.config.num_attention_heads, "states", self._model.encoder.layer
        for layer in layers:
            attention = layer.attention.self
            products, bias = self._linear(states, attention.query, attention.key, attention.value)
            padded = [self._add("Gather", product, "places") for product in products]
            attended = self._add("MultiHeadAttention", *padded, bias, "mask", domain=FUSED, num_heads=heads)
            attended = self._add("Gather", self._add("Flatten", attended, axis=2), "real")
            if layer is layers[-1]:
                attended, states = self._add("Gather", attended, "read"), self._add("Gather", states, "read")
            states = self._residual(
                self._linear(attended, layer.attention.output.dense), states, layer.attention.output
            )
            products, bias = self._linear(states, layer.intermediate.dense)
            widened = self._add("FastGelu", *products, bias, domain=FUSED)
            states = self._residual(self._linear(widened, layer.output.dense, after_gelu=True), states, layer.output)
        helper, kinds = self._onnx.helper, self._onnx.TensorProto
        given = {"states": kinds.FLOAT, "mask": kinds.INT32} | dict.fromkeys(("places", "real", "read"), kinds.INT64)
        ends = [
            helper.make_tensor_value_info(name, kind, None) for name, kind in (*given.items(), (states, kinds.FLOAT))
        ]
        graph = helper.make_graph(self._nodes, "layers", ends[:-1], ends[-1:], self._weights)
        versions = [helper.make_opsetid("", 17), helper.make_opsetid(FUSED, 1)]
        return helper.make_model(graph, opset_imports=versions, ir_version=8).SerializeToString()

    def _residual(self, linear: tuple[list[str], Tensor], skipped: str, output: Any) -> str:
        total, norm = self._add("Add", self._add("Add", *linear[0], linear[1]), skipped), output.LayerNorm
        return self._add("LayerNormalization", total, norm.weight, norm.bias, epsilon=norm.eps)

    def _linear(self, source: str, *layers: nn.Linear, after_gelu: bool = False) -> tuple[list[str], Tensor]:
        """The product of the source with each layer's weights, and the biases that are still to be added, end to end.

        Each subword is rounded on a scale of its own, so a sentence's tags do not depend on the rest of its batch.
        """
        sample = self._samples[layers[0]]
        mean = sample.mean(0)
        if after_gelu:
            # GELU gives nothing under -0.171. With a peak of 1.65 or more, 24 of the 255 steps cover that.
            origin, shrink = torch.zeros_like(mean), torch.ones_like(mean)
            zero, least, size = 24, 1.65, source
        else:
            # A few features are so large that all others would round to zero. The weights take over part of their size.
            spread, used = (sample - mean).abs().amax(0), torch.cat([layer.weight for layer in layers]).norm(dim=0)
            origin, shrink = mean, ((used + TINY) / spread.clamp(spread.median() + TINY)).sqrt()
            source = self._add("Mul", self._add("Sub", source, origin), shrink)
            zero, least, size = 128, TINY, self._add("Abs", source)
        peak, step = self._add("Max", self._add("ReduceMax", size, axes=[-1]), np.float32(least)), 1 / (255 - zero)
        rounded = self._add("QuantizeLinear", self._add("Div", source, peak), np.float32(step), np.uint8(zero))
        products, biases = [], []
        for layer in layers:
            weight = (layer.weight / shrink).T
            # A CPU without VNNI adds two neighbouring products in 16 bits, which hold no more than 255 * 128.
            steps = torch.cat([weight, weight[:-1:2] + weight[1::2]]).abs().amax(0).clamp(TINY) / 127
            whole = (weight / steps).round()
            inputs = rounded, whole.to(torch.int8), np.float32(step), steps, np.uint8(zero)
            products.append(self._add("Mul", self._add("MatMulIntegerToFloat", *inputs, domain=FUSED), peak))
            biases.append(layer(mean) - ((mean - origin) * shrink) @ whole * steps)  # Exact for the mean input.
        return products, torch.cat(biases)

    def _add(self, operator: str, *inputs: str | Tensor | np.generic, **attributes: Any) -> str:
        names = [each if isinstance(each, str) else self._constant(each) for each in inputs]
        result = f"result{len(self._nodes)}"
        self._nodes.append(self._onnx.helper.make_node(operator, names, [result], **attributes))
        return result

    def _constant(self, value: Tensor | np.generic) -> str:
        array = value.detach().numpy() if isinstance(value, Tensor) else np.array(value)
        self._weights.append(self._onnx.numpy_helper.from_array(array, f"weight{len(self._weights)}"))
        return self._weights[-1].name
