"""The record of which files in a folder `lrp` wrote. Only those, and only unchanged, may it ever delete."""

import hashlib
import json
from collections.abc import Callable
from pathlib import Path

from data.store.drafts import files_in, flush, replacing

MANIFEST = ".lrp-files.json"


def seal(folder: Path) -> None:
    """Record every file of a finished draft, and put them all on the disk."""
    digests = {name.as_posix(): digest(folder / name) for name in files_in(folder)}
    (folder / MANIFEST).write_text(json.dumps(digests, indent=0), encoding="utf-8")
    for name in (*digests, MANIFEST):
        flush(folder / name)


def read_manifest(folder: Path) -> dict[Path, str]:
    """The digest of each file as it was written. Without a sound record, no file counts as ours."""
    try:
        digests = {Path(name): sha256 for name, sha256 in json.loads((folder / MANIFEST).read_bytes()).items()}
    except (OSError, ValueError, AttributeError):
        return {}
    return {
        name: sha256 for name, sha256 in digests.items() if name.name and not name.anchor and ".." not in name.parts
    }


def digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def is_as_written(folder: Path, name: str) -> bool:
    """Whether a file is known to be unchanged since `lrp` wrote it."""
    return (folder / name).is_file() and read_manifest(folder).get(Path(name)) == digest(folder / name)


def rewrite_files(folder: Path, pattern: str, rewrite: Callable[[Path, bytes], bytes]) -> None:
    """Replace the content of our files that match, each in one step. Hold the publishing lock.

    `rewrite` gets a file's name and content. The record stays true: a file that its user edited still counts as edited.
    """
    digests = read_manifest(folder)
    recorded = dict(digests)
    names = digests or files_in(folder)  # a plan may have been copied without its record
    try:
        for name in [name for name in names if name.match(pattern) and (folder / name).is_file()]:
            old = (folder / name).read_bytes()
            if (new := rewrite(name, old)) != old:
                with replacing(folder / name) as path:
                    path.write_bytes(new)
                if digests.get(name) == hashlib.sha256(old).hexdigest():
                    digests[name] = hashlib.sha256(new).hexdigest()
    finally:
        if digests != recorded:
            _write_manifest(folder, digests)


def put_file(folder: Path, name: str, content: bytes) -> None:
    """Write a file of ours into a finished folder, and record it. Hold the publishing lock."""
    with replacing(folder / name) as path:
        path.write_bytes(content)
    if digests := read_manifest(folder):
        _write_manifest(folder, digests | {Path(name): hashlib.sha256(content).hexdigest()})


def _write_manifest(folder: Path, digests: dict[Path, str]) -> None:
    with replacing(folder / MANIFEST) as path:
        path.write_text(json.dumps({name.as_posix(): own for name, own in digests.items()}, indent=0), "utf-8")
