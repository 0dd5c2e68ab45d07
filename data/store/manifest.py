"""The record of which files in a folder `lrp` wrote. Only those, and only unchanged, may it ever delete."""

import hashlib
import json
from pathlib import Path

from data.store.drafts import files_in, flush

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
