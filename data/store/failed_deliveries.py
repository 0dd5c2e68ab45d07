"""Marks deliveries of a stored plan as failed, so that the plan that follows it puts them first."""

import json
from collections.abc import Iterable
from pathlib import Path

from data.errors import InputError
from data.i18n.message import Message
from data.i18n.phrases import listing
from data.store.drafts import publishing_lock, replacing, reporting_write_errors
from data.store.manifest import MANIFEST, digest, read_manifest
from data.store.plan_file import PLAN_FILE, read_plan, write_document


def mark_failed(folder: Path, communities: Iterable[str]) -> None:
    """Make these the plan's `failed`. Nothing else in plan.json changes, not even keys that this release lacks."""
    failed, path = list(dict.fromkeys(communities)), folder / PLAN_FILE
    with reporting_write_errors(folder), publishing_lock(folder):
        known = {community.id for community in read_plan(path).communities}
        if unknown := [community for community in failed if community not in known]:
            raise InputError(Message("store.unknown_communities", path=path, communities=listing(unknown)))
        written = read_manifest(folder)
        was_unedited = written.get(Path(PLAN_FILE)) == digest(path)
        with replacing(path) as new:
            write_document(json.loads(path.read_bytes()) | {"failed": failed}, new)
        if was_unedited:
            digests = {name.as_posix(): sha256 for name, sha256 in written.items()} | {PLAN_FILE: digest(path)}
            with replacing(folder / MANIFEST) as new:
                new.write_text(json.dumps(digests, indent=0), encoding="utf-8")
