"""Models by hub name, through the real clients and a hub that lives in this process."""

import errno
import os
from pathlib import Path

import pytest
from huggingface_hub import constants, set_client_factory
from huggingface_hub.utils import httpx
from huggingface_hub.utils._http import hf_request_event_hook
from transformers import AutoModel

from tests.shipping.test_hub import TEXT, hub  # noqa: F401
from xner_torch import InputError, Tagger
from xner_torch.pretrained.loading import keep_model, load_config, load_model, load_subwords, pinned, revision

# ruff: noqa: F811


def files_of(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir() if path.is_file()}


def test_a_pinned_model_outlives_a_new_commit_and_the_network(hub, tiny_bert):
    first = hub.commit(files_of(tiny_bert))
    name = pinned("ana/es", "encoder")
    assert name == f"ana/es@{first}" == revision("ana/es", "encoder") == pinned("ana/es@main", "encoder")
    second = hub.commit({"config.json": b"{}"})
    for hub.up in True, False:
        assert pinned(name, "encoder") == revision(name, "encoder") == name
        assert pinned("ana/es", "encoder") == f"ana/es@{second}"
        assert load_subwords(name, "encoder").split([["Ana"]]) == load_subwords(tiny_bert, "encoder").split([["Ana"]])
        weights = (load_model(AutoModel, each, "encoder").get_input_embeddings().weight for each in (name, tiny_bert))
        assert next(weights).equal(next(weights))
    assert keep_model("ana/es", "teacher", Path("unused")) == f"ana/es@{second}"
    assert pinned(str(tiny_bert), "encoder") == str(tiny_bert)


def test_a_tagger_is_pinned_too(hub, sample_run):
    first = hub.commit(files_of(sample_run.output))
    for hub.up in True, False:
        assert pinned("ana/es", "teacher") == f"ana/es@{first}"
    hub.up = True
    hub.commit({})
    assert Tagger.from_pretrained(f"ana/es@{first}")(TEXT) == Tagger.from_pretrained(sample_run.output)(TEXT)
    with pytest.raises(InputError, match="names its revision already"):
        Tagger.from_pretrained(f"ana/es@{first}", revision="main")
    with pytest.raises(InputError, match=r"no config\.json or tagger\.json"):
        pinned("ana/es", "teacher")


def test_a_folder_has_no_revisions(hub, tmp_path):
    (tmp_path / "ana" / "es").mkdir(parents=True)
    with pytest.raises(InputError, match="has no revisions"):
        load_config("ana/es@v1", "encoder")


LOADERS = [lambda name: pinned(name, "teacher"), lambda name: load_config(name, "teacher"), Tagger.from_pretrained]


@pytest.mark.parametrize("load", LOADERS)
@pytest.mark.parametrize(
    ("status", "code", "token", "message"),
    [
        (401, "GatedRepo", "", "is gated.*hf auth login"),
        (403, "GatedRepo", "mine", "is gated.*your token belongs"),
        (401, "", "old", "rejects your token"),
        (401, "RepoNotFound", "", "no such model, or it is private.*hf auth login"),
        (404, "RepoNotFound", "mine", "no such model"),
        (404, "RevisionNotFound", "", "no such revision"),
        (429, "", "", "rate limit.*Wait"),
        (402, "EgressLimitReached", "mine", "rate limit"),
        (503, "", "", "out of order"),
    ],
)
def test_a_refusal_of_the_hub_is_named(hub, monkeypatch, load, status, code, token, message):
    monkeypatch.setenv("HF_TOKEN", token)
    monkeypatch.setattr(constants, "HF_TOKEN_PATH", "none")
    transport = httpx.MockTransport(lambda _: httpx.Response(status, headers={"X-Error-Code": code}))
    set_client_factory(lambda: httpx.Client(transport=transport))
    with pytest.raises(InputError, match=message):
        load("ana/es@v1")


@pytest.mark.parametrize("load", LOADERS)
def test_no_network_and_offline_mode_are_told_apart(hub, monkeypatch, load):
    hub.up = False
    with pytest.raises(InputError, match="cannot be reached"):
        load("ana/es")
    monkeypatch.setattr(constants, "HF_HUB_OFFLINE", True)
    hooks = {"request": [hf_request_event_hook]}
    set_client_factory(lambda: httpx.Client(transport=httpx.MockTransport(hub), event_hooks=hooks))
    with pytest.raises(InputError, match="HF_HUB_OFFLINE is set"):
        load("ana/es")


@pytest.mark.parametrize("load", LOADERS)
@pytest.mark.parametrize(
    ("number", "message"),
    [(errno.ENOSPC, "full disk"), (errno.EROFS, "cannot be written"), (errno.EACCES, "cannot be written")],
)
def test_a_hub_cache_that_takes_no_file_is_named(hub, monkeypatch, load, number, message):
    def fail(*_, **__):
        raise OSError(number, os.strerror(number))

    hub.commit({"config.json": b"{}", "tagger.json": b"{}"})
    monkeypatch.setattr("huggingface_hub.file_download.http_get", fail)
    with pytest.raises(InputError, match=f"{message}.*HF_HOME"):
        load("ana/es")
