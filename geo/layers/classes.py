"""What the values in a layer's fields mean, in OpenStreetMap's terms."""

import re
import unicodedata


def plain(text: str) -> str:
    """In lower case, without accents, and with an underscore between words."""
    letters = "".join(
        sign for sign in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(sign)
    )
    return re.sub(r"(?<=\w)[\s-]+(?=\w)", "_", letters.strip())


def _by_word(words_by_meaning: dict[str, str]) -> dict[str, str]:
    return {plain(word): meaning for meaning, words in words_by_meaning.items() for word in words.split()}


_MAIN = ("motorway", "trunk", "primary", "secondary", "tertiary")
_AS_IN_OSM = (*_MAIN, *(f"{name}_link" for name in _MAIN), "unclassified", "residential", "service", "living_street")
_AS_IN_OSM += ("road", "track", "pedestrian", "footway", "cycleway", "bridleway", "path", "steps", "busway", "platform")
_AS_IN_OSM += ("construction", "proposed", "abandoned", "raceway", "corridor", "bus_guideway", "elevator")

# The codes S1100 to S1830 are the US Census Bureau's, and A road and the like the Ordnance Survey's.
_CLASSES = {name: name for name in _AS_IN_OSM} | _by_word(
    {
        "motorway": "freeway interstate S1100 autobahn autoroute autopista 高速 高速公路 高速路",
        "motorway_link": "ramp slip_road S1630 bretelle 匝道",
        "trunk": "expressway schnellstraße autovía 快速路 城市快速路",
        "primary": "highway national national_highway state_highway arterial major_arterial principal_arterial major "
        "main a_road S1200 bundesstraße nationale route_nationale primaire primaria principal 国道 主干道 主干路 "
        "城市主干路 一级公路 一级道路",
        "secondary": "minor_arterial regional provincial b_road landesstraße départementale route_départementale "
        "secondaire secundaria 省道 次干道 次干路 城市次干路 二级公路 二级道路",
        "tertiary": "collector major_collector minor_collector district county classified_unnumbered kreisstraße "
        "tertiaire terciaria 县道 三级公路 三级道路",
        "unclassified": "minor rural feeder community village gemeindestraße communale 乡道 村道 乡村道路 四级公路",
        "residential": "local street urban local_access S1400 rue calle 支路 城市支路 四级道路 居住区道路",
        "service": "alley driveway access restricted_local_access secondary_access S1640 S1730 S1740 S1780 内部道路",
        "track": "4wd S1500 feldweg piste 机耕路",
        "pedestrian": "步行街",
        "footway": "footpath foot_path walkway sidewalk trail stairs stairway cycle_path bike_path S1710 S1720 S1820 "
        "S1830 fußweg gehweg radweg sentier escalier piste_cyclable sendero 人行道 步道 步行道 台阶 自行车道",
        "proposed": "planned paper under_construction 规划 规划道路 在建",
        "rail": "railway railroad 铁路 地铁",
        "ferry": "ferry fähre bac 轮渡",
        "road": "unknown other 其他 其它",
    }
)
_GRADED_TRACK = re.compile(r"track_(grade[1-5])")

YES = frozenset(["yes", "y", "true", "t", "1", "ja", "oui", "si", "sim", "是", "有"])
NO = frozenset(["no", "n", "false", "f", "0", "nein", "non", "nao", "否", "无", "none", "null", ""])

# F and T stand for "from" and "to" here. See `fields` for where they mean false and true.
DIRECTIONS = dict.fromkeys(YES, "yes") | dict.fromkeys(NO - {""}, "no")
DIRECTIONS |= _by_word(
    {
        "no": "b both two_way twoway both_directions bidirectional double_sens doble_sentido alternating 双向 双行",
        "yes": "f ft from_to forward with one_way oneway in_direction sens_direct sens_unique "
        "单向 单行 单行道 正向 顺向",
        "-1": "t tf to_from -1 backward reverse against in_opposite_direction sens_inverse 反向 逆向",
        "reversible": "reversible closed 禁行",
    }
)
STRUCTURES = _by_word(
    {
        "bridge": "bridge viaduct overpass flyover elevated brücke pont puente 桥 桥梁 高架 高架桥",
        "tunnel": "tunnel underpass road_in_tunnel 隧道 地道 下穿",
    }
)


def class_tags(value: str) -> dict[str, str] | None:
    """The tags for a class of road, or None if the class is unknown."""
    word = plain(re.sub(r"^\['([^']*)'.*", r"\1", value))  # osmnx writes a list for ways that it merged
    if grade := _GRADED_TRACK.fullmatch(word):
        return {"highway": "track", "tracktype": grade[1]}
    highway = _CLASSES.get(word) or _CLASSES.get(re.sub(r"_(roads?|street)$", "", word))
    if highway == "ferry":
        return {"route": "ferry"}
    return {"highway": highway} if highway else None
