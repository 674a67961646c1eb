import numpy as np
import pytest

from tests.decoders import minimodem, multimon
from wbs.model.audio import RATE, silence
from wbs.playout.tones import burst, sine

HEADER = "ZCZC-WXR-SVR-041410-041420+0300-1052051-WINDSOR -"
LONGEST = "ZCZC-CIV-EVI-" + "-".join(f"0390{n:02}" for n in range(31)) + "+9930-3662359-WBS/DEMO-"


def spectrum(pcm):
    return np.fft.rfftfreq(1 << 18, 1 / RATE), np.abs(np.fft.rfft(pcm, 1 << 18)) ** 2


@pytest.mark.parametrize("text", [HEADER, LONGEST, "NNNN"])
def test_a_burst_decodes_wherever_its_samples_fall(text):
    air = np.concatenate([part for n in range(64) for part in (silence((5000 + n) / RATE), burst(text))])
    assert minimodem(air.tobytes()) == [text] * 64
    assert set(multimon(air.tobytes())) == {text}


def test_a_burst_is_exactly_as_long_as_its_bits():
    assert len(burst(LONGEST)) - len(burst("NNNN")) == pytest.approx(
        (len(LONGEST) - 4) * 8 * 0.00192 * RATE, abs=1
    )


def test_energy_outside_200_to_4000_hz_is_40_db_down():
    hz, power = spectrum(burst(HEADER))
    assert 10 * np.log10(power[(hz < 200) | (hz > 4000)].sum() / power.sum()) < -40


def test_the_alert_tone_is_on_pitch_and_starts_and_ends_without_a_click():
    tone = sine(1050, 8)
    hz, power = spectrum(tone)
    assert hz[power.argmax()] == pytest.approx(1050, abs=0.2)
    assert max(abs(int(tone[0])), abs(int(tone[-1]))) < 200
