from datetime import timedelta

import pytest
from msgspec.structs import replace

from tests.wording.alerts import ELM, PADDING, civil, heard, weather
from tests.wording.samples import ENGLISH, ISSUED, ZONE, message
from wbs.model.airing import Locality
from wbs.model.message import Content, Threat
from wbs.model.voice import Utterance, estimate_seconds
from wbs.wording.lexicon import Lexicon
from wbs.wording.script import script_for, shorten

TORNADO = weather(
    "Tornado Warning",
    "The National Weather Service in Ashford has issued a\n\n* Tornado Warning for...\n"
    "Oak County in central Ohio...\nWestern Elm County in central Ohio...\n\n* Until 505 PM EDT.\n\n"
    "* At 400 PM EDT, a tornado was located near Ash, moving east at 30 mph.\n\n"
    "HAZARD...Damaging tornado.\n\nSOURCE...Spotters.",
    "TAKE COVER NOW! Move to a basement. Avoid windows.",
)
SQUALL_LINE = weather(
    "Severe Thunderstorm Warning",
    "At 400 PM EDT, severe thunderstorms capable of producing ping pong ball size hail and damaging winds "
    "were located along a line extending from 11 miles northwest of Ash to 7 miles west of Birch Falls to "
    "near Cedar Junction to 12 miles south of Dogwood Springs to Fir, moving east at 45 mph.",
    "For your protection move to an interior room on the lowest floor of a building.",
)
SNOW = weather(
    "Winter Storm Warning",
    "* WHAT...Heavy snow expected. Total snow accumulations of 8 to 12 inches.\n\n"
    "* WHERE...Elm, Oak and Fir Counties.\n\n* WHEN...From 7 PM this evening to noon EDT Thursday.",
    "Only travel in an emergency.",
)
ORAGE = weather(
    "alerte d'orages violents",
    "À 16h00 HAE, les météorologues surveillent un orage violent pouvant produire de la grêle.\n\n"
    "Cet orage violent est situé près de Val-Orme et se dirige vers l'est.",
    "N'oubliez pas : quand le tonnerre gronde, rentrez vite! "
    "La Ville vous demande de trouver un abri dans un bâtiment solide.",
    "fr",
)
TORMENTA = weather(
    "aviso de tornado",
    "El Servicio Nacional de Meteorología ha emitido un\n\n* Aviso de Tornado para...\nOlmo...\n\n"
    "* Hasta las 505 PM EDT.\n\n* A las 400 PM EDT, un tornado fue localizado cerca de Fresno.\n\n"
    "FUENTE...Radar.",
    "¡BUSQUE REFUGIO AHORA! Evite las ventanas.",
    "es",
)
EVACUATION = civil(
    "A wildfire is spreading toward Ash.",
    "Residents of the north shore between the marina, the old ferry landing and the county line must leave "
    "now by the valley road, because the bridge on the lake road has been closed to all traffic.",
)
TOWNS = tuple(f"Township of {first}{second}ville" for first in "BCDFG" for second in "aeiou")


def test_a_core_says_what_where_until_when_where_the_storm_is_and_what_to_do():
    assert heard(TORNADO).core.startswith(
        "Tornado Warning for western Elm County and three other areas, until five oh five PM. "
        "At four PM, a tornado was located near Ash, moving east at thirty miles per hour. "
    )
    assert heard(TORNADO).core.endswith("Take cover now! Move to a basement.")


def test_a_french_core():
    assert heard(ORAGE, Locality(("Val-Orme",), 1)).core == (
        "Alerte d'orages violents pour les secteurs suivants: Val-Orme et un autre secteur, "
        "jusqu'à dix-sept heures cinq. L'orage violent est situé près de Val-Orme et se dirige vers l'est. "
        "La Ville vous demande de trouver un abri dans un bâtiment solide."
    )


def test_a_spanish_core():
    said = heard(TORMENTA, Locality(("Olmo",), 2))
    assert said.core == (
        "Aviso de tornado para Olmo y otras dos zonas, hasta las cinco y cinco de la tarde. "
        "A las cuatro de la tarde, un tornado fue localizado cerca de Fresno. "
        "Busque refugio ahora! Evite las ventanas."
    )
    assert said.rest.startswith("Fuente: Radar.")


