"""Times of day, as people and spreadsheets type them."""

import datetime
import re
import unicodedata

HOUR_S = 3600
DAY_S = 24 * HOUR_S

_WORDS = {"noon": "12:00", "midday": "12:00", "中午": "12:00", "midnight": "0:00", "午夜": "0:00"}
_CHINESE_DIGITS = {character: value for value, character in enumerate("零一二三四五六七八九")} | {"〇": 0, "两": 2}
_MORNING = r"am|a|上午|早上|早晨|清晨|凌晨|早"
_AFTERNOON = r"pm|p|下午|傍晚|晚上|中午|晚"
_CLOCK = re.compile(
    rf"(?P<next_day>次日)?(?P<before>{_MORNING}|{_AFTERNOON})?"
    r"(?P<hour>\d{1,2})(?:[:.h点时]?(?P<minute>\d\d)|[:点时](?P<short_minute>\d))?"
    r"(?:[:.分](?P<second>\d\d)(?:\.\d+)?)?"
    rf"(?:hrs?|h|uhr|o'clock|点钟?整?|时整?|分|秒)?(?P<after>{_MORNING}|{_AFTERNOON})?"
)
_DATE = re.compile(r"^\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}[ t]+(?=\d)")
_DOTTED = re.compile(r"(\d{0,2})[.,](\d+)")


def seconds_of(value: object, *, dot_is_colon: bool = False) -> int:
    """Read a time as seconds after midnight, up to 48 hours. Raises ValueError for what is no time.

    8.30 is half past eight, and so is 8.5, unless `dot_is_colon` makes it 8:50. A number below 1 is a share of the
    day, as in a spreadsheet's cell.
    """
    if isinstance(value, datetime.timedelta):
        seconds = round(value.total_seconds())
    elif isinstance(value, datetime.datetime | datetime.time):
        seconds = round(value.hour * HOUR_S + value.minute * 60 + value.second + value.microsecond / 1e6)
        if isinstance(value, datetime.datetime) and value.date() == datetime.date(1900, 1, 1):
            seconds += DAY_S  # where a spreadsheet puts 24:00 and later
    elif value == datetime.date(1900, 1, 1):
        seconds = DAY_S
    else:
        seconds = _from_text(_plain(value), dot_is_colon)
    if not 0 <= seconds < 2 * DAY_S:
        raise ValueError(value)
    return seconds


def shows_dot_as_colon(value: object) -> bool:
    """Tell whether it is a time such as 8.30 or 8.45, which nobody would mean as decimal hours."""
    dotted = _DOTTED.fullmatch(_plain(value))
    return bool(dotted and dotted[1].strip("0") and dotted[2] in ("3", "30", "15", "45", "20", "40", "10"))


def is_doubtful(value: object) -> bool:
    """Tell whether it is a time such as 8.5, which may be 8:30 or 8:50."""
    dotted = _DOTTED.fullmatch(_plain(value))
    return bool(dotted and dotted[1].strip("0") and dotted[2] in ("5", "50", "25"))


def as_clock(seconds: float) -> str:
    return f"{int(seconds // HOUR_S):02}:{int(seconds % HOUR_S // 60):02}"


def _plain(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.10g}"
    text = _DATE.sub("", unicodedata.normalize("NFKC", str(value)).casefold().strip().lstrip("'"))
    text = re.sub(r"([ap])\.m\.?", r"\1m", "".join(text.split()))
    text = _WORDS.get(text, text).replace("一刻", "15").replace("三刻", "45").replace("半", "30")
    return re.sub(f"[十{''.join(_CHINESE_DIGITS)}]+", _chinese_number, text)


def _chinese_number(match: re.Match[str]) -> str:
    tens, has_tens, ones = match[0].partition("十")
    if has_tens:
        return str(10 * _CHINESE_DIGITS.get(tens, 1) + _CHINESE_DIGITS.get(ones, 0))
    return "".join(str(_CHINESE_DIGITS[character]) for character in tens)


def _from_text(text: str, dot_is_colon: bool) -> int:
    if dotted := _DOTTED.fullmatch(text):
        whole, digits = int(dotted[1] or 0), dotted[2]
        if not whole and not (dot_is_colon and len(digits) <= 2):
            return 60 * round(float(f"0.{digits}") * DAY_S / 60)
        minutes = digits.ljust(2, "0")
        if len(digits) > 2 or minutes >= "60" or (digits in ("5", "25") and not dot_is_colon):
            if dot_is_colon and len(digits) <= 2:
                raise ValueError(text)
            return 60 * round(float(f"{whole}.{digits}") * 60)
        text = f"{whole}:{minutes}"

    clock = _CLOCK.fullmatch(text)
    if not clock:
        raise ValueError(text)
    hour, second = int(clock["hour"]), int(clock["second"] or 0)
    minute = int(clock["minute"] or clock["short_minute"] or 0)
    if minute > 59 or second > 59 or (hour > 24 and ":" not in text):
        raise ValueError(text)
    hour = _in_half_of_day(hour, clock["before"] or clock["after"]) + (24 if clock["next_day"] else 0)
    return hour * HOUR_S + minute * 60 + second


def _in_half_of_day(hour: int, half: str | None) -> int:
    if half is None or (half == "中午" and hour >= 10):
        return hour
    if re.fullmatch(_MORNING, half):
        if hour > 12:
            raise ValueError(hour)
        return hour if half == "上午" else hour % 12
    if hour == 12 and half.startswith("晚"):
        return 24
    return hour + 12 if hour < 12 else hour
