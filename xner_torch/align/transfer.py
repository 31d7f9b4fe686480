"""Six ways to align a small bitext with the help of a bridge language L.

Lauriane Aufrant, Guillaume Wisniewski and François Yvon, 2016. Cross-lingual alignment transfer: a chicken-and-egg
story? Section 4 and table 1.
"""

from collections.abc import Callable, Sequence

from xner_torch.align.dictionary import Dictionary, best_translations, gloss
from xner_torch.align.links import Words
from xner_torch.align.options import Transfer
from xner_torch.align.statistical import TwoWayModel

Pairs = tuple[Sequence[Words], Sequence[Words]]


def transfer(
    method: Transfer,
    train: Callable[[Sequence[Words], Sequence[Words]], TwoWayModel],
    pairs: Pairs,
    bridge: Pairs,
    to_target: Dictionary,
    to_bridge: Dictionary,
) -> tuple[TwoWayModel, dict[str, str]]:
    """A model for `pairs`, and the glosses that their target words need before it sees them.

    bridge: sentences of the source language and of L. to_target, to_bridge: between the words of L and the target.
    """
    (sources, targets), (bridge_sources, bridge_targets) = pairs, bridge
    glosses = best_translations(to_bridge) if method in ("l-tr", "glosses-l") else {}
    match method:
        case "cat-l":
            model = train([*sources, *bridge_sources], [*targets, *bridge_targets])
        case "tr-l":
            model = train([*sources, *bridge_sources], [*targets, *gloss(bridge_targets, best_translations(to_target))])
        case "l-tr":
            model = train([*sources, *bridge_sources], [*gloss(targets, glosses), *bridge_targets])
        case "l" | "glosses-l":
            model = train(bridge_sources, bridge_targets)
        case "param-l":
            model = train(bridge_sources, bridge_targets).translated(to_target)
    return model, glosses
