"""Guesses the legacy code page of a text, from as little as a few names.

Each code page is paired with a rough model of how its language is written. The guess is the one under which the text
is least surprising. Korean, Russian and Arabic all decode as Chinese, but as rare characters in no usual order.
"""

import codecs
import math
import re
import unicodedata
from collections.abc import Callable
from functools import cache
from itertools import pairwise

_SAMPLE_WORDS = 400
_ASCII, _PUNCTUATION, _STRANGE = math.log(30), math.log(1000), math.log(1e7)
_MISPLACED = math.log(300)  # a capital within a word, or two scripts side by side
_LATIN_CODE_PAGES = ["cp1250", "cp1252", "cp1254", "cp1257", "cp1258"]

_USUAL_CHINESE = frozenset(
    """的一是在不了有和人中大为上个国小区村街道路镇乡县市省社园苑花城家新东西南北山河湖海江桥庄屯里号楼栋场站店厂学校院
    名称编经纬度口数户需求量吨地址心门安平福华光明阳金银长春天龙凤和兴宁泰康乐富民居公寓湾港台林水石红青绿白永万幸第二三
    四五六七八九十前后高马王李张刘陈杨文化工业商服务物资配送仓库早晚时间封闭修日每计合总部分点"""
)
_USUAL_KOREAN = frozenset(
    """가각간갈감갑강개거건검게격견결경계고곡곤골공과곽관광괴교구국군궁권귀규균그근글금급기길김나낙난날남내냉너널네년노녹
    논농뇌누는늘능니다단달담답당대더덕데도독돈돌동두둔드들등디라락란람랑래량러레려력련령례로록론롱료룡루류륜률르른를름릉
    리린림립마막만말망매머메면명모목몽묘무묵문물미민밀바박반발방배백버번벌범법베벽변별병보복본봉부북분불비빈빌빛사산살삼
    상새색생서석선설섬섭성세센소속손솔송쇄수숙순술숲스승시식신실심십쌍아악안알암압앙애야약양어언업없에여역연열염엽영예오
    옥온올옹와완왕외요용우욱운울웅원월위유육윤율은을음읍응의이익인일임입있자작잔장재저적전절점접정제조족존종좌주죽준중즈
    증지직진질집차착찬참창채책처척천철첨청체초촌총최추축춘출충취측층치칠침카코크타탄탈탑태택터테토통트특티파판팔패페편평
    폐포표푸품풍프피필하학한할함합항해행향허현혈협형혜호홍화확환활황회효후휴흥희히힐침늦달름먼밤없"""
)
# The letters of each alphabet, the most frequent first.
_ALPHABETS = {
    "cp1251": "оаеинрстлвкдмпуяыьгбзчйхжшіюцщэфъёїє",
    "cp1256": "اليمرونبةدتعسحهقفكجشأصطخزىإضغذثئءظآؤیکپگچژ",
    "cp1253": "αοιετνσρκςπμλυηάίόέγδήωχθύφβώξζψϊΐ",
    "cp1255": "יוהלרבתמאשנעםדקחפסכןגטצזךףץ",
    "cp874": "านรอกเงมยลวัดที่ตสิะ้บปคหแพขจืชโใุไูึำซถผศ์ณธฟภญษ็ฐ",
}


def guess_code_page(raw: bytes) -> str:
    words = [word for word in re.findall(rb"[^\0-\x2f\x3a-\x3f]+", raw) if not word.isascii()]
    sample = b" ".join(list(dict.fromkeys(words))[:_SAMPLE_WORDS])
    best = min(_models(), key=lambda name: _surprise(raw, sample, name))
    if best != "cp1252" or _reads_as_western(sample):
        return best
    from charset_normalizer import from_bytes

    latin = from_bytes(raw, cp_isolation=_LATIN_CODE_PAGES).best()
    return latin.encoding if latin else best


