"""What a handout holds, read without a browser."""

import gzip
import json
import re
from base64 import b64decode


def _unpacked(text):
    return json.loads(gzip.decompress(b64decode(text)))


def recorded(html):
    """Its sliders, and for each state the values of its parts."""
    recording = json.loads(re.search(r'id="recording">(.*?)</script>', html)[1])
    index, chunks = _unpacked(recording["index"]), list(map(_unpacked, recording["chunks"]))
    states = []
    for places in index["states"]:
        parts = {}
        for slot, (chunk, place) in zip(index["slots"], places, strict=True):
            number, name = slot.split()
            parts.setdefault(number, {})[name] = chunks[chunk][place]
        states.append(list(parts.values()))
    return recording["sliders"], states


def frames(state):
    return [part for part in state if part["kind"] == "frame"]
