"""A station's name in Morse code: its identification when no voice at all can speak."""

import numpy as np

from wbs.model.audio import Pcm, silence
from wbs.playout.tones import sine

_HZ = 700  # well away from the alert tone and from SAME's
_DOT_SECONDS = 0.07
# The code as a binary tree: from position n, a dot leads to 2n and a dash to 2n + 1.
_TREE = "??ETIANMSURWDKGOHVF?L?PJBXCYZQ??54?3???2???????16???????7???8?90"


def morse(text: str) -> Pcm:
    pieces = []
    for character in filter(str.isalnum, text.upper()):
        for digit in f"{max(_TREE.find(character), 1):b}"[1:]:
            pieces += [sine(_HZ, _DOT_SECONDS * (3 if digit == "1" else 1)) // 2, silence(_DOT_SECONDS)]
        pieces.append(silence(_DOT_SECONDS * 2))
    return np.concatenate([*pieces, silence(1)])