def _surprise(raw: bytes, sample: bytes, code_page: str) -> float:
    """Return the negative log-likelihood of the sample, which is infinite if the code page cannot hold the text."""
    try:
        codecs.getincrementaldecoder(code_page)().decode(raw)
    except UnicodeDecodeError:
        return math.inf
    text, cost = sample.decode(code_page, "ignore"), _models()[code_page]
    total = sum(_ASCII if letter.isascii() else cost(letter) for letter in text)
    for before, after in pairwise(text):
        if before.isalpha() and after.isalpha() and not (before + after).isascii():
            is_mixed = before.isascii() != after.isascii()
            if code_page == "cp1252":  # accents come singly among plain letters
                total += 0 if is_mixed else _MISPLACED / 2
            elif is_mixed:
                total += _MISPLACED if code_page in _ALPHABETS or (before + after).islower() else _MISPLACED / 3
            total += _MISPLACED * (before.islower() and after.isupper())
    if code_page in ("gb18030", "cp950", "cp932"):  # unlike Korean, these are written without spaces
        total += 2 * _PUNCTUATION * min(len(re.findall(rb"[\xa1-\xfe]{2} [\xb0-\xc8]", raw)), len(text) / 6)
    if code_page in _ALPHABETS:
        total += _MISPLACED / 2 * len(re.findall(r"[А-Я]{2}[а-я]|\b[ьыъ]|[ךםןףץςةى]\w", text))
    return total


@cache
def _models() -> dict[str, Callable[[str], float]]:
    alphabets = {code_page: _alphabet(letters) for code_page, letters in _ALPHABETS.items()}
    return {"gb18030": _chinese, "cp1252": _western, "cp949": _korean, "cp932": _japanese, "cp950": _big5, **alphabets}


def _alphabet(letters: str) -> Callable[[str], float]:
    ranks = {letter: math.log(9) + rank / 8 for rank, letter in enumerate(letters)}
    return lambda letter: (
        ranks.get(letter.lower(), _PUNCTUATION if letter in "«»№–—،\xa0°" else _STRANGE) + letter.isupper()
    )


def _western(letter: str) -> float:
    if letter.lower() in "éèáàãâäçêëíîïñóôõöúùûüßåæø":
        return math.log(60) + letter.isupper()
    return _PUNCTUATION if letter.isalpha() or letter in "°º€£–—‘’“”«»\xa0²³" else math.log(2e4)


def _lead(letter: str, encoding: str) -> int:
    """Return the first of a character's two bytes, which says how common it is."""
    code = letter.encode(encoding, "ignore")
    return code[0] if len(code) == 2 else 0


def _chinese(letter: str) -> float:
    lead = _lead(letter, "gb2312")
    if letter in _USUAL_CHINESE or letter in "（），：、。　":
        return math.log(500)
    return (
        math.log(7000 if 0xB0 <= lead <= 0xD7 or 0 < lead <= 0xA3 else 6e4)
        if lead and not 0xA3 < lead < 0xB0
        else _STRANGE
    )


def _korean(letter: str) -> float:
    lead = _lead(letter, "euc_kr")
    return math.log(500 if letter in _USUAL_KOREAN else 6e4) if 0xB0 <= lead <= 0xC8 or lead == 0xA1 else _STRANGE


def _japanese(letter: str) -> float:
    lead = _lead(letter, "cp932")
    if 0x81 <= lead <= 0x83 or letter in _USUAL_CHINESE:  # punctuation and kana
        return math.log(600)
    return (
        math.log(5000 if 0x88 <= lead <= 0x98 else 3e5)
        if 0x88 <= lead <= 0xEA
        else math.log(5000)
        if "ｦ" <= letter <= "ﾟ"
        else _STRANGE
    )


def _big5(letter: str) -> float:
    lead = _lead(letter, "big5")
    return math.log(600 if letter in _USUAL_CHINESE else 9000) if 0xA1 <= lead <= 0xC6 else _STRANGE


def _reads_as_western(sample: bytes) -> bool:
    content = sample.decode("cp1252", "replace")
    runs = re.findall(r"[^\0-\x7f]+", content)
    odd = sum(len(run) > 2 or any(unicodedata.category(mark) in ("No", "Sk") for mark in run) for run in runs)
    return "\ufffd" not in content and odd <= max(1, len(runs) / 10)


def reads_as_chinese(raw: bytes) -> bool:
    """Tell whether the bytes are mostly everyday characters of GB2312."""
    try:
        content = codecs.getincrementaldecoder("gb18030")().decode(raw)
    except UnicodeDecodeError:
        return False
    wide = [letter for letter in content if not letter.isascii()]
    return sum(_chinese(letter) < _STRANGE for letter in wide) >= 0.7 * len(wide)