@pytest.mark.parametrize(
    ("written", "said"),
    [
        ("las 100 AM", "la una de la madrugada"),
        ("las 930 am", "las nueve y treinta de la mañana"),
        ("las 8:05 PM", "las ocho y cinco de la noche"),
        ("las 1215 PM", "las doce y quince de la tarde"),
        ("las 400 casas", "las cuatrocientas casas"),
    ],
)
def test_a_spanish_time_is_said_as_a_time(written, said):
    assert heard(Content("es", script=f"Hasta {written}."), grave=False).whole == f"Hasta {said}."


@pytest.mark.parametrize("content", [TORNADO, SQUALL_LINE, SNOW, ORAGE, TORMENTA, EVACUATION])
@pytest.mark.parametrize("here", [ELM, Locality(TOWNS, 80), Locality((), 103)])
@pytest.mark.parametrize("seconds", [12, 18, 25])
def test_a_core_keeps_to_its_time_and_still_names_the_event_and_an_action(content, here, seconds):
    language = content.language
    script = script_for(
        message(content), Lexicon(language=language), ZONE, here=here, grave=True, core_seconds=seconds
    )
    core = [sentence.words for sentence in script.sentences[: script.core]]
    assert sum(estimate_seconds(Utterance(words, language, "")) for words in core) <= seconds
    assert core[0].lower().startswith(content.event.lower())
    actions = ("take cover", "move to", "only travel", "un abri", "busque refugio", "must leave")
    assert any(action in " ".join(core).lower() for action in actions)


@pytest.mark.parametrize(
    ("here", "places"),
    [
        (Locality(("Moose Jaw",), 103), "Moose Jaw and one hundred three other areas"),
        (Locality(("Elm", "Oak")), "Elm and Oak"),
        (Locality(("Elm",), 1), "Elm and one other area"),
        (Locality((), 7), "this area and seven others"),
    ],
)
def test_a_core_names_the_stations_own_places_and_counts_the_others(here, places):
    content = replace(weather("snowfall warning", "Snow of 20 cm is expected."), places=TOWNS)
    said = heard(content, here)
    assert said.core.startswith(f"Snowfall warning for {places}, until five oh five PM. Snow of twenty")
    assert "Township" not in said.whole


def test_own_places_for_which_the_core_has_no_room_follow_it():
    said = heard(TORNADO, Locality(TOWNS[:12]))
    assert TOWNS[0] in said.core
    assert TOWNS[11] not in said.core
    assert all(town in said.whole for town in TOWNS[:12])


@pytest.mark.parametrize("content", [TORNADO, SNOW, TORMENTA])
def test_the_rest_does_not_say_again_who_issued_what(content):
    said = heard(content)
    assert said.whole.lower().count(content.event.lower()) == 1
    assert "has issued" not in said.whole
    assert "ha emitido" not in said.whole


def test_the_rest_keeps_all_that_the_core_did_not_say():
    rest = heard(TORNADO).rest
    for words in ("Source: Spotters.", PADDING["en"], "Avoid windows.", "Oak County", "Ashford"):
        assert words in rest
    assert "near Ash," not in rest


@pytest.mark.parametrize(
    ("fields", "when"),
    [
        ({"ends": ISSUED + timedelta(hours=2)}, "until six PM."),
        ({"ends": ISSUED + timedelta(hours=26)}, "until six PM Thursday."),
        ({"open_ended": True}, "until further notice."),
    ],
)
def test_the_time_is_the_events_end(fields, when):
    assert f"other areas, {when}" in heard(SQUALL_LINE, **fields).core


@pytest.mark.parametrize("seconds", [12, 25])
def test_an_event_that_is_yet_to_begin_says_when_it_does(seconds):
    assert "from seven PM this evening to noon Thursday" in heard(SNOW, seconds=seconds).core


def test_a_period_in_capitals_is_not_left_half_in_them():
    text = "...RED FLAG WARNING IN EFFECT FROM 11 AM PDT TO 9 PM PDT THURSDAY..."
    assert ", from eleven AM Pacific" in heard(weather("red flag warning", text)).core


