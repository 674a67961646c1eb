"""A rewrite that could change a meaning is made only where its sentence supports it."""

import pytest

from tests.wording.samples import FRENCH, said
from tests.wording.test_spoken import cases
from wbs.model.limits import SENTENCE_CHARACTERS
from wbs.model.voice import DictionaryEntry
from wbs.wording.evidence import has_evidence
from wbs.wording.lexicon import Lexicon
from wbs.wording.phrases import FULL_LANGUAGES, phrases_for
from wbs.wording.script import script_of


@cases("""
    Low 2C, high 41F => Low two degrees Celsius, high forty-one degrees Fahrenheit.
    Clear, falling to 28F => Clear, falling to twenty-eight degrees Fahrenheit.
    Frost likely, 2C => Frost likely, two degrees Celsius.
    Tonight -5C => Tonight minus five degrees Celsius.
    Evacuate Zones 2C and 4F now => Evacuate Zones two C and four F now.
    EVACUATE ZONES 2C, 3F AND 14C => Evacuate zones two C, three F and fourteen C.
    Residents of 2C must leave => Residents of two C must leave.
    Water is rising in 4F => Water is rising in four F.
    Fire has reached 2C => Fire has reached two C.
    It is cold in 4F and 5F => It is cold in four F and five F.
    Temperatures will fall in Zone 2C => Temperatures will fall in Zone two C.
    Temperatures rise; the zones are 2C and 4F => Temperatures rise; the zones are two C and four F.
    Freezing temperatures, so go to Hall 2C => Freezing temperatures, so go to Hall two C.
    Victim is 25F => Victim is twenty-five F.
""")
def test_a_number_and_letter_are_a_temperature_only_beside_weather(written, spoken):
    assert said(written) == spoken


@cases("""
    Zone A-12 must leave => Zone A, twelve must leave.
    Zone NE must leave => Zone N-E must leave.
    Zone LAC-E123 => Zone L-A-C, E one two three.
    Zone 1-4 must leave => Zone one dash four must leave.
    Zones 1-4 must leave => Zones one to four must leave.
    Use Lot E or Building W => Use Lot E or Building W.
    Level 2/3 evacuation => Level two, three evacuation.
    Phase I-2 is closed => Phase I two is closed.
""")
def test_a_zones_name_is_no_road_range_fraction_or_bearing(written, spoken):
    assert said(written) == spoken


@cases("""
    Evacuate Pine Dr. Leave now. => Evacuate Pine Drive. Leave now.
    Contact Dr. Jones at 40 Oak Dr. today => Contact Doctor Jones at forty Oak Drive today.
    Avoid Church St. Police are there. => Avoid Church Street. Police are there.
    Meet at Mercy St. Vincent Hospital => Meet at Mercy Saint Vincent Hospital.
    Fire at 200 W 5th St, Apt 4F => Fire at two hundred west fifth Street, Apartment four F.
    1200 N Main St is closed => Twelve hundred north Main Street is closed.
    Avenue N and Avenue S are closed => Avenue N and Avenue S are closed.
    N St. is closed => N Street is closed.
    Leave by K St NW => Leave by K Street northwest.
    Meet at Main, NE corner => Meet at Main, northeast corner.
    Sun Valley Rd is closed on Sat => Sun Valley Road is closed on Saturday.
    PO Box 12, Rm 4 => P-O Box twelve, Room four.
""")
def test_an_address_is_said_as_an_address(written, spoken):
    assert said(written) == spoken


@cases("""
    Evacuation order for West LA => Evacuation order for West LA.
    Bring your ID, food and pets => Bring your I-D, food and pets.
    Go to the VA Hospital => Go to the VA Hospital.
    High CO in the building => High C-O in the building.
    Jane Roe, MD, said to boil water => Jane Roe, M-D, said to boil water.
    Go to Elm School, OR stay home => Go to Elm School, or stay home.
    Go to Elm School, OR Oak Park => Go to Elm School, or Oak Park.
    He has an AK-47 => He has an A-K forty-seven.
    Shelter in Salem, OR or Boise, ID => Shelter in Salem, Oregon or Boise, Idaho.
    Waters from Elm Point LA to Oak Bay => Waters from Elm Point Louisiana to Oak Bay.
    Waters from Elm to Port Wing WI => Waters from Elm to Port Wing Wisconsin.
    The storm reaches WA tonight => The storm reaches Washington tonight.
    Near the SD/WY border => Near the South Dakota Wyoming border.
    ELM, OAKTON MS, OAKTON TN => Elm, oakton Mississippi, oakton Tennessee.
""")
def test_two_capitals_are_a_state_only_where_a_place_is_named(written, spoken):
    assert said(written) == spoken


