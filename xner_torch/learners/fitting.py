"""The loop of the learners that take no gradient steps."""

import time
from collections.abc import Callable
from contextlib import ExitStack
from typing import TYPE_CHECKING, Any

from accelerate import Accelerator
from accelerate.utils import gather_object

from xner_torch.data.errors import InputError
from xner_torch.learners.fitter import Fitter
from xner_torch.learners.hmm import Hmm
from xner_torch.learners.perceptron import Perceptron
from xner_torch.learners.svm import Svm
from xner_torch.progress import meter, say

if TYPE_CHECKING:
    from xner_torch.training.batches import Examples
    from xner_torch.training.config import Config
    from xner_torch.training.journal import Journal

FITTERS: dict[str, type[Fitter]] = {"hmm": Hmm, "perceptron": Perceptron, "svm": Svm}


def fit_learner(
    examples: "Examples",
    config: "Config",
    accelerator: Accelerator,
    evaluate: Callable[[], dict[str, Any]] | None = None,
    journal: "Journal | None" = None,
) -> dict[str, Any]:
    """What `training.loop.fit` does for the CRF, with the same use of `evaluate` and `journal`."""
    from xner_torch.training import signals  # that package imports this module

    if len(set(gather_object([examples.key]))) > 1:
        raise InputError("The processes have different examples. Give all machines the same files and --cache-dir.")
    start, name, network = time.monotonic(), config.learning.learner, examples.network
    fitter = FITTERS[name](examples, config, accelerator)
    saved = (journal and journal.restore()) or {"step": 0, "examples": examples.key, "seconds": 0.0, "best": None}
    if saved["examples"] != examples.key:
        raise InputError("Cannot resume: the data now gives other examples. Restore it, or name another --output.")
    done, best, start = saved["step"], saved["best"], start - saved["seconds"]
    for part, value in fitter.state().items() if done else ():
        value.copy_(saved["learner"][part])
    say(f"Fitting the {name} to {fitter.words:,} words" + f", going on after step {done:,}" * bool(done))

    with meter("Training", fitter.steps, done) as advance, ExitStack() as stack:
        sent = stack.enter_context(signals.deferred()) if journal else []
        for step in range(done + 1, fitter.steps + 1):
            values = fitter.step(step)
            if evaluate and step in fitter.evaluations:
                fitter.publish()
                scores = evaluate()
                values["dev_f1"] = scores["f1"]
                say(f"Step {step:,} of {fitter.steps:,}: development F1 {100 * scores['f1']:.1f}")
                if best is None or scores["f1"] >= best["dev"]["f1"]:
                    kept = {part: weight.clone() for part, weight in network.state_dict().items()}
                    best = {"dev": scores, "step": step, "weights": kept}
            advance()
            if not journal:
                continue
            journal.log(step, values)
            wishes = gather_object([(max(sent, default=0), journal.is_due(step, step == fitter.steps))])
            signal, saves = map(max, zip(*wishes, strict=True))
            if signal or saves:
                state = {"step": step, "examples": examples.key, "seconds": time.monotonic() - start, "best": best}
                journal.save(step, state | {"learner": fitter.state()})
            if signal:
                say(f"Stopped and saved after step {step:,}. To go on, add: {journal.flags_to_resume}")
                signals.stop(signal)

    if best:
        network.load_state_dict(best["weights"])
    else:
        fitter.publish()
    record = {"learner": name, "words": fitter.words, "steps": fitter.steps, "epochs": fitter.epochs}
    record |= {"processes": accelerator.num_processes, "seconds": round(time.monotonic() - start)}
    return {**record, "kept_step": best["step"], "dev": best["dev"]} if best else record
