"""Audio in memory that the audio processes can read, so that it is handed over by reference."""

import mmap
import os
import threading
import weakref
from functools import cache
from typing import NamedTuple

import numpy as np

from wbs.model.audio import Pcm

_SLAB_BYTES = 8 << 20
# The file is sparse, and takes memory only for the pages in use. Each slab has a slot of its own in it.
_SLOT_BYTES, _SLOTS = 1 << 30, 8_192


class Reference(NamedTuple):
    """Where some samples are."""

    slot: int
    size: int  # of the slot's slab, in bytes
    start: int  # in samples
    length: int


class SharedAudio:
    """Allocates from slabs. An array's pages are freed when it is collected, and a slab with its last."""

    def __init__(self) -> None:
        self.descriptor = os.memfd_create("wbs-audio")
        os.ftruncate(self.descriptor, _SLOT_BYTES * _SLOTS)
        self._lock = threading.Lock()
        self._free = list(reversed(range(_SLOTS)))
        self._slab, self._slot = self._new_slab(_SLAB_BYTES)
        self._used = 0
        self._places: dict[int, tuple[Reference, int]] = {}  # by an array's id: its samples, and its address
        self._copies: dict[int, Pcm] = {}  # of arrays that were made elsewhere, by their id

    def share(self, pcm: Pcm) -> Pcm:
        """Returns a read-only copy in shared memory."""
        size = -(-max(1, pcm.nbytes) // mmap.PAGESIZE) * mmap.PAGESIZE
        with self._lock:
            if self._used + size > len(self._slab):
                (self._slab, self._slot), self._used = self._new_slab(max(size, _SLAB_BYTES)), 0
            slab, slot, start = self._slab, self._slot, self._used
            self._used += size
        shared = np.frombuffer(slab, np.int16, len(pcm), start)
        shared[:] = pcm
        shared.flags.writeable = False
        self._places[id(shared)] = (Reference(slot, len(slab), start // 2, len(pcm)), address_of(shared))
        weakref.finalize(shared, self._release, id(shared), slab, start, size).atexit = False
        return shared

    def reference(self, pcm: Pcm) -> Reference:
        """Returns where samples are, for as long as `pcm` lives. Any others are copied, the first time."""
        whole = pcm.base if isinstance(pcm.base, np.ndarray) else pcm
        if whole.dtype != pcm.dtype or whole.strides != pcm.strides:
            whole = pcm
        if id(whole) in self._places:
            place, address = self._places[id(whole)]
        else:
            if id(whole) not in self._copies:
                self._copies[id(whole)] = self.share(whole)
                weakref.finalize(whole, self._copies.pop, id(whole)).atexit = False
            place, address = self._places[id(self._copies[id(whole)])][0], 0
        skipped = 0 if whole is pcm else (address_of(pcm) - (address or address_of(whole))) // pcm.strides[0]
        return Reference(place.slot, place.size, place.start + skipped, len(pcm))

    def _new_slab(self, size: int) -> tuple[mmap.mmap, int]:
        slot = self._free.pop()
        slab = mmap.mmap(self.descriptor, size, offset=slot * _SLOT_BYTES)
        weakref.finalize(slab, self._free.append, slot).atexit = False
        return slab, slot

    def _release(self, key: int, slab: mmap.mmap, start: int, size: int) -> None:
        del self._places[key]
        slab.madvise(mmap.MADV_REMOVE, start, size)


class SharedAudioReader:
    """The same memory, in an audio process."""

    def __init__(self, descriptor: int) -> None:
        self._descriptor = descriptor
        self._slabs: weakref.WeakValueDictionary[tuple[int, int], Pcm] = weakref.WeakValueDictionary()

    def samples(self, slot: int, size: int, start: int, length: int) -> Pcm:
        if (slab := self._slabs.get((slot, size))) is None:
            mapped = mmap.mmap(self._descriptor, size, prot=mmap.PROT_READ, offset=slot * _SLOT_BYTES)
            slab = self._slabs[slot, size] = np.frombuffer(mapped, np.int16)
        return slab[start : start + length]


@cache
def shared_audio() -> SharedAudio:
    return SharedAudio()


def address_of(pcm: Pcm) -> int:
    address: int = pcm.__array_interface__["data"][0]
    return address