@pytest.mark.parametrize(
    "description",
    [
        "At 4:00 p.m. EDT, meteorologists are tracking a storm capable of producing hail.\n\n"
        "This storm is located near Ash, moving east.",
        "AT 400 PM EDT...RADAR INDICATED A STORM CAPABLE OF PRODUCING WINDS IN EXCESS OF 60 MPH. "
        "THIS STORM WAS LOCATED NEAR ASH...MOVING EAST.",
        "At 4:00 p.m. EDT, a storm is located near Ash. This storm is moving east.",
    ],
)
def test_the_sentence_that_locates_the_storm_is_preferred(description):
    core = heard(weather("severe thunderstorm warning", description, "Take cover now.")).core.lower()
    assert "located near ash" in core
    assert "moving east" in core


def test_a_long_line_of_storms_is_given_by_its_ends_and_then_in_full():
    said = heard(SQUALL_LINE)
    assert "from eleven miles northwest of Ash to Fir" in said.core
    assert "Cedar Junction" in said.rest


@pytest.mark.parametrize(
    ("event", "description", "said", "unsaid"),
    [
        (
            "winter storm warning",
            "* WINDS...Light and variable.\n\n* TRENDS...Freezing rain will continue.",
            "Freezing rain will continue.",
            "variable",
        ),
        (
            "gale warning",
            "* WINDS AND SEAS...North winds 35 kt.",
            "PM. North winds thirty-five knots.",
            "Winds and seas",
        ),
        ("high wind warning", "* WINDS...West 40 mph.", "Winds: West forty miles per hour.", "Crews"),
        (
            "hazardous seas warning",
            "* WHAT...South winds 15 kt. Very steep and hazardous seas 12 ft.",
            "hazardous seas twelve feet",
            "South winds",
        ),
        (
            "high wind watch",
            "* WHAT...For the Wind Advisory, gusts of 45 mph. For the High Wind Watch, gusts of 70 mph.",
            "seventy miles per hour",
            "forty-five",
        ),
        (
            "gale warning",
            ".TONIGHT...N wind 15 kt. Seas 3 ft.\n.THURSDAY...N wind 40 kt becoming E. Seas 9 ft.",
            "forty knots becoming east.",
            "fifteen",
        ),
        (
            "heavy freezing spray warning",
            ".TONIGHT...N wind 25 kt. Heavy freezing spray.\n.FRIDAY...N wind 30 kt.",
            "Tonight: Heavy freezing spray.",
            "thirty",
        ),
        (
            "flash flood warning",
            "HAZARD...Flash flooding. Storms are producing it.",
            "Hazard: Flash flooding.",
            "Hazard: Storms",
        ),
    ],
)
def test_the_hazard_is_this_events_own(event, description, said, unsaid):
    core = heard(weather(event, description)).core
    assert said in core
    assert unsaid not in core


def test_a_sentence_is_never_cut_before_it_has_said_something():
    text = (
        "Showers will be capable of producing very heavy rain in a short time over the hills to the north "
        "and the west of the valley through the late afternoon and the early part of the evening."
    )
    said = heard(weather("flood watch", text, "Move to higher ground."), seconds=12)
    assert "will be." not in said.whole
    assert text in said.rest


def test_a_long_order_gives_up_its_reason_so_that_the_storm_is_located():
    content = weather(
        "special marine warning",
        "At 400 PM EDT, a storm was located 16 nm east of Ash Point Light, moving north at 20 knots.",
        "Move to safe harbor immediately as strong gusty winds and very high waves are expected to develop.",
    )
    core = heard(content, seconds=18).core
    assert "east of Ash Point Light" in core
    assert core.endswith("Move to safe harbor immediately.")


def test_a_snow_core_says_how_much():
    assert "Heavy snow expected. Total snow accumulations of eight to twelve inches." in heard(SNOW).core


