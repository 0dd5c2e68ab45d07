"""Times of day, spans of them, and weekdays, as people and spreadsheets type them."""

import datetime
import re
import unicodedata

HOUR_S = 3600
DAY_S = 24 * HOUR_S

Span = tuple[float | None, float | None]
"""From when and until when, in seconds after midnight. Either end may be open."""

_LONGEST_NIGHT_S = 14 * HOUR_S
_EVENING_S = 18 * HOUR_S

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
_RANGE = re.compile(r"(?:from |between |von )?(.*?) ?(?:[-–—~〜至到]+|\bto\b|\buntil\b|\bbis\b|\band\b) ?(.*)")
_ONLY_CLOSE = re.compile(r"(?:before|by) (.+)|(.+?)[之以]?前")
_ONLY_OPEN = re.compile(r"(?:after|from) (.+)|(.+?)[之以]?后")

_WEEKDAYS = (  # each also by its first two letters or more
    "monday montag 一",
    "tuesday dienstag 二",
    "wednesday mittwoch 三",
    "thursday donnerstag 四",
    "friday freitag 五",
    "saturday samstag 六",
    "sunday sonntag 日 天",
)
_SEVERAL_DAYS = {
    r"daily|every ?day|all|any|每天|每日": "mon-sun",
    "weekdays?|工作日": "mon-fri",
    "weekends?|周末": "sat-sun",
}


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


def span_of(text: str) -> Span:
    """Read a span such as "07:00-15:00" or "22:00-06:00", which ends at 30:00. Raises ValueError for anything else."""
    ends = ends_of(unicodedata.normalize("NFKC", text).casefold().strip())
    if not (ends and any(ends)):
        raise ValueError(text)
    open_s, close_s = across_midnight(*(seconds_of(end) if end else None for end in ends))
    if open_s is not None and close_s is not None and close_s <= open_s:
        raise ValueError(text)
    return open_s, close_s


def weekdays_of(text: str) -> tuple[int, ...]:
    """Read "mon; thu", "Mon-Fri" or "周一至周五" as numbers from 0 for Monday. Raises ValueError for anything else."""
    text = unicodedata.normalize("NFKC", text).casefold()
    for pattern, span in _SEVERAL_DAYS.items():
        text = re.sub(pattern, f" {span} ", text)
    text = re.sub("星期|礼拜|[周週.]", " ", re.sub("(?<=[一二三四五六日天])(?=[一二三四五六日天])", " ", text))
    text = re.sub(r"\s*(?:[-–—~至到]|\bto\b|\bbis\b)\s*", "-", text)
    days = set[int]()
    for part in filter(None, re.split(r"[\s,;/&+|、和]|\band\b", text)):
        first, *last = map(_weekday_of, part.split("-", 1))
        days.update((first + step) % 7 for step in range(((last or [first])[0] - first) % 7 + 1))
    if not days:
        raise ValueError(text)
    return tuple(sorted(days))


def _weekday_of(word: str) -> int:
    for day, names in enumerate(map(str.split, _WEEKDAYS)):
        if word in names or (len(word) > 1 and any(f"{name}s".startswith(word) for name in names)):
            return day
    raise ValueError(word)


def across_midnight(open_s: float | None, close_s: float | None) -> Span:
    """Let a span from the evening to the morning end on the next day. 9-5 and 17-9 stay, as they may be slips."""
    if open_s is not None and close_s is not None and close_s < open_s:
        longest_s = _LONGEST_NIGHT_S if open_s >= _EVENING_S else DAY_S / 2
        return open_s, close_s + DAY_S * (close_s == 0 or close_s + DAY_S - open_s <= longest_s)
    return open_s, DAY_S if close_s == 0 else close_s


def is_next_morning(span: Span, start_s: float) -> bool:
    """Tell whether a span lies before the working day's start, and comes again sooner than it has passed."""
    ends = [end for end in span if end is not None]
    return any(ends) and ends[-1] <= start_s and ends[0] + DAY_S - start_s < min(start_s - ends[-1], DAY_S / 2)


def on_working_day(span: Span, start_s: float) -> list[Span]:
    """Lay a span that comes every day on the working day that begins at `start_s`, the earliest part first."""
    open_s, close_s = span
    if is_next_morning(span, start_s):
        return [(None if open_s is None else open_s + DAY_S, None if close_s is None else close_s + DAY_S)]
    if open_s is not None and close_s is not None and open_s < DAY_S and start_s < close_s - DAY_S < open_s:
        return [(None, close_s - DAY_S), span]  # last night's is not yet over
    return [span]


def ends_of(text: str) -> tuple[str, str] | None:
    """Split a span such as "8-12" or "before 10", in lower case, into its two ends. One of them may be empty."""
    if span := _RANGE.fullmatch(text):
        return _sharing_the_afternoon(span[1], span[2])
    if end := _ONLY_CLOSE.fullmatch(text):
        return "", end[1] or end[2]
    if start := _ONLY_OPEN.fullmatch(text):
        return start[1] or start[2], ""
    return None


def _sharing_the_afternoon(start: str, end: str) -> tuple[str, str]:
    """Both ends of "2-5pm" and of "下午2点-5点" lie in the afternoon, but not both of "9-5pm"."""
    try:
        if re.search(r"p\.?m\.?$", end) and start[-1:].isdigit() and seconds_of(f"{start}pm") < seconds_of(end):
            return f"{start}pm", end
        if (half := re.match("下午|晚上", start)) and end[:1].isdigit():
            return start, half[0] + end
    except ValueError:
        pass
    return start, end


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
