"""Sweeps and traces as DataFrames."""

import importlib.util
import json
from typing import TYPE_CHECKING, Any

from ._files import FilePath

if TYPE_CHECKING:
    import pandas

TEXTS = {"outcome", "algorithm_used", "error", "idle_faults", "varied_faults", "sweep"}
DECIMALS = {"simulated_seconds", "goal_held_share"}
# The varied keys whose values may be digits, and yet are text.
RINGS = {"start", "goal.pattern", "colours", "as"}

# Every field that an event can have, with its type.
TRACE_COLUMNS = {
    "event": "string",
    "round": "Int64",
    "agent": "Int64",
    "node": "Int64",
    "colour": "string",
    "clock": "Int64",
    "left": "string",
    "own": "string",
    "right": "string",
    "decision": "string",
    "from": "Int64",
    "to": "Int64",
    "reason": "string",
    "shortfall": "Int64",
    "t": "Int64",
    "rank": "Int64",
    "text": "string",
    "kind": "string",
    "fault": "Int64",
    "delay_seconds": "Float64",
    "sent": "Int64",
    "since": "Int64",
    "fate": "string",
    "why": "string",
    "by": "Int64",
    "by_from": "Int64",
    "by_to": "Int64",
    "root": "Int64",
    "in_flight": "boolean",
    "moves": "Int64",
    "rejected": "Int64",
    "goal_holds": "boolean",
    "quiet": "boolean",
}


def need_pandas() -> None:
    if importlib.util.find_spec("pandas") is None:
        raise ImportError("ringform's tables are pandas DataFrames: `pip install pandas`")


def trace_table(lines: bytes) -> "pandas.DataFrame":
    need_pandas()
    import pandas

    events = [json.loads(line) for line in lines.splitlines()]
    return pandas.DataFrame(events, columns=list(TRACE_COLUMNS), dtype=object).astype(TRACE_COLUMNS)


def sweep_table(path: FilePath) -> "pandas.DataFrame":
    import pandas

    table = pandas.read_csv(path, dtype="string", keep_default_na=False, na_values=[""])
    keys = list(table.columns[: list(table.columns).index("seed")])
    for name in table.columns:
        if name == "seed":
            table[name] = pandas.array([int(seed) for seed in table[name]], dtype="uint64")
        elif name in DECIMALS:
            table[name] = table[name].astype("Float64").astype("float64")
        elif name not in keys and name not in TEXTS:
            table[name] = table[name].astype("Int64")
        elif name in keys and not RINGS & {name, name.rpartition(".")[2]}:
            table[name] = axis_column(table[name])
    return table


def axis_column(cells: "pandas.Series[str]") -> "pandas.Series[Any]":
    """A varied key's values as numbers, or as text if some are no numbers.

    In text a decimal gets one spelling, so that "1.0" reads the same before and after `merge`.
    """
    import numpy
    import pandas

    numbers = pandas.to_numeric(cells.astype(object), errors="coerce")
    if numbers.notna().all():
        return numbers
    is_decimal = numbers.notna() & cells.str.contains("[.e]", na=False)
    decimals = numbers[is_decimal].map(lambda number: numpy.format_float_positional(number, trim="-"))
    return cells.mask(is_decimal, decimals.astype("string"))
