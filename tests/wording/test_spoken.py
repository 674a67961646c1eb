import pytest

from tests.wording.samples import FRENCH, said
from wbs.wording.lexicon import Lexicon


def cases(table):
    return pytest.mark.parametrize(
        ("written", "spoken"), [line.strip().split(" => ") for line in table.strip().splitlines()]
    )


@cases("""
    Wind 20 km/h gusting to 50 => Wind twenty kilometres per hour gusting up to fifty.
    1 km, 2KM, 1.0 ft => One kilometre, two kilometres, one foot.
    15-20 m/s => Fifteen to twenty metres per second.
    -10--15°C => Minus ten to minus fifteen degrees Celsius.
    5°C-10°C => Five degrees Celsius to ten degrees Celsius.
    1 in/hr, up to 4" => One inch per hour, up to four inches.
    From -5 to +4 => From minus five to plus four.
    Wind chill -20F => Wind chill minus twenty degrees Fahrenheit.
    35kn, HUMIDITY 20 PCT => Thirty-five knots, humidity twenty percent.
    101.3 kPa => One hundred one point three kilopascals.
    >95% => More than ninety-five percent.
    Hail <.75IN => Hail less than zero point seven five inches.
    0.5 in of ice, 5 in the area => Zero point five inches of ice, five in the area.
    1/4 mi, 1 1/2 mi => One quarter mile, one and a half miles.
    12,000 ft => Twelve thousand feet.
    500-1000 feet => Five hundred to one thousand feet.
    HIGHS IN THE MID 70S => Highs in the mid seventies.
    A 6-hour total => A six-hour total.
    Up to $2.5 million => Up to two point five million dollars.
    The 22nd storm since the 1990s => The twenty-second storm since the nineteen nineties.
    162.550 MHz => One hundred sixty-two point five five zero megahertz.
""")
def test_amounts_keep_their_value_and_gain_their_unit(written, spoken):
    assert said(written) == spoken


@cases("""
    412 PM CDT => Four twelve PM Central Daylight Time.
    UNTIL 700 PM => Until seven PM.
    The wettest since March 1987, by far => The wettest since March nineteen eighty-seven, by far.
    1005 AM => Ten oh five AM.
    At 4:51 p.m. EDT, rain => At four fifty-one PM Eastern Daylight Time, rain.
    12:30am => Twelve thirty AM.
    From 415 to 600 PM => From four fifteen to six PM.
    4-6 PM and 7 AM-noon => Four to six PM and seven AM to noon.
    911 AM => Nine eleven AM.
    16:15 => Sixteen fifteen.
    MON: N WINDS 35 KT => Monday: north winds thirty-five knots.
    Showers Sat night and Sun morning => Showers Saturday night and Sunday morning.
    Sun and cloud => Sun and cloud.
    The I - 5 Corridor => The Interstate five Corridor.
    Hwy 11/17 is closed => Highway eleven and Highway seventeen is closed.
    I 95, FM 1960, Loop 410 => Interstate ninety-five, F-M Road nineteen sixty, Loop four ten.
    Up to 1.5 in. of rain, 2.00 IN hail => Up to one point five inches of rain, two inches hail.
    At 12 N. Main St => At twelve north Main Street.
    POP 60%, RH 8% => Chance of precipitation sixty percent, relative humidity eight percent.
    WED THROUGH SAT => Wednesday through Saturday.
    FROM EASTPORT, ME OUT 25 NM => From eastport, Maine out twenty-five nautical miles.
    2054Z => Twenty fifty-four UTC.
    Jan. 5, 2019 => January fifth, twenty nineteen.
    May 5-7 => May fifth to May seventh.
    At 0630 hours => At oh six thirty hours.
    2019-12-02 => December second, twenty nineteen.
    22/7/2015 => July twenty-second, twenty fifteen.
    04/11/2015 => Four, eleven, twenty fifteen.
    Highway 2 may close => Highway two may close.
    In March 5 inches fell => In March five inches fell.
    Until 5 PM Sat, then sun => Until five PM Saturday, then sun.
""")
def test_times_and_dates_are_said_as_people_say_them(written, spoken):
    assert said(written) == spoken


