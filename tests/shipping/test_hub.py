"""The real client talks to a hub that lives in this process, and opens no socket."""

import base64
import hashlib
import json
import re

import pytest
from huggingface_hub import constants, set_client_factory
from huggingface_hub.utils import httpx
from huggingface_hub.utils._http import default_client_factory

from xner_torch import InputError, Tagger
from xner_torch.tagging.shipping.hub import tagger_folder

TEXT = "La ministra Ana Ruiz vive en Lima."


class Hub:
    """One repository, ana/es."""

    def __init__(self):
        self.commits, self.head, self.private, self.fetched, self.asked, self.up = {}, None, None, set(), 0, True

    def commit(self, files):
        self.head = hashlib.sha1(str(len(self.commits)).encode()).hexdigest()
        self.commits[self.head] = files
        return self.head

    @property
    def files(self):
        return self.commits[self.head]

    def __call__(self, request):
        if not self.up:
            raise httpx.ConnectError("no network")
        self.asked += 1
        answer = self.post(request) if request.method == "POST" else self.get(request.url.path)
        return answer if isinstance(answer, httpx.Response) else httpx.Response(200, json=answer)

    def post(self, request):
        path, lines = request.url.path, [json.loads(line) for line in request.read().splitlines()]
        if request.headers.get("authorization") != "Bearer write":
            return httpx.Response(401)
        if path == "/api/repos/create":
            if not self.commits:
                self.private = lines[0].get("visibility") == "private"
                self.commit({".gitattributes": b""})
            return {"url": f"{constants.ENDPOINT}/ana/es"}
        if "/preupload/" in path:
            return {"files": [each | {"uploadMode": "regular", "shouldIgnore": False} for each in lines[0]["files"]]}
        if "/commit/" not in path:
            return {}
        files = dict(self.files)
        for key, value in ((line["key"], line["value"]) for line in lines[1:]):
            files[value["path"]] = base64.b64decode(value["content"]) if key == "file" else None
        sha = self.commit({name: content for name, content in files.items() if content is not None})
        return {"commitUrl": f"{constants.ENDPOINT}/ana/es/commit/{sha}", "commitOid": sha}

    def get(self, path):
        found = re.fullmatch(r"(?:/api/models)?/ana/es(?:/(resolve|tree|revision)/([^/]+)/?(.*))?", path)
        if not found or not self.commits:
            return httpx.Response(404, headers={"X-Error-Code": "RepoNotFound"})
        sha = self.head if found[2] in (None, "main") else found[2]
        if (files := self.commits.get(sha)) is None:
            return httpx.Response(404, headers={"X-Error-Code": "RevisionNotFound"})
        hashes = {name: hashlib.sha1(content).hexdigest() for name, content in files.items()}
        if found[1] == "tree":
            return [{"type": "file", "path": name, "size": len(files[name]), "oid": hashes[name]} for name in files]
        if found[1] != "resolve":
            return {"id": "ana/es", "sha": sha, "private": self.private, "siblings": [{"rfilename": n} for n in files]}
        if found[3] not in files:
            return httpx.Response(404, headers={"X-Error-Code": "EntryNotFound", "X-Repo-Commit": sha})
        self.fetched.add(found[3])
        return httpx.Response(200, content=files[found[3]], headers={"X-Repo-Commit": sha, "ETag": hashes[found[3]]})


@pytest.fixture
def hub(tmp_path, monkeypatch):
    hub = Hub()
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HF_TOKEN", "write")
    for name, value in {"CACHE": str(tmp_path / "cache"), "DISABLE_XET": True, "OFFLINE": False}.items():
        monkeypatch.setattr(constants, f"HF_HUB_{name}", value)
    monkeypatch.setattr("huggingface_hub.utils._http.time.sleep", lambda _: None)
    set_client_factory(lambda: httpx.Client(transport=httpx.MockTransport(hub)))
    yield hub
    set_client_factory(default_client_factory)


