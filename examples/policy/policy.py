#!/usr/bin/env python3
"""A scheduler policy: go easy on a busy cell, and keep channels at the band's edges and off the neighbours' blocks.

    talkaround emul run examples/scenarios/one-cell.yaml --policy-command "python3 examples/policy/policy.py"

Each line of input is a decision, and gets one line in answer. docs/policies.md lists all the fields.
"""

from __future__ import annotations

import json
import sys
from typing import TypedDict


class Request(TypedDict):
    kind: str  # voice, video or data
    emergency: bool


class Size(TypedDict):
    prb_count: int


class Place(TypedDict):
    prb_start: int
    quiet: bool  # the neighbours leave room here too


class Decision(TypedDict):
    version: int
    decision: str  # start, allow or place
    prb: int  # the cell's width
    load: float  # the share of the uplink that ordinary phones use
    request: Request
    blocks_left: int  # with allow
    size: Size  # with place
    places: list[Place]  # with place: everywhere that the size fits


def allow(d: Decision) -> dict[str, float]:
    """Speech has no limit. Video and data get less of what is left as the cell gets busier."""
    if d["request"]["kind"] == "voice" or d["request"]["emergency"]:
        return {}
    return {"blocks": d["blocks_left"] * (1 - d["load"] / 2)}


def cost(d: Decision, place: Place) -> tuple[bool, int]:
    """A quiet place is best, and then the one nearest to either edge, which leaves phones the middle of the band."""
    below = place["prb_start"]
    above = d["prb"] - below - d["size"]["prb_count"]
    return not place["quiet"], min(below, above)


def answer(d: Decision) -> Place | dict[str, float]:
    if d["version"] != 1:
        sys.exit(f"this policy speaks version 1, not {d['version']}")
    if d["decision"] == "allow":
        return allow(d)
    if d["decision"] == "place":
        return min(d["places"], key=lambda place: cost(d, place))
    return {}


if __name__ == "__main__":
    for line in sys.stdin:
        print(json.dumps(answer(json.loads(line))), flush=True)
