"""Decides what the demand comes from: weights, people or households.

A wrong guess here gives a plan that looks sound. So a header that is less than clear is taken only if nothing else in
the table could be meant.
"""

from collections.abc import Sequence

from data.scenario import Communities
from data.tables import vocabulary as v
from data.tables.columns.choice import DEMAND_FIELDS, Choice, best_of
from data.tables.columns.column import Column, Use
from data.tables.columns.evidence import could_be_amounts, holds_weights, is_numbering
from data.tables.columns.headers import Match, words_of
from data.tables.columns.layout import Layout
from data.tables.keys import BOUND_FIELDS, PICKUP_FIELDS

_SPECIFIC = v.FIELD_WORDS["population"] - v.PERSON_WORDS


def choose_demand(choice: Choice, layout: Layout, section: Communities, *, has_goods: bool) -> bool:
    """Add the columns that give the demand to `choice.uses`. Return False if only the user can tell."""
    uses = choice.uses
    _recognise_households(choice, section)
    if not has_goods and not (uses.keys() | choice.candidates.keys()) & set(DEMAND_FIELDS):
        bounds = [use for name in BOUND_FIELDS if not section.columns.get(name) for use in uses.pop(name, ())]
        choice.candidates["demand"] = [Use(use.column, "demand", Match.PARTIAL, use.factor) for use in bounds]
    if any(use.named_as == "demand" and _is_no_demand(use.column) for use in uses.get("demand", ())):
        del uses["demand"]
        return False
    people = _people(choice, layout, section)
    if has_goods or "demand" in uses:
        uses.update(people if has_goods or "population" in people else {})
        clear = [use for use in choice.candidates.get("demand", ()) if use.match == Match.CLEAR]
        uses.update({"demand": clear} if len(clear) == 1 else {})
        return True
    if uses.keys() & DEMAND_FIELDS:  # the scenario names the people
        return True

    if uses.keys() & PICKUP_FIELDS and not (
        any(map(choice.candidates.get, DEMAND_FIELDS)) or spare_amounts(choice, layout)
    ):
        return True  # nothing is delivered

    others = v.STOCK_WORDS | v.PICKUP_WORDS
    candidates = [use for use in choice.candidates.get("demand", ()) if not use.column.has_word(others)]
    best = best_of(candidates, layout.body, section) if candidates else []
    weights = [use for use in candidates if holds_weights(use.column)]
    is_called_demand = len(weights) == 1 and weights[0].column.has_word(v.FIELD_WORDS["demand"])  # "Rice demand (t)"
    if best and (best[0].match == Match.CLEAR or (is_called_demand and best == weights)):
        if len(best) == 1:
            uses.update({"demand": best}, **(people if "population" in people else {}))
        return len(best) == 1
    is_weighed = weights or any(_names_weight(use.column) for use in best)
    if choice.candidates.get("population") or (choice.candidates.get("households") and not is_weighed):
        is_settled = bool(people) and not weights
        uses.update(people if is_settled else {})
        return is_settled
    best = best_of(weights, layout.body, section) if weights else best
    if len(best) == 1 and _is_safe_demand(best[0], weights, choice, layout):
        uses["demand"] = best
    return "demand" in uses


def spare_amounts(choice: Choice, layout: Layout) -> list[Column]:
    """List the columns without a use that might hold people or weights."""
    taken = choice.taken | {use.column for uses in choice.rivals.values() for use in uses}
    return [column for column in layout.columns if column not in taken and column.letter and could_be_amounts(column)]


