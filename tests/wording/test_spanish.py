from datetime import UTC, datetime

import pytest

from wbs.model.station import Station
from wbs.wording import announcements
from wbs.wording.lexicon import Lexicon
from wbs.wording.script import script_of


def said(text):
    return script_of(text, Lexicon(language="es")).spoken


@pytest.mark.parametrize(
    ("written", "spoken"),
    [
        ("Vientos de 21 nudos y olas de 1 pie.", "Vientos de veintiún nudos y olas de un pie."),
        ("A 200 millas, a 21 mph.", "A doscientas millas, a veintiuna millas por hora."),
        ("Son 21,000 personas.", "Son veintiún mil personas."),
        ("Granizo de 1 1/2 pulgadas.", "Granizo de una pulgada y media."),
        ("Hasta 3/4 de pulgada, o 1/2 pulgada.", "Hasta tres cuartos de pulgada, o media pulgada."),
        ("Lluvia de 1.5 pulgadas.", "Lluvia de uno punto cinco pulgadas."),
        ("Temperatura de -5 °C.", "Temperatura de menos cinco grados Celsius."),
        ("Evacúe la zona 2C.", "Evacúe la zona dos C."),
        ("Llame al 911 o al 211.", "Llame al nueve uno uno o al dos uno uno."),
        ("Hasta las 5 p. m. Salga ya.", "Hasta las cinco de la tarde. Salga ya."),
        ("El 1 de mayo de 2026.", "El primero de mayo de dos mil veintiséis."),
        ("Carr. 2, km 21.", "Carretera dos, kilómetro veintiuno."),
        (
            "VIENTOS DEL NE HASTA LAS 6 AM AST DEL VIERNES.",
            "Vientos del noreste hasta las seis de la mañana, hora del Atlántico, del viernes.",
        ),
    ],
)
def test_numbers_units_and_times(written, spoken):
    assert said(written) == spoken


@pytest.mark.parametrize(
    ("hour", "minute", "spoken"),
    [
        (17, 5, "Es la una y cinco de la tarde"),
        (16, 0, "Es el mediodía"),
        (1, 30, "Son las nueve y treinta de la noche"),
    ],
)
def test_the_time_of_day(hour, minute, spoken):
    moment = datetime(2026, 1, 1, hour, minute, tzinfo=UTC)
    text = announcements.time_announcement(moment, "America/Puerto_Rico", "es")
    assert said(text) == f"{spoken}, hora del Atlántico."


def test_the_stations_own_words():
    station = Station(id="A", name="Radio Ponce", country="US", timezone="UTC", frequency_mhz=162.4)
    assert said(announcements.station_identification(station, "es")) == (
        "Esta es Radio Ponce, que transmite en ciento sesenta y dos punto cuatro megahercios."
    )
    assert "El aviso de tornado ha expirado" in announcements.all_clear(
        "expired", {"es": "aviso de tornado"}, "es"
    )
