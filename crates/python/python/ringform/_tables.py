"""Sweeps and traces as DataFrames."""

import importlib.util
import json
import os
import tempfile
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from . import _native
from ._errors import Error, needed, warn
from ._figure import SHOWN, Figure, FigureOptions, text_of
from ._options import Source, job, word
from ._progress import progress_line, unseen

if TYPE_CHECKING:
    import pandas

TEXTS = {"outcome", "algorithm_used", "error", "idle_faults", "varied_faults", "sweep"}
DECIMALS = {"simulated_seconds", "goal_held_share"}
# The varied keys whose values may be digits, and yet are text.
RINGS = {"start", "goal.pattern", "colours", "as"}


def need_pandas() -> None:
    if importlib.util.find_spec("pandas") is None:
        raise ImportError("ringform's tables are pandas DataFrames: `pip install pandas`")


def trace_table(lines: bytes) -> "pandas.DataFrame":
    need_pandas()
    import pandas

    return pandas.DataFrame([json.loads(line) for line in lines.splitlines()], dtype=object).convert_dtypes()


def sweep_table(path: Path) -> "pandas.DataFrame":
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
            numbers = pandas.to_numeric(table[name].astype(object), errors="coerce")
            table[name] = numbers if numbers.notna().all() else table[name]
    return table


def sweep(
    scenario: Source, *, vary: Mapping[str, str | Iterable[Any]] | None = None, seeds: int = 1, **options: Any
) -> "pandas.DataFrame":
    """Runs every combination of the values with so many seeds, and gives the rows of the CSV.

    A key's values are a list, or text as `--vary` takes it, such as "0..0.4:0.1".
    """
    need_pandas()
    if lone := [key for key, values in (vary or {}).items() if not isinstance(values, Iterable)]:
        raise Error(f"the values of `{lone[0]}` must be a list")
    axes = [
        (key, values if isinstance(values, str) else [word(value) for value in values])
        for key, values in (vary or {}).items()
    ]
    if fixed := [key for key, _ in axes if options.get(key) is not None]:
        raise Error(f"`{fixed[0]}` is both varied and fixed\nhelp: leave one of them out")
    with tempfile.TemporaryDirectory(prefix="ringform-") as folder, progress_line() as progress:
        path = Path(folder) / "sweep.csv"
        warn(_native.sweep(job(scenario, options), axes, needed("seeds", seeds, 1), path, progress))
        return sweep_table(path)


def plot(
    table: "pandas.DataFrame | str | os.PathLike[str]", *, size: str | int | None = None, title: str | None = None
) -> Figure:
    """The plot of a sweep, from its table or its file."""
    rows = Path(table).read_bytes() if isinstance(table, str | os.PathLike) else table.to_csv(index=False).encode()

    def draw(name: str) -> bytes:
        options = FigureOptions(name=name, size=text_of(size), title=text_of(title))
        with tempfile.TemporaryDirectory(prefix="ringform-") as folder:
            path = Path(folder) / "sweep.csv"
            path.write_bytes(rows)
            picture, warnings = _native.plot(path, options, unseen)
        warn(warnings)
        return picture

    # A table that cannot be plotted is refused here, and not when it is shown.
    svg = draw(SHOWN)
    return Figure(lambda name: svg if name == SHOWN else draw(name))