def _people(choice: Choice, layout: Layout, section: Communities) -> dict[str, list[Use]]:
    """Return the population if it is beyond doubt, or else the households if they are."""
    if choice.uses.keys() & {"population", "households"}:
        return {}
    population, households = (choice.candidates.get(name, []) for name in ("population", "households"))
    population = [use for use in population if use.column.contents.cells] or ([] if households else population)
    whole = [use for use in population if not use.column.is_subgroup]
    if whole and whole[0].match < Match.CLEAR:  # "Affected population" is no likelier than "Host population"
        whole = whole if len(whole) == 1 else [Use(use.column, use.field, Match.PARTIAL, use.factor) for use in whole]
    if population and (whole or not households):
        best = best_of(whole or population, layout.body, section)
        return {"population": best} if len(best) == 1 and _is_safe_population(best[0], choice, layout) else {}
    best = best_of(households, layout.body, section) if households else []
    if len(best) == 1 and best[0].match > Match.PARTIAL:
        others = [column for column in spare_amounts(choice, layout) if column.is_subgroup or may_count_people(column)]
        if set(others) <= {best[0].column} or section.people_per_household or section.kg_per_household:
            return {"households": best}
    return {}


def may_count_people(column: Column) -> bool:
    is_total = bool(column.words) and set(column.words) <= {"total", "tot", "t", "tl", "合计", "合計", "総", "数", "계"}
    return is_total or column.has_word(v.FIELD_WORDS["population"] | v.WEAK_FIELD_WORDS["population"] | {"ind", "人"})


def _is_safe_population(use: Use, choice: Choice, layout: Layout) -> bool:
    column, contents = use.column, use.column.contents
    if use.match > Match.PARTIAL:
        return True
    if not column.has_word(_SPECIFIC) or column.has_word(v.FIELD_WORDS["households"]):
        return False
    others = [other for other in spare_amounts(choice, layout) if other is not column]
    if column.is_subgroup:
        return not others
    is_of_a_district = len(contents.cells) >= 6 and contents.distinct_share < 1 / 3
    return not is_of_a_district and not any(may_count_people(other) and not other.is_subgroup for other in others)


def _is_safe_demand(use: Use, weights: Sequence[Use], choice: Choice, layout: Layout) -> bool:
    column = use.column
    others = [other for other in spare_amounts(choice, layout) if other is not column]
    if weights:
        rest = [other.column for other in weights if other is not use]
        return not rest or is_sum_of(column, rest) or (use.match == Match.WEAK and "total" in column.words)
    if _names_weight(column) or "unit_weight" in choice.uses:
        return True
    # Without a unit, a quantity beside a price or a product counts pieces, and an amount may be money.
    is_trade = any(other.has_word(v.MONEY_WORDS | v.PRODUCT_WORDS) for other in layout.columns if other is not column)
    has_units = any("".join(other.words) in v.UNIT_HEADERS for other in layout.columns)
    is_money = any(sign in str(cell) for cell in column.contents.cells[:5] for sign in "$€£¥")
    rivals = (
        others if column.words[-1] in ("amount", "order") else [other for other in others if may_count_people(other)]
    )
    return use.match == Match.WEAK and not is_money and (has_units or not (rivals or is_trade))


def _names_weight(column: Column) -> bool:
    return column.has_word(v.WEIGHT_WORDS | v.FIELD_WORDS["demand"])


def is_sum_of(total: Column, parts: Sequence[Column]) -> bool:
    whole = sum(total.contents.values)
    return abs(whole - sum(sum(part.contents.values) for part in parts)) <= 0.01 * whole


def _is_no_demand(column: Column) -> bool:
    is_headed_so = column.has_word(v.NUMBER_WORDS | v.FIELD_WORDS["id"]) and not holds_weights(column)
    return is_headed_so and is_numbering(column)


def _recognise_households(choice: Choice, section: Communities) -> None:
    """Take a column that is named as the population for households if its cells say so, as "1060户" does."""
    named = choice.uses.get("population", [])
    units = {word for use in named for number in use.column.contents.numbers for word in words_of(number.unit)}
    is_sized = bool(section.people_per_household or section.kg_per_household)
    if units & v.FIELD_WORDS["households"] or (is_sized and any(use.column.match("households") for use in named)):
        choice.uses["households"] = [
            Use(use.column, "households", use.match, use.factor, use.named_as) for use in choice.uses.pop("population")
        ]
