"""A transformer's layers in 8-bit integers, run on a CPU by ONNX Runtime.

The graph is built in memory from the tagger's own weights, so no ONNX file is ever stored or read.
"""

from importlib.util import find_spec
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from xner_torch.errors import InputError
from xner_torch.models.transformer import TransformerEncoder

MODEL_TYPES = ("bert", "camembert", "roberta", "xlm-roberta")
"""Those whose layers are BERT's."""
LARGEST_WEIGHT = 64
"""A CPU without VNNI adds pairs of products in 16 bits. Inputs reach 255, and 2 * 255 * 64 still fits."""
FUSED = "com.microsoft"


class Int8Encoder:
    """Stands in for the `forward` of an encoder, with the threads that torch has now. The encoder is left as it is."""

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
        self._encoder = encoder
        self._session = onnxruntime.InferenceSession(_Graph().of(encoder.model), options, ["CPUExecutionProvider"])

    def __call__(self, input_ids: Tensor, attention_mask: Tensor, *rest: Tensor) -> Tensor:
        """The scores of the tags, (batch, length, tags), from what the encoder's `prepare` gives."""
        states = self._encoder.model.embeddings(input_ids=input_ids)
        (output,) = self._session.run(None, {"states": states.numpy(), "mask": attention_mask.int().numpy()})
        return self._encoder.score_words(torch.from_numpy(output), *rest)


class _Graph:
    """Collects nodes and weights. Each method adds some, and gives the name of their result."""

    def __init__(self) -> None:
        import onnx

        self._onnx = onnx
        self._nodes: list[Any] = []
        self._weights: list[Any] = []

    def of(self, model: Any) -> bytes:
        """A model from the embedded `states`, (windows, width, hidden), and their `mask` to the last layer's states."""
        states, heads = "states", model.config.num_attention_heads
        for layer in model.encoder.layer:
            parts = layer.attention.self.query, layer.attention.self.key, layer.attention.self.value
            products, bias = self._products(states, *parts), torch.cat([part.bias for part in parts])
            attended = self._add("MultiHeadAttention", *products, bias, "mask", domain=FUSED, num_heads=heads)
            states = self._residual(attended, states, layer.attention.output)
            wide = layer.intermediate.dense
            widened = self._add("BiasGelu", *self._products(states, wide), wide.bias, domain=FUSED)
            states = self._residual(widened, states, layer.output)
        helper, kinds = self._onnx.helper, self._onnx.TensorProto
        inputs = [
            helper.make_tensor_value_info("states", kinds.FLOAT, ["windows", "width", model.config.hidden_size]),
            helper.make_tensor_value_info("mask", kinds.INT32, ["windows", "width"]),
        ]
        outputs = [helper.make_tensor_value_info(states, kinds.FLOAT, None)]
        graph = helper.make_graph(self._nodes, "layers", inputs, outputs, self._weights)
        versions = [helper.make_opsetid("", 17), helper.make_opsetid(FUSED, 1)]
        return helper.make_model(graph, opset_imports=versions, ir_version=8).SerializeToString()

    def _residual(self, source: str, skipped: str, output: Any) -> str:
        dense, norm = output.dense, output.LayerNorm
        inputs = *self._products(source, dense), skipped, norm.weight, norm.bias, dense.bias
        return self._add("SkipLayerNormalization", *inputs, domain=FUSED, epsilon=norm.eps)

    def _products(self, source: str, *layers: nn.Linear) -> list[str]:
        """What each layer makes of the source, without its bias.

        Each subword is rounded on a scale of its own, so a sentence's tags do not depend on the rest of its batch.
        """
        peak = self._add("Max", self._add("ReduceMax", self._add("Abs", source), axes=[-1]), np.float32(1e-12))
        step, zero = np.float32(1 / 127), np.uint8(128)
        rounded, products = self._add("QuantizeLinear", self._add("Div", source, peak), step, zero), []
        for layer in layers:
            weight = layer.weight.detach().T
            steps = weight.abs().amax(0).clamp(min=1e-12) / LARGEST_WEIGHT
            inputs = rounded, (weight / steps).round().to(torch.int8), step, steps, zero
            products.append(self._add("Mul", self._add("MatMulIntegerToFloat", *inputs, domain=FUSED), peak))
        return products

    def _add(self, operator: str, *inputs: str | Tensor | np.generic, **attributes: Any) -> str:
        names = [each if isinstance(each, str) else self._constant(each) for each in inputs]
        result = f"result{len(self._nodes)}"
        self._nodes.append(self._onnx.helper.make_node(operator, names, [result], **attributes))
        return result

    def _constant(self, value: Tensor | np.generic) -> str:
        array = value.detach().numpy() if isinstance(value, Tensor) else np.array(value)
        self._weights.append(self._onnx.numpy_helper.from_array(array, f"weight{len(self._weights)}"))
        return self._weights[-1].name
