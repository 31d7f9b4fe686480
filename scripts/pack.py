"""Pack this checkout with the packages that a cluster lacks, for a machine with no network: `make pack`.

There, unpack the archive and put its `site` folder on PYTHONPATH. Nothing is installed, and torch is never packed.
"""

import lzma
import re
import subprocess
import tarfile
from pathlib import Path
from tempfile import TemporaryDirectory

import tyro
from uv import find_uv_bin

ROOT = Path(__file__).parents[1]
BUILDS = ("--only-binary=:all:", "--no-binary=seqeval", "--no-binary=xner-torch")
"""Only these two, which are plain Python, are built here."""
FILTERS = [{"id": lzma.FILTER_X86}, {"id": lzma.FILTER_LZMA2}]
"""Most of the archive is machine code, which the first of these makes easier to compress."""
UNUSED = re.compile(r"/site/(bin|pyarrow/include|(numba|numpy|pandas|pyarrow|scipy|sklearn|matplotlib)/(.*/)?tests)$")
"""Folders that no run reads."""


def pack(
    image: Path,
    output: Path = Path("dist/xner-torch.tar.xz"),
    python: str = "3.12",
    platform: str = "x86_64-manylinux_2_28",
    extras: tuple[str, ...] = ("gpu-check",),
    without: tuple[str, ...] = (),
) -> None:
    """Write one archive with the source and the missing packages.

    Args:
        image: The output of `pip list --format freeze` on the cluster.
        output: The archive to write.
        python: The cluster's version of Python.
        platform: The cluster's processor and C library, as uv names them.
        extras: The extras of xner-torch to pack.
        without: Packages to leave out, with whatever only they need. Only charts need matplotlib, for example.
    """
    with TemporaryDirectory() as name:
        folder = Path(name)

        def uv(*arguments: str | Path, requirements: str = "") -> str:
            command = [find_uv_bin(), "pip", *arguments, "--python-version", python, "--python-platform", platform]
            command += ["--excludes", folder / "excluded.txt", *BUILDS]
            return subprocess.check_output(command, input=requirements, text=True)

        (folder / "excluded.txt").write_text("\n".join(["torch", *without]))
        present = _pins(image.read_text())
        # uv keeps the versions that its output file already has, where they will do.
        preferred = _pins((ROOT / "constraints.txt").read_text()) | present
        (folder / "pins.txt").write_text(_lines(preferred))
        flags = [f"--extra={extra}" for extra in extras]
        needed = _pins(uv("compile", ROOT / "pyproject.toml", *flags, "--output-file", folder / "pins.txt"))
        missing = _lines(dict(sorted(needed.items() - present.items())))
        print(missing, end="", flush=True)
        uv("install", "--no-deps", "--target", folder / "site", "--requirements", "-", ROOT, requirements=missing)

        draft = output.with_name(f".{output.name}.draft")
        output.parent.mkdir(parents=True, exist_ok=True)
        with lzma.open(draft, "w", filters=FILTERS) as file, tarfile.open(fileobj=file, mode="w") as archive:
            for path in subprocess.check_output(["git", "ls-files"], cwd=ROOT, text=True).splitlines():
                archive.add(ROOT / path, f"xner-torch/{path}")
            archive.add(folder / "site", "xner-torch/site", filter=lambda it: None if UNUSED.search(it.name) else it)
        draft.replace(output)
    print(f"Wrote {output}, of {output.stat().st_size / 2**20:.0f} MiB.")


def _pins(text: str) -> dict[str, str]:
    """The version of each package, without a build's suffix such as +cu128."""
    found = re.findall(r"^([\w.-]+)==([^\s+;]+)", text, re.MULTILINE)
    return {re.sub(r"[-_.]+", "-", name).lower(): version for name, version in found}


def _lines(pins: dict[str, str]) -> str:
    return "".join(f"{name}=={version}\n" for name, version in pins.items())


if __name__ == "__main__":
    tyro.cli(pack)