@cases("""
    Closed between MM 12 and MM 20 => Closed between mile marker twelve and mile marker twenty.
    US 23 NB is closed at the 45 MM => U-S twenty-three northbound is closed at the forty-five mile marker.
    Hwy 1 at km 45 => Highway one at kilometre forty-five.
    10 MM of rain => Ten millimetres of rain.
    Stay 100 m away => Stay one hundred metres away.
    The 3M plant is on fire => The three M plant is on fire.
    There are 5 in custody => There are five in custody.
    The EST time of repair is noon => The E-S-T time of repair is noon.
    Tue Nguyen is missing => Tue Nguyen is missing.
    High tide is at 1:10 AM 7/16 => High tide is at one ten AM July sixteenth.
""")
def test_markers_units_and_abbreviations_are_told_apart(written, spoken):
    assert said(written) == spoken


@cases("""
    Tune to 1610 AM => Tune to sixteen ten AM.
    TUNE TO AM 1610 => Tune to AM sixteen ten.
    Tune to 101.5 FM => Tune to one hundred one point five FM.
    Tune to FM 101 for news => Tune to FM one hundred one for news.
    Updates on WXYZ 1230 AM => Updates on W-X-Y-Z twelve thirty AM.
""")
def test_a_frequency_is_no_time_or_road(written, spoken):
    assert said(written) == spoken


@cases("""
    Call 211, 311 or 511 => Call two one one, three one one or five one one.
    211 is available all night => Two one one is available all night.
    211 homes are flooded => Two hundred eleven homes are flooded.
    Text EVAC to 888777 => Text evac to eight eight eight seven seven seven.
    Call 555-1200 => Call five five five, one two zero zero.
    Call *77 or #677 => Call star seven seven or pound six seven seven.
    ZIP codes 43604 and 43605 => Zip codes four three six zero four and four three six zero five.
    Plate number 5MM 123 => Plate number five M M, one two three.
    TX tag KT 4455 => Texas tag K T, four four five five.
    License plate 4F2 C19 => License plate four F two, C one nine.
""")
def test_numbers_to_dial_and_plates_are_said_digit_by_digit(written, spoken):
    assert said(written) == spoken


@cases("""
    A $5,000 reward => A five thousand dollar reward.
    Damage of $1.5M => Damage of one point five million dollars.
    It costs $2.50 or $1 => It costs two dollars and fifty cents or one dollar.
    Fines of $500-$1,000 => Fines of five hundred dollars to one thousand dollars.
    It costs €50 => It costs fifty euros.
""")
def test_a_sum_of_money_keeps_its_value(written, spoken):
    assert said(written) == spoken


@cases("""
    Curfew begins at 2100 hours => Curfew begins at twenty-one hundred hours.
    Curfew 2200-0500 => Curfew twenty-two hundred to oh five hundred.
    Leave by 1800 => Leave by eighteen hundred.
    Leave by 18:00 => Leave by eighteen hundred.
    About 1800 people have left => About one thousand eight hundred people have left.
    Closed to 1200-1400 homes => Closed to one thousand two hundred to one thousand four hundred homes.
""")
def test_four_digits_are_a_time_only_where_a_time_is_expected(written, spoken):
    assert said(written) == spoken


@cases("""
    Suspect is a W/M => Suspect is a white male.
    Suspect is 5'10", w/ a tattoo => Suspect is five foot ten, with a tattoo.
    Missing: 12 y/o F, 4 ft 11 in => Missing: twelve year old F, four foot eleven.
    A red 2015 Ford F-150 => A red twenty fifteen Ford F one fifty.
""")
def test_a_description_of_a_person_or_vehicle_is_not_weather(written, spoken):
    assert said(written) == spoken