def test_an_amount_for_another_stations_place_is_not_the_core():
    text = "Snow of 40 cm is expected in Oak County. Snow of 10 cm is expected in Elm County."
    core = heard(replace(weather("snowfall warning", text), places=("Elm County", "Oak County"))).core
    assert "ten centimetres" in core
    assert "forty" not in core


@pytest.mark.parametrize(
    ("event", "instruction", "action"),
    [
        ("flash flood warning", "Stay tuned for updates. Move to higher ground now.", "Move to higher"),
        (
            "severe thunderstorm warning",
            "Remember, when thunder roars, go indoors! Take immediate cover from the hail.",
            "Take immediate cover",
        ),
        ("high wind watch", "Monitor the forecasts. Fasten loose objects before dark.", "Fasten loose"),
        (
            "heavy freezing spray warning",
            "A Gale Warning means strong winds. Seek safe harbor before the gale.\n\n"
            "A Heavy Freezing Spray Warning means ice on vessels. Remain in port until the ice risk ends.",
            "Remain in port",
        ),
        ("gale watch", "A Gale Warning means strong winds. Seek safe harbor before the gale.", "Seek safe"),
    ],
)
def test_the_action_is_the_one_that_matters_most_for_this_event(event, instruction, action):
    assert (
        f"The weather is turning bad. {action}"
        in heard(weather(event, "The weather is turning bad.", instruction)).core
    )


def test_a_tornado_warning_does_not_lead_with_advice_about_floods():
    said = heard(replace(TORNADO, instruction="Do not drive through flooded roads."))
    assert "flooded" not in said.core
    assert "Do not drive through flooded roads." in said.rest


def test_advice_that_can_wait_gives_its_time_to_the_hazard():
    content = weather(
        "high wind watch",
        "* WHAT...West winds 40 mph with gusts of 90 mph possible.",
        "Monitor the latest forecasts and warnings for updates on this situation.",
    )
    assert "ninety miles per hour" in heard(content, seconds=12).core
    assert heard(content).core.endswith("on this situation.")


@pytest.mark.parametrize(
    ("language", "instruction"),
    [
        ("en", "All tap water should be boiled before drinking."),
        ("en", "For emergencies, dial the fire hall."),
        ("en", "Disconnect propane tanks."),
        ("en", "Do not evacuate at this time."),
        ("fr", "Débranchez les bonbonnes de propane."),
        ("fr", "L'eau du robinet est à faire bouillir."),
        ("es", "Apague el aire acondicionado."),
    ],
)
def test_a_civil_instruction_is_in_the_core_whatever_its_verb(language, instruction):
    core = heard(civil("", instruction, language)).core
    assert instruction in core
    assert "Ash Township" in core


@pytest.mark.parametrize(
    "order", ["Everyone below the dam needs to get out now.", "Residents near the dam must leave."]
)
def test_an_order_at_the_end_of_a_description_is_in_the_core(order):
    assert order in heard(civil(f"The dam is failing. {PADDING['en']} {order}")).core


def test_an_order_for_some_is_never_cut_into_an_order_for_all():
    said = heard(EVACUATION, seconds=12)
    assert "Those affected must leave now" in said.core
    assert said.rest.startswith("Residents of the north shore")


@pytest.mark.parametrize("county", ["Will County", "Cape May", "May, Elm and Oak Counties"])
def test_a_place_named_like_a_verb_is_still_a_place(county):
    text = f"The National Weather Service has issued a Tornado Watch for {county}."
    assert "has issued" not in heard(weather("tornado watch", text)).whole


@pytest.mark.parametrize("seconds", [12, 25])
def test_a_test_and_an_emergency_are_said_in_the_core(seconds):
    drill = replace(TORNADO, instruction=f"{TORNADO.instruction} This is only a test.")
    assert " test. Tornado Warning for" in heard(drill, seconds=seconds).core
    assert (
        "This is a tornado emergency." in heard(TORNADO, seconds=seconds, threat=Threat(emergency=True)).core
    )


def test_a_short_alert_is_all_core_in_its_senders_order():
    content = Content("en", event="fire warning", description="Smoke is thick.", instruction="Go indoors.")
    assert heard(content, Locality(("Ash",))) == (
        "Fire warning for Ash, until five oh five PM. Smoke is thick. Go indoors.",
        "",
    )


