"""Compares `ringform verify` with the Storm model checker, on the chains that it exports.

storm.py RINGFORM     checks every vector that has chances, and a few larger cases
storm.py CHAIN.drn    prints the chain's probability and mean rounds, and Storm's seconds
"""

import json
import math
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import stormpy  # type: ignore[import-untyped]

ROOT = Path(__file__).parent.parent
LARGER = [
    ["--all-starts", "--fault", "drop:0.3"],
    ["--algorithm", "flow", "--fault", "{kind=stale-view,rounds=1,probability=0.3}"],
    ["--start", "RRRRBBBB", "--fault", "misread:0.2"],
    ["--start", "RRRRBBBB", "--fault", "byzantine:0.1"],
    ["--start", "RRRRBBBB", "--fault", "crash:0.05", "--fault", "drop:0.2"],
    ["--start", "RRRRBBBB", "--fault", "{kind=crash,probability=0.8,recover_after=3,nodes='0-6'}"],
]


def solve(chain: Path, precision: str) -> tuple[float, float | None]:
    """The least probability and the greatest mean of any start, with a guaranteed error."""
    model = stormpy.build_model_from_drn(str(chain))
    environment = stormpy.Environment()
    environment.solver().force_soundness = True
    environment.solver().native().precision = stormpy.Rational(precision)

    def values(formula: str) -> list[float]:
        (asked,) = stormpy.parse_properties(formula)
        result = stormpy.model_checking(model, asked, environment=environment)
        return [float(result[start]) for start in model.initial_states]

    probability = min(values('P=? [F "formed"]'))
    return probability, max(values('R{"rounds"}=? [F "formed"]')) if model.reward_models else None


def compare(ringform: str, scenario: str, args: list[str]) -> None:
    with tempfile.TemporaryDirectory() as folder:
        chain = Path(folder) / "chain.drn"
        command = [ringform, "verify", "-", "--json", "--export", str(chain), *args]
        said = subprocess.run(command, input=scenario, stdout=subprocess.PIPE, text=True, check=False)
        answer = json.loads(said.stdout)
        storms = solve(chain, "1/1000000000")
    for own, other in zip((answer["probability"], answer["expected_rounds"]), storms, strict=True):
        if own != other and (own is None or other is None or not math.isclose(own, other, rel_tol=1e-6)):
            sys.exit(f"ringform says {own} and Storm {other}, for {args} and\n{scenario}")


def main(argument: str) -> None:
    if argument.endswith(".drn"):
        start = time.perf_counter()
        probability, rounds = solve(Path(argument), "1/1000000")
        print(json.dumps({"probability": probability, "expected_rounds": rounds, "seconds": time.perf_counter() - start}))
        return
    vectors = json.loads((ROOT / "tests/vectors/schedules.json").read_text())
    cases = [(case["scenario"], case["args"]) for case in vectors if case["probability"] is not None]
    cases += [((ROOT / "examples/halves.toml").read_text(), args) for args in LARGER]
    for scenario, args in cases:
        compare(argument, scenario, args)
    print(f"Storm agrees on all {len(cases)} chains")


if __name__ == "__main__":
    main(sys.argv[1])
