"""Read a user's text file, whichever program saved it."""

import codecs
import re
import stat
import unicodedata
from difflib import get_close_matches
from pathlib import Path
from typing import NamedTuple

from data.errors import InputError
from data.i18n.message import Message
from data.limits import MAX_FILE_MB

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # begins like UTF-16's, so it comes first
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_WINDOWS_CODE_PAGES = ["gb18030", "cp950", "cp932", "cp949", "cp874", *(f"cp{page}" for page in range(1250, 1259))]
_SAMPLE_BYTES = 200_000


class Text(NamedTuple):
    """Lines end in "\\n". `guessed_encoding` is set where the file did not prove its own."""

    content: str
    guessed_encoding: str | None = None


def check_file(path: Path, *, max_mb: int = MAX_FILE_MB) -> None:
    """Refuse what is missing, empty, no file or too large, without reading it."""
    try:
        status = path.stat()
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(f"{path} does not exist.{_similar_file(path)}") from None
    except (OSError, ValueError) as error:
        raise unreadable(path, error) from error
    if not stat.S_ISREG(status.st_mode):
        raise InputError(f"{path} is {'a folder, ' if stat.S_ISDIR(status.st_mode) else ''}not a file.")
    if not status.st_size:
        raise InputError(f"{path} is empty.")
    if status.st_size > max_mb * 2**20:
        raise InputError(
            f"{path} has {status.st_size / 2**20:,.0f} MB, and the limit is {max_mb} MB. "
            "Save a copy that holds only what the plan needs."
        )


def read_bytes(path: Path, *, max_mb: int = MAX_FILE_MB) -> bytes:
    check_file(path, max_mb=max_mb)
    try:
        return path.read_bytes()
    except OSError as error:
        raise unreadable(path, error) from error


def unreadable(path: Path, error: Exception) -> InputError:
    reason = getattr(error, "strerror", None) or error
    return InputError(f"{path} cannot be read: {reason}. Close any program that holds it, and check its permissions.")


def read_text(path: Path) -> str:
    return decode(read_bytes(path), path).content


def decode(raw: bytes, path: Path, encoding: str | None = None) -> Text:
    """Decode by the byte-order mark, else as `encoding`, else as UTF-8, else in the likeliest legacy code page."""
    known = _marked_encoding(raw) or encoding or ("utf-8" if _is_utf8(raw) else None)
    chosen = known or _guess_code_page(raw[:_SAMPLE_BYTES])
    try:
        content = raw.decode(chosen)
    except UnicodeDecodeError as error:
        if not known and b"\0" in raw:
            raise _not_text(path) from error
        line = raw[: error.start].decode(chosen, "replace").count("\n") + 1
        raise InputError(f"{path}, line {line}: this is not {chosen} text. Save the file again as UTF-8.") from error
    content = content.replace("\ufeff", "").rstrip("\x1a\0")  # joined files repeat the mark; DOS ends in Ctrl-Z
    if re.search(r"[\x01-\x08]", content) and "\0" in content:
        raise _not_text(path)
    content = content.replace("\0", "")  # fixed-width exports pad with it
    return Text(re.sub(r"\r+\n|\r", "\n", content) if "\r" in content else content, None if known else chosen)


def guess_warning(text: Text, path: Path) -> Message | None:
    """Say that the encoding was guessed, with a few words to judge the guess by."""
    example = re.search(r"\w*[^\0-\x7f][^\n\"',;]{0,30}", text.content) if text.guessed_encoding else None
    if not example:
        return None
    return Message("tables.text_guessed", name=path.name, encoding=text.guessed_encoding, example=example[0].strip())


def _not_text(path: Path) -> InputError:
    return InputError(f"{path} is not text, nor in any other format that can be read here.")


def _marked_encoding(raw: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if raw.startswith(mark):
            return encoding
    even, odd = raw[0:2000:2].count(0), raw[1:2000:2].count(0)
    if abs(even - odd) > len(raw[:2000]) / 8:  # digits and commas in UTF-16 are every other byte
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _is_utf8(raw: bytes) -> bool:
    """Also true of UTF-8 with a few damaged bytes, which no code page should be allowed to explain."""
    content = raw.decode("utf-8", "replace")
    damaged = content.count("\ufffd") - raw.count("\ufffd".encode())
    if not damaged:
        return True
    beyond_ascii = len(content) - len(content.encode("ascii", "ignore"))
    return damaged <= beyond_ascii / (10 if _reads_as_chinese(raw[:_SAMPLE_BYTES]) else 5)


def _guess_code_page(sample: bytes) -> str:
    """GB18030 or Windows-1252 where the text reads naturally so; statistics only for the rest, as they need length."""
    if _reads_as_chinese(sample):
        return "gb18030"
    if _reads_as_western(sample):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_WINDOWS_CODE_PAGES).best()
    return best.encoding if best else "gb18030"


def _reads_as_chinese(sample: bytes) -> bool:
    try:
        content = codecs.getincrementaldecoder("gb18030")().decode(sample)
    except UnicodeDecodeError:
        return False
    wide = [character for character in content if not character.isascii()]
    everyday = sum(_is_everyday_chinese(character) for character in wide)
    inside_words = len(re.findall(r"[A-Za-z][^\0-\x7f][a-z]", content))  # "Größe" read as GBK
    return everyday - inside_words >= 0.7 * len(wide)


def _is_everyday_chinese(character: str) -> bool:
    """Whether it is among GB2312's punctuation or its 6,763 characters."""
    code = character.encode("gb2312", "ignore")
    return len(code) == 2 and not 0xA3 < code[0] < 0xB0


def _reads_as_western(sample: bytes) -> bool:
    """Accents come singly among plain letters, where other scripts come in runs."""
    content = sample.decode("cp1252", "replace")
    runs = re.findall(r"[^\0-\x7f]+", content)
    odd = sum(len(run) > 2 or any(unicodedata.category(mark) in ("No", "Sk") for mark in run) for run in runs)
    return "\ufffd" not in content and odd <= max(1, len(runs) / 10) and any(len(run) <= 2 for run in runs)


def _similar_file(path: Path) -> str:
    try:
        names = [entry.name for entry in path.parent.iterdir()]
    except OSError:
        return ""
    similar = get_close_matches(path.name, names, n=1, cutoff=0.75)
    return f" Did you mean {similar[0]}?" if similar else ""
