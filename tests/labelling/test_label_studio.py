"""The round trip through a real Label Studio. Set XNER_LABEL_STUDIO to its command, in an environment of its own."""

import json
import os
import secrets
import socket
import subprocess
import time
from contextlib import suppress
from urllib.request import ProxyHandler, Request, build_opener

import pytest

from xner_torch import InputError, InputWarning
from xner_torch.data import read_corpus
from xner_torch.labelling import draw_sample, estimate, select
from xner_torch.training import train

COMMAND = os.environ.get("XNER_LABEL_STUDIO")
QUIET = {"COLLECT_ANALYTICS": "false", "LATEST_VERSION_CHECK": "false", "SENTRY_DSN": "", "FRONTEND_SENTRY_DSN": ""}
"""With these it calls no other host."""
pytestmark = pytest.mark.skipif(not COMMAND, reason="XNER_LABEL_STUDIO does not name a label-studio command")


@pytest.fixture
def studio(tmp_path_factory):
    """Gives `call(path, body=None)` for the API of a new server."""
    folder, token = tmp_path_factory.mktemp("studio"), secrets.token_hex(20)
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]

    def call(path, body=None):
        headers = {"Authorization": f"Token {token}", "Content-Type": "application/json"}
        request = Request(f"http://127.0.0.1:{port}/api/{path}", body and json.dumps(body).encode(), headers)
        with build_opener(ProxyHandler({})).open(request, timeout=120) as response:
            return response.read()

    flags = f"--no-browser --internal-host 127.0.0.1 --port {port} --enable-legacy-api-token --user-token {token}"
    user = ["--username", "test@example.org", "--password", secrets.token_hex(8)]
    environment = QUIET | {"HOME": str(folder), "LABEL_STUDIO_BASE_DATA_DIR": str(folder)}
    with subprocess.Popen([COMMAND, "start", *flags.split(), *user], env=environment, cwd=folder) as server:
        try:
            for _ in range(900):
                assert server.poll() is None
                with suppress(ConnectionRefusedError), socket.create_connection(("127.0.0.1", port)):
                    break
                time.sleep(1)
            yield call
        finally:
            server.kill()


def test_a_sample_and_a_round_go_through_one_project(studio, sample_run, raw, tmp_path):
    sample = draw_sample(sample_run.tagger, raw, tmp_path / "sample.json", sentences=20)
    chosen = select(sample_run.tagger, raw, 300, tmp_path / "round.json")
    config = (tmp_path / "round.xml").read_text().replace("</Labels>", '<Label value="FIRST"/></Labels>')
    project = f"projects/{json.loads(studio('projects', {'title': 'round', 'label_config': config}))['id']}"
    for name in "sample.json", "round.json":
        studio(f"{project}/import", json.loads((tmp_path / name).read_bytes()))

    def export(kind, suffix=".json"):
        (path := tmp_path / f"{kind}{suffix}").write_bytes(
            studio(f"{project}/export?exportType={kind}&download_all_tasks=true")
        )
        return path

    with pytest.raises(InputError, match="no record that a person submitted"):
        read_corpus(export("JSON"))

    # The sample is accepted. In the round each first word gets a new type, one task is skipped and one is untouched.
    tasks = sorted(json.loads(export("JSON").read_bytes()), key=lambda task: task["id"])
    for task in tasks[:-1]:
        result = json.loads(studio(f"tasks/{task['id']}"))["predictions"][0]["result"]
        if task["data"]["drawn_by"] == "xner select":
            start, end = task["data"]["token_offsets"][0]
            value = {"start": start, "end": end, "text": task["data"]["text"][start:end], "labels": ["FIRST"]}
            result = [{"from_name": "label", "to_name": "text", "type": "labels", "value": value}]
        studio(f"tasks/{task['id']}/annotations", {"result": result, "was_cancelled": task is tasks[-2]})

    expected = [(each.tokens, *sample_run.tagger.tag_words([each]), "xner estimate") for each in sample]
    expected += [(it.tokens, ["B-FIRST"] + ["O"] * (len(it.tokens) - 1), "xner select") for it in chosen[:-2]]
    with pytest.warns(InputWarning):
        corrected = export("JSON")
        assert sorted((each.tokens, each.tags, each.drawn_by) for each in read_corpus(corrected)) == sorted(expected)
        scores = estimate(sample_run.tagger, corrected)
        run = train(init=sample_run.output, train=corrected, threads=1, output=tmp_path / "run")
    assert (scores["sentences"], scores["f1"]) == (20, 1)
    assert run.tagger.tag_words([chosen[0].tokens])[0][0] == "B-FIRST"
    for path in export("JSON_MIN"), export("CSV", ".csv"):
        with pytest.warns(InputWarning, match="no person submitted"):
            assert sorted((each.tokens, each.tags, each.drawn_by) for each in read_corpus(path)) == sorted(expected)
