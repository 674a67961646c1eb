import subprocess
import tomllib
from importlib.resources import files

import pytest

from wbs.model.voice import Pronunciation, Utterance
from wbs.speech.pronounce import for_espeak, for_piper


def utterance(words, language="en", **says):
    entries = tuple(Pronunciation(word.replace("_", " "), say) for word, say in says.items())
    return Utterance(words, language, "any", pronunciations=entries)


def ipa_heard(text, voice):
    command = ["espeak-ng", "-q", "--ipa", "-v", voice, "--stdin"]
    return subprocess.run(
        command, input=text + "\n", capture_output=True, text=True, check=True
    ).stdout.strip()


@pytest.mark.parametrize("prepare", [for_piper, for_espeak])
@pytest.mark.parametrize(
    "text", ["[[h@loU]]", "[\u200b[a]\u200b]", "<break time='9s'/>", "\x01450S\x00\ud800"]
)
def test_neither_text_nor_a_dictionary_entry_can_command_the_voice(prepare, text):
    for prepared in (prepare(utterance(f"a {text} b")), prepare(utterance("a word b", word=text))):
        assert prepared.isprintable()
        assert not set(prepared) & set("[]<>")


def test_ipa_cannot_close_its_own_brackets():
    assert for_piper(utterance("word", word="/a]] <b> [[i/")) == "[[a b i]]"


def test_a_respelling_replaces_whole_words_once_and_the_longest_first():
    spoken = utterance("Delhi, New Delhi and Delhiville", Delhi="Dell-high", New_Delhi="New Delly", Dell="no")
    assert for_piper(spoken) == "Dell-high, New Delly and Delhiville"


def test_an_entry_in_the_same_case_wins():
    assert for_piper(utterance("reading Reading", reading="reeding", Reading="Redding")) == "reeding Redding"


@pytest.mark.parametrize(
    ("words", "language", "expected"),
    [
        ("Near Regina, then Regina.", "en", "Near [[ɹɪdʒˈaɪnə,]] then [[ɹɪdʒˈaɪnə.]]"),
        ("Regina’s airport", "en", "[[ɹɪdʒˈaɪnəz]] airport"),
        ("près d’Oka", "fr", "près [[dɔka]]"),
    ],
)
def test_piper_gets_ipa_in_its_own_conventions_with_pauses_and_clitics(words, language, expected):
    assert for_piper(utterance(words, language, Regina="/rɪ'd͡ʒaɪ.nə/", Oka="/ɔka/")) == expected


@pytest.mark.parametrize(
    ("language", "voice", "typed", "heard"),
    [
        ("en", "en-us", "/ɹɪˈdʒaɪnə/", "ɹɪdʒˈaɪnə"),
        ("en", "en-us", "/ˈkeɪɹoʊ/", "kˈeɪɹoʊ"),
        ("en", "en-us", "/ˈnʌtʃɛl/", "nˈʌtʃɛl"),
        ("fr", "fr", "/ʃibuɡaˈmo/", "ʃibuɡamˈo"),
        ("fr", "fr", "/mɔ̃ʒɔˈli/", "mɔ̃ʒɔlˈi"),
        ("es", "es", "/ˈtʃile/", "tʃˈile"),
    ],
)
def test_espeak_says_the_ipa_that_was_asked_for(language, voice, typed, heard):
    assert ipa_heard(for_espeak(utterance("word", language, word=typed)), voice).replace("ˌ", "") == heard


@pytest.mark.parametrize(("language", "voice"), [("en", "en-us"), ("fr", "fr"), ("de", "de")])
def test_every_symbol_in_the_table_is_a_phoneme_that_espeak_has(language, voice):
    tables = tomllib.loads(files("wbs.speech").joinpath("data/phonemes.toml").read_text("utf-8"))
    names = set((tables["any"] | tables.get(language, {})).values())
    # espeak-ng abandons a word at a name that it does not know.
    heard = ipa_heard(" ".join(f"[[m|{name}|a|f]]," for name in names), voice).split()
    assert [word[-1] for word in heard] == ["f"] * len(names)


def test_an_entry_with_nothing_to_say_leaves_the_word():
    assert for_espeak(utterance("one two", one="/123/", two=" ")) == "one two"


@pytest.mark.parametrize(
    ("words", "given"),
    [
        ("Comté de Lanark est, où il est midi.", "Comté de Lanark este, où il est midi."),
        (
            "Pour atteindre plus deux, ce n'est plus un danger.",
            "Pour atteindre plusse deux, ce n'est plus un danger.",
        ),
    ],
)
def test_french_words_that_are_said_two_ways(words, given):
    assert for_piper(Utterance(words, "fr", "")) == given
