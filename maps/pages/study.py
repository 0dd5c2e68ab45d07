"""The document of `lrp study`: both languages in one file, laid out for A4."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import get_args

from markupsafe import Markup

from data.exports.dispatch import Dispatch
from data.i18n.formats import percent
from data.i18n.message import Message
from data.i18n.phrases import counted
from data.i18n.words import Words, words_in
from data.plan import Plan, Street
from data.plan.study import Study, StudyOption
from data.scenario import Language
from maps.drawing import picture
from maps.drawing.basemap import BaseMap
from maps.drawing.comparisons import chart_losses, chart_options
from maps.rendering import write_page

_MOST_MAPS = 6  # which fill a page


def write_study(study: Study, plans: Mapping[str, Plan], streets: Sequence[Street], path: Path) -> None:
    """`plans` stand under their options' folders."""
    choice = study.choice
    assert choice
    plan, mapped = plans[choice.folder], _choose_mapped(study, choice)
    frame, language = picture.frame_plans(plans[option.folder] for option in mapped), plan.settings.language
    numbers = {site.id: str(number) for number, site in enumerate(choice.sites, start=1)}
    losses = [loss.model_copy(update={"depot": numbers[loss.depot]}) for loss in study.losses]

    def draw(option: StudyOption, zoom: float) -> Markup:
        labels = [str(number) for number in range(1, option.depots + 1)]
        return Markup(picture.draw_shapes(plans[option.folder], frame, labels=labels, zoom=zoom))

    counts = sorted({each.depots for each in study.options if each.kind == "count"})
    editions = [words_in(each) for each in sorted(get_args(Language), key=lambda each: each != language)]
    write_page(
        path,
        "study.html",
        language,
        title=words_in(language)("sweep", scenario=study.scenario),
        study=study,
        choice=choice,
        counts=counts,
        editions=[
            (words.language, words, _chart(words, study, counts), chart_losses(words, losses)) for words in editions
        ],
        has_own_units=Dispatch(plan).has_own_units,
        losses=losses,
        mapped=mapped,
        size=(picture.WIDTH, picture.HEIGHT),
        streets=Markup(picture.draw_streets(BaseMap(streets), frame)),
        pictures={option.folder: draw(option, 1.8) for option in mapped} | {"choice": draw(choice, 1.15)},
        name_option=name_option,
        name_growth=name_growth,
    )


def name_option(option: StudyOption) -> Message:
    return Message(f"study.option.{option.kind}", depots=counted(option.depots, "depot"))


def name_growth(growth: float) -> Message:
    kind = "today" if growth == 1 else "more" if growth > 1 else "less"
    return Message(f"study.demand.{kind}", share=percent(abs(growth - 1)))


def _choose_mapped(study: Study, choice: StudyOption) -> list[StudyOption]:
    """Today's routes, and the numbers that are nearest to the recommended one."""
    drawn = [
        each for each in study.options if each.growth == choice.growth and each.folder and each.kind != "given_depots"
    ]
    nearest = sorted(drawn, key=lambda each: (each.kind != "given", abs(each.depots - choice.depots)))[:_MOST_MAPS]
    return [each for each in drawn if each in nearest]


def _chart(words: Words, study: Study, counts: Sequence[int]) -> Markup:
    """Options that leave someone short have no bar: their cost is that of another job."""
    has_today = study.find("given", study.growths[0]) is not None
    series = {
        words.say(name_growth(growth)): [
            each.cost if each and (each.kind == "given" or not each.unserved_kg or each.is_tied) else None
            for each in [study.find("given", growth)] * has_today + [study.find("count", growth, n) for n in counts]
        ]
        for growth in study.growths
    }
    labels = [words["study_today"]] * has_today + [str(count) for count in counts]
    return chart_options(words, words["study_cost"], labels, series)