@cases("""
    I-80 and Hwy. 401 => Interstate eighty and Highway four oh one.
    Call 911 => Call nine one one.
    Call 555-234-0187 => Call five five five, two three four, zero one eight seven.
    KEC63 => K E C six three.
    Plate 7ABC123 => Plate seven A-B-C one two three.
    See https://www.weather.gov/safety. => See weather dot gov slash safety.
    See https://example.org/a?id=9f8e7d => See example dot org.
    Write to storm@example.ca => Write to storm at example dot C-A.
    5 miles NE of Lincoln NE => Five miles northeast of Lincoln Nebraska.
    Winds SSW 10 kt => Winds south-southwest ten knots.
    Gary, IN and Salem, OR => Gary, Indiana and Salem, Oregon.
    STAY IN OR GO ON => Stay in or go on.
    I AM SAFE => I am safe.
    Turn ON your radio => Turn on your radio.
    N Main St. in Port St. Lucie => North Main Street in Port Saint Lucie.
    Ft. Myers has 3 ft. of water => Fort Myers has three feet of water.
    The DAM failed, so ACT fast => The dam failed, so act fast.
    At Elm, TX 77356. => At Elm, Texas seven seven three five six.
    Ask the DEQ about it NOW! => Ask the D-E-Q about it now!
""")
def test_names_are_not_read_as_amounts_or_words(written, spoken):
    assert said(written) == spoken


@cases("""
    À 16h51 HAE => À seize heures cinquante et une, heure avancée de l'Est.
    De 1 h à 21 h 30 => De une heure à vingt et une heures trente.
    Vents du NO 20 => Vents du nord-ouest vingt.
    0h30 => Minuit trente.
    Vents du SO de 70 km/h => Vents du sud-ouest de soixante-dix kilomètres à l'heure.
    -1,5 °C => Moins un virgule cinq degré Celsius.
    100,9 kPa => Cent virgule neuf kilopascals.
    15-25 cm à 1 000 m => Quinze à vingt-cinq centimètres à mille mètres.
    30 % => Trente pour cent.
    Le 1er juin et le 2 juin 2026 => Le premier juin et le deux juin deux mille vingt-six.
    Composez le 911 => Composez le neuf un un.
    La 1re avenue à St-Jérôme, QC => La première avenue à Saint-Jérôme, Québec.
    Une pièce de 5 cents => Une pièce de cinq sous.
    À 5h00 HNE le samedi => À cinq heures, heure normale de l'Est, le samedi.
    Moins 2 ce matin => Moins deux, ce matin.
    Écrivez à meteoON@canada.ca => Écrivez à météo O-N arobase canada point C-A.
    LE VENT EST FORT => Le vent est fort.
""")
def test_french_follows_canadian_usage(written, spoken):
    assert said(written, FRENCH) == spoken


def test_a_language_without_phrases_leaves_numbers_to_its_voice_but_names_its_units():
    assert said("Upp till 10 cm snö", Lexicon(language="sv")) == "Upp till 10 centimetres snö."


@cases("""
    Along I–75 and US–24 => Along Interstate seventy-five and U-S twenty-four.
    Oak Mun. incl. Ash Rec. Area => Oak Municipality including Ash Recreation Area.
    County Road 250 N is closed => County Road two fifty north is closed.
    CENTRE...24.1N 80.5W ABOUT 9 MI OFFSHORE => Centre, about nine miles offshore.
""")
def test_roads_and_positions_are_said_as_a_person_would(written, spoken):
    assert said(written) == spoken


def test_a_french_region_is_not_cut_at_its_abbreviations():
    assert said("La mun. de Chêne incl. le ch. du Lac", FRENCH) == (
        "La municipalité de Chêne incluant le chemin du Lac."
    )


@pytest.mark.parametrize("language", ["en", "tr"])
def test_a_turkish_i_makes_no_unit(language):
    words = said("5 mı, 2 ınhg", Lexicon((), language=language))
    assert "mı" in words
    assert "ınhg" in words


@pytest.mark.parametrize(
    ("text", "words"),
    [("ZONE A MUST EVACUATE", "Zone A, must evacuate."), ("<<Leave now>>", "Leave now.")],
)
def test_an_evacuation_orders_zone_is_a_letter_and_its_emphasis_is_silent(text, words):
    assert said(text) == words
