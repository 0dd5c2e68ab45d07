"""Published benchmark instances. Their formats are told apart by content."""

import re
from pathlib import Path

from data.datasets.instances.instance import Instance, InstanceTruck, Rounding
from data.datasets.instances.location_routing import parse_location_routing
from data.datasets.instances.several_days import SeveralDays, parse_several_days
from data.datasets.instances.smio import parse_smio
from data.datasets.instances.vrplib_format import parse_vrplib_instance
from data.errors import InputError
from data.i18n.message import Message
from data.text import read_text

__all__ = ["Instance", "InstanceTruck", "Rounding", "read_any_instance", "read_instance"]


def read_instance(path: Path | str, rounding: Rounding = "round") -> Instance:
    """Read an instance of one day. `rounding` is for VRPLIB's distances. The other formats state their own."""
    return _parse_one_day(read_text(Path(path)), path, rounding)


def read_any_instance(path: Path, rounding: Rounding = "round", trucks: int | None = None) -> Instance | SeveralDays:
    """Read an instance of one day or of several. `trucks` overrules the number that one of several days gives."""
    text = read_text(path)
    try:
        several = parse_several_days(text, path.name, trucks)
    except InputError as error:
        raise InputError(Message("instances.bad_instance", path=path, cause=error.message)) from error
    return several or _parse_one_day(text, path, rounding)


def _parse_one_day(text: str, path: Path | str, rounding: Rounding) -> Instance:
    is_smio = bool(re.search(r"^\s*CUSTOMER_SECTION", text, re.MULTILINE))
    is_vrplib = not is_smio and bool(re.search(r"^\s*(\w+_SECTION|NAME\s*:|DIMENSION\s*:)", text, re.MULTILINE))
    try:
        if is_vrplib:
            return parse_vrplib_instance(text, rounding)
        return parse_smio(text) if is_smio else parse_location_routing(text)
    except InputError as error:
        wording = "instances.bad_vrplib" if is_vrplib else "instances.bad_instance"
        raise InputError(Message(wording, path=path, cause=error.message)) from error
