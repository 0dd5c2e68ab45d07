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

__all__ = ["Instance", "InstanceTruck", "Rounding", "read_instance", "read_several_days"]


def read_instance(path: Path | str, rounding: Rounding = "round") -> Instance:
    """`rounding` is for VRPLIB's distances. The other formats state their own."""
    text = read_text(Path(path))
    is_smio = bool(re.search(r"^\s*CUSTOMER_SECTION", text, re.MULTILINE))
    is_vrplib = not is_smio and bool(re.search(r"^\s*(\w+_SECTION|NAME\s*:|DIMENSION\s*:)", text, re.MULTILINE))
    try:
        if is_vrplib:
            return parse_vrplib_instance(text, rounding)
        return parse_smio(text) if is_smio else parse_location_routing(text)
    except InputError as error:
        wording = "instances.bad_vrplib" if is_vrplib else "instances.bad_instance"
        raise InputError(Message(wording, path=path, cause=error.message)) from error


def read_several_days(path: Path, trucks: int | None = None) -> SeveralDays | None:
    """Give None for an instance of one day."""
    text = read_text(path)
    try:
        return parse_several_days(text, path.name, trucks)
    except InputError as error:
        raise InputError(Message("instances.bad_instance", path=path, cause=error.message)) from error