def test_there_and_back_by_revision_and_then_without_a_network(hub, bert_tagger, sample_run, xner, tmp_path):
    tagger = Tagger.from_pretrained(sample_run.output)
    first = bert_tagger.push_to_hub("es")
    assert hub.private
    with pytest.raises(InputError, match="overwrite=True"):
        tagger.push_to_hub("ana/es")
    tagger.push_to_hub("ana/es", overwrite=True)
    assert set(hub.files) == {".gitattributes", "README.md", "model.safetensors", "tagger.json"}
    assert all(part in hub.files["README.md"].decode() for part in ('from_pretrained("ana/es")', "| All |"))

    hub.commit(hub.files | {"notes.txt": b"1", "encoder/code.py": b"2", "pytorch_model.bin": b"3"})
    assert Tagger.from_pretrained("ana/es")(TEXT) == tagger(TEXT)
    assert hub.fetched == {"README.md", "model.safetensors", "tagger.json"}
    (tmp_path / "text.txt").write_text(TEXT)
    out = xner("tag", "ana/es", "text.txt", "--revision", first, "--precision", "fp32")[1]
    assert json.loads(out)["entities"] == bert_tagger(TEXT)
    hub.up = False
    assert Tagger.from_pretrained("ana/es")(TEXT) == tagger(TEXT)


@pytest.mark.parametrize(
    ("name", "revision", "files", "message"),
    [
        ("ana/other", None, {}, "is not a folder, and could not be downloaded"),
        ("ana/es", "v9", {}, "could not be downloaded"),
        ("ana/es", None, {}, "on the hub has no tagger.json"),
        ("ana/es", None, {"tagger.json": b'{"format_version": 99}'}, "newer xner-torch"),
    ],
)
def test_what_is_no_tagger_is_refused_before_its_weights(hub, name, revision, files, message):
    hub.commit({"model.safetensors": b"large", **files})
    with pytest.raises(InputError, match=message):
        Tagger.from_pretrained(name, revision=revision)
    assert "model.safetensors" not in hub.fetched


def test_a_mistyped_path_is_not_looked_for_on_the_hub(hub, tmp_path):
    (tmp_path / "runs").mkdir()
    for name in "runs/es", "es", "./ana/es", "../es":
        with pytest.raises(InputError, match="is not a folder"):
            Tagger.from_pretrained(name)
    with pytest.raises(InputError, match="no revisions"):
        Tagger.from_pretrained("runs", revision="v1")
    assert hub.asked == 0


def test_only_the_tagger_and_its_card_leave_the_machine(hub, bert_tagger, tiny_bert, sample_run):
    Tagger.from_pretrained(sample_run.output).push_to_hub("ana/es")
    assert set(hub.files) == {".gitattributes", "README.md", "model.safetensors", "tagger.json"}
    bert_tagger.push_to_hub("ana/es", overwrite=True)
    uploaded = b"".join(content for files in hub.commits.values() for content in files.values())
    assert not [path for path in (tiny_bert, sample_run.output) if str(path).encode() in uploaded]


def test_a_repository_is_public_only_on_request(hub, bert_tagger):
    bert_tagger.push_to_hub("ana/es", private=False)
    assert (hub.private, "tagger.json" in hub.files) == (False, True)
    hub.private = True
    with pytest.raises(InputError, match="is private"):
        bert_tagger.push_to_hub("ana/es", private=False, overwrite=True)


def test_nothing_is_uploaded_without_the_right_or_in_public_against_the_wish(hub, bert_tagger):
    with pytest.raises(InputError, match="hf auth login"):
        bert_tagger.push_to_hub("ana/es", token="read")
    hub.commit({})
    with pytest.raises(InputError, match="is public"):
        bert_tagger.push_to_hub("ana/es")
    assert hub.files == {}


def test_a_tagger_is_told_from_another_model_by_folder_or_by_hub_name(hub, bert_tagger, tiny_bert, tmp_path):
    bert_tagger.save_pretrained(tmp_path / "saved")
    first = bert_tagger.push_to_hub("ana/es")
    hub.commit({"config.json": b"{}"})
    assert tagger_folder(str(tmp_path / "saved")) == tmp_path / "saved"
    assert Tagger.from_pretrained(tagger_folder(f"ana/es@{first}"), precision="fp32")(TEXT) == bert_tagger(TEXT)
    assert [tagger_folder(name) for name in (str(tiny_bert), "ana/es", "ana/other", "sample")] == [None] * 4
    hub.up = False
    assert (tagger_folder(f"ana/es@{first}").name, tagger_folder("ana/other")) == (first, None)
