import pytest

from tests.ingest.samples import citypage, only, read, refusal, utc


def test_a_page_gives_a_forecast_and_an_observation_for_its_site():
    forecast, observation = read(citypage()).messages
    assert (forecast.type, observation.type) == ("FORECAST", "OBSERVATION")
    assert (forecast.site, forecast.region, forecast.areas) == ("s0000001", "Côte Bleue", ())
    assert (forecast.issued, forecast.expires) == (utc("2026-06-01T19:30"), None)
    assert forecast.contents[0].script == (
        "Forecast for Côte Bleue, issued by Environment Canada at 3:30 PM EDT Monday.\n\nTonight: Clear."
    )


def test_a_french_page_is_worded_in_french():
    conditions = """<temperature>-1.2</temperature><pressure tendency="à la baisse">99.8</pressure>
    <wind><speed>20</speed><gust>35</gust><direction>ONO</direction></wind>"""
    page = citypage(day="lundi", zone="HAE", conditions=conditions, period="Ce soir", text="Dégagé.")
    forecast, observation = read(page).messages
    assert forecast.content("fr").script.endswith(
        "Environnement Canada à 15h30 HAE le lundi.\n\nCe soir : Dégagé."
    )
    assert observation.content("fr").script.endswith(
        "Température moins 1 degré. Vents de l'ouest-nord-ouest de 20 km/h avec rafales à 35. "
        "Pression 99,8 kPa, à la baisse."
    )
    assert forecast.key != read(citypage()).messages[0].key


@pytest.mark.parametrize(
    ("conditions", "words"),
    [
        ("<temperature>-0.4</temperature>", "Monday. Temperature 0 degrees."),
        ("<temperature>22.5</temperature><windChill>-9</windChill>", "Monday. Temperature 23 degrees."),
        ("<temperature>-5</temperature><windChill>-11</windChill>", "Wind chill minus 11."),
        ("<condition>Not observed</condition><wind><speed>calm</speed></wind>", "Monday. Wind calm."),
        ("<temperature>NaN</temperature><visibility>0.4</visibility>", "Monday. Visibility 0.4 km."),
    ],
)
def test_only_readings_that_were_made_are_spoken(conditions, words):
    assert read(citypage(conditions=conditions)).messages[1].contents[0].script.endswith(words)


def test_a_new_observation_leaves_the_forecast_a_duplicate():
    assert only(citypage(conditions="")).key == read(citypage()).messages[0].key


def test_a_page_of_unknown_age_or_site_is_refused():
    assert "age cannot be known" in refusal(citypage().replace("UTC", "XST"))
    assert "not a time stamp" in refusal(citypage().replace("20260601", "20261301"))
    assert "names no site" in refusal(citypage().replace("code=", "other="))