@cases("""
    Minimum 2C => Minimum deux degrés Celsius.
    Il fera 2C => Il fera deux degrés Celsius.
    Évacuez les zones 2C et 4F => Évacuez les zones deux C et quatre F.
    Le feu atteint 2C => Le feu atteint deux C.
    Secteur NO évacué => Secteur N-O évacué.
    Au 123, rue St-Jean, app. 4C => Au cent vingt-trois, rue Saint-Jean, appartement quatre C.
    Selon le Dr Roy => Selon le docteur Roy.
    L'A-40 O est fermée au km 12 => L'autoroute quarante ouest est fermée au kilomètre douze.
    Syntonisez le 101,5 FM => Syntonisez le cent un virgule cinq FM.
    Composez le 911 ou le 211 => Composez le neuf un un ou le deux un un.
    Le 211 répond => Le deux un un répond.
    Textez au 888777 => Textez au huit huit huit sept sept sept.
    Des dégâts de 2,5 M$ => Des dégâts de deux virgule cinq millions de dollars.
    Cela coûte 2,50 $ => Cela coûte deux dollars et cinquante sous.
    Plaque ABC 123 => Plaque A-B-C, un deux trois.
    Couvre-feu de 20 h à 5 h => Couvre-feu de vingt heures à cinq heures.
    Couvre-feu à 1800 => Couvre-feu à dix-huit heures.
    Évacuez de 1200 à 1400 rue Roy => Évacuez de mille deux cents à mille quatre cents rue Roy.
    Ouvert 24 h/24 => Ouvert vingt-quatre heures sur vingt-quatre.
""")
def test_french_needs_the_same_evidence(written, spoken):
    assert said(written, FRENCH) == spoken


@pytest.mark.parametrize(
    ("written", "own", "text", "spoken"),
    [
        ("EST", "estimated", "The EST time", "The estimated time."),
        ("LA", "Los Angeles", "Leave Zone LA", "Leave Zone Los Angeles."),
        ("Dr", "Drain", "Avoid Pine Dr", "Avoid Pine Drain."),
    ],
)
def test_a_users_entry_needs_no_evidence(written, own, text, spoken):
    assert (
        said(text, Lexicon((DictionaryEntry("substitution", "en", written, own),), language="en")) == spoken
    )


@pytest.mark.parametrize("language", FULL_LANGUAGES)
def test_every_kind_of_evidence_that_is_named_exists_and_compiles(language):
    phrases = phrases_for(language)
    rewrites = (*phrases.paragraph_rewrites, *phrases.sentence_rewrites)
    assert {it.evidence for it in rewrites if it.evidence} | set(phrases.needs.values()) <= set(
        phrases.evidence
    )
    for kind, evidence in phrases.evidence.items():
        assert has_evidence(kind, "x!x!x", (2, 3), phrases) == (not evidence.any_of), kind


# A pattern that backtracked over the whole text would not finish these.
@pytest.mark.parametrize(
    "unit", ["Elm NE ", "zones 1,1,1,1,1,1,1,1,1,1x 2C ", "low 11C, 11C, 11C, x 2C ", "call a, a or 211 "]
)
@pytest.mark.parametrize("lexicon", [Lexicon(language=it) for it in FULL_LANGUAGES], ids=FULL_LANGUAGES)
def test_a_text_full_of_doubtful_words_is_finished(unit, lexicon):
    sentences = script_of((unit * 99_000)[:99_000], lexicon).sentences
    assert len(sentences) > 100
    assert all(len(sentence.words) <= SENTENCE_CHARACTERS for sentence in sentences)


@cases("""
    The fire is on Elm St. Paul Jones will speak => The fire is on Elm Street. Paul Jones will speak.
    Go to 12 Oak St. John Roe is there => Go to twelve Oak Street. John Roe is there.
    Ice is thin on Lake St. Clair => Ice is thin on Lake Saint Clair.
    Flooding on Old St. Mary Road => Flooding on Old Saint Mary Road.
    Flooding on North St. Paul Avenue => Flooding on North Saint Paul Avenue.
    Thanks, AL => Thanks, A-L.
    Hail near Selma, AL => Hail near Selma, Alabama.
    Waters from Ash Point NJ to Fir Beach DE => Waters from Ash Point New Jersey to Fir Beach Delaware.
""")
def test_a_name_beside_an_abbreviation_is_not_always_a_place(written, spoken):
    assert said(written) == spoken


@cases("""
    Curfew 10p-6a => Curfew ten PM to six AM.
    Zones 2a-4a => Zones two a four a.
    The 2300 blk b/t Oak and Fir => The twenty-three hundred block between Oak and Fir.
    Open 24/7 => Open twenty-four seven.
    Lvl 3 for Ash => Level three for Ash.
    Call 555-0100 x204 => Call five five five, zero one zero zero extension two zero four.
    System OH48014 => System O H four eight zero one four.
    Elm County EMA => Elm County E-M-A.
""")
def test_shorthand_for_telephones_is_said_in_full(written, spoken):
    assert said(written) == spoken
