"""The paper's Algorithms 1 and 2 as a ringform program, for `exactly` with two colours.

ringform run python.toml --allow-command
"""

import json
import math
import sys
from typing import TypedDict


class Setup(TypedDict):
    blocks: int
    block_size: int
    colours: list[str]
    needs: dict[str, list[int]]


class Snapshot(TypedDict):
    round: int
    block: int
    offset: int
    colour: str
    left: list[str]
    own: list[str]
    right: list[str]


def decide(setup: Setup, blue: str, seen: Snapshot) -> tuple[int | None, str]:
    """The node to move to, or None to stay, and the reason."""
    k, p, needs = setup["blocks"], setup["block_size"], setup["needs"][blue]
    place = (seen["block"] - (seen["round"] - 1)) % k
    if k % 2 == 1 and place == k - 1:
        return None, "my block sits out"
    is_left = place % 2 == 0
    left, right = (seen["own"], seen["right"]) if is_left else (seen["left"], seen["own"])
    left_block = seen["block"] if is_left else (seen["block"] - 1) % k

    shortfall = needs[left_block] - left.count(blue)
    if shortfall <= 0:
        return None, f"block {left_block} is not short"
    t = min(min(needs), shortfall, right.count(blue))

    is_blue = seen["colour"] == blue
    rank = seen["own"][: seen["offset"]].count(seen["colour"])
    if rank < t and is_left and not is_blue:
        return (left_block + 1) % k * p + rank, f"I swap to the right, t = {t}"
    if rank < t and is_blue and not is_left:
        return left_block * p + left.count(blue) + rank, f"I swap to the left, t = {t}"
    return seen["block"] * p + rank + (0 if is_blue else seen["own"].count(blue)), "I line up"


def main() -> None:
    setup: Setup = json.loads(sys.stdin.readline())

    def ratio(colour: str) -> float:
        needs = setup["needs"][colour]
        return sum(needs) / min(needs) if min(needs) > 0 else math.inf

    blue = min(setup["colours"], key=ratio)
    for line in sys.stdin:
        to, reason = decide(setup, blue, json.loads(line))
        print(json.dumps({"to": to, "reason": reason}), flush=True)


if __name__ == "__main__":
    main()
