import pickle

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from data.errors import InputError
from data.i18n.message import Message, verbatim
from data.i18n.phrases import bullets, counted, kilograms, listing


def test_a_message_reads_in_english_and_its_parts_are_translated_with_it():
    message = bullets(counted(1, "depot"), [listing([kilograms(np.float32(1200.5)), counted(2, "truck"), "c"], 2)])
    assert message == "1 depot\n  - 1,200.5 kg, 2 trucks and 1 more"
    assert message.in_language("zh") == "1 个配送站\n  - 1,200.5 千克、2 辆车 及另外 1 项"


@given(st.text())
def test_a_users_text_stays_as_typed(text):
    assert verbatim(text).in_language("zh") == text


def test_an_error_keeps_its_message_on_the_way_from_another_machine():
    error = pickle.loads(pickle.dumps(InputError(counted(3, "trip"))))
    assert (str(error), error.message.in_language("zh")) == ("3 trips", "3 趟")


def test_a_message_of_another_release_stays_in_english():
    for id in ("common.unheard_of", "../elsewhere.x", "common.kilograms"):
        assert Message.restored("As stored.", id, {}).in_language("zh") == "As stored."