@pytest.mark.parametrize(
    ("language", "text"),
    [("en", "Leave the park now."), ("fr", "Quittez le parc."), ("es", "Salga del parque. Hay un incendio.")],
)
def test_a_short_native_text_is_said_as_written(language, text):
    assert heard(Content(language, script=text), native=True, type_name="evacuation order") == (text, "")


def test_a_long_native_text_gets_a_core():
    script = f"A train has derailed at Ash. {PADDING['en']} {PADDING['en']} Leave the area now."
    assert heard(Content("en", script=script), native=True, type_name="evacuation order").core == (
        "Evacuation order for Elm County and three other areas, until at least five oh five PM. "
        "A train has derailed at Ash. Leave the area now."
    )


@pytest.mark.parametrize(
    "content", [Content("en"), Content("en", audio="blob"), Content("en", event="tornado warning")]
)
def test_a_warning_with_no_words_gets_its_event_places_and_time(content):
    assert heard(content, type_name="tornado warning").whole == (
        "Tornado warning for Elm County and three other areas, until five oh five PM."
    )


@pytest.mark.parametrize(
    ("content", "opening"),
    [
        (weather("fog advisory", "Fog is dense."), "a fog advisory for Elm County and three other areas."),
        (weather("avis de gel", "Il gèle.", "", "fr"), "suivants: Elm County et trois autres secteurs."),
    ],
)
def test_an_advisory_names_the_stations_own_places(content, opening):
    said = heard(replace(content, places=TOWNS), grave=False)
    assert opening in said.core
    assert "Township" not in said.whole


@pytest.mark.parametrize("content", [TORNADO, SQUALL_LINE, SNOW, EVACUATION])
def test_shortening_starts_from_the_core(content):
    script = script_for(message(content), ENGLISH, ZONE, here=ELM, grave=True)
    core = script.sentences[: script.core]
    kept = shorten(script.sentences, sum(len(it.words) for it in core), lambda it: len(it.words))
    assert kept == core


@pytest.mark.parametrize(
    ("language", "event", "headline", "opening"),
    [
        ("en", "wind", "wind warning in effect", "Wind warning for Elm County"),
        ("fr", "tornade", "alerte de tornade en vigueur", "Alerte de tornade pour les secteurs"),
    ],
)
def test_a_headline_completes_the_events_name_without_its_state(language, event, headline, opening):
    said = heard(replace(weather(event, "", language=language), headline=headline)).whole
    assert said.startswith(opening)
    assert headline not in said.lower()


def test_days_after_the_place_are_the_period():
    text = (
        "...AVALANCHE WARNING IN EFFECT FOR THE ASH RANGE THURSDAY NIGHT AND FRIDAY...\n\nSlides are likely."
    )
    core = heard(weather("avalanche warning", text), None).core
    assert core.lower().startswith("avalanche warning for the ash range, thursday night and friday. ")


def test_a_list_of_the_places_is_not_the_hazard():
    places = ("Elm Bay out 20 NM", "Fir Bay out 20 NM")
    content = replace(weather("Tornado Watch", "Elm Bay out 20 NM; Fir Bay out 20 NM."), places=places)
    assert "Fir Bay" not in heard(content, Locality(places[:1], 1)).core


@pytest.mark.parametrize("label", ["Ash Water", "Missing"])
def test_a_label_is_said_once_in_a_core(label):
    core = heard(civil(f"{label}: A child was seen at the tower. It is dark. Avoid the tower.")).core
    assert core.count(label) == 1
    assert "Avoid the tower" in core


def test_a_number_for_emergencies_is_what_to_do():
    assert "For emergencies call five" in heard(civil("Phones are down. For emergencies call 555-0100.")).core


def test_a_spanish_alert_alone_has_its_event_and_time_zone_in_spanish():
    content = weather(
        "Tornado Warning", "A las 300 PM CDT, un tornado fue localizado cerca de Fresno.", "", "es"
    )
    core = heard(content).core
    assert core.startswith("Aviso de tornado para")
    assert "A las tres de la tarde, hora del centro, un tornado" in core
