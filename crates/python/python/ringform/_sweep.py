"""Making a sweep, and plotting it."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, SupportsIndex

from . import _native
from ._algorithm import Function
from ._calls import native_call
from ._errors import Error, flag, needed, shard_text, warn
from ._figure import SHOWN, Figure, FigureOptions, text_of
from ._files import FilePath, refuse_shared_files, scratch_folder
from ._job import Source, job, period_of, word
from ._options import Options, Unpack, takes_options
from ._tables import need_pandas, sweep_table

if TYPE_CHECKING:
    import pandas


@dataclass(frozen=True)
class Plan:
    axes: list[tuple[str, str | list[str]]]
    functions: list[Function]
    seeds: int
    shard: str | None
    output: FilePath
    resume: bool
    force: bool


def axis_words(key: str, values: Iterable[Any], period: int | None, functions: list[Function]) -> list[str]:
    """The values of an axis as text. A function stands there by its name, and is added to `functions`."""
    if not isinstance(values, Iterable):
        raise Error(f"the values of `{key}` must be a list")
    words = []
    for value in values:
        if value is None:
            words.append(_native.UNSET)
        elif callable(value) and key == "algorithm":
            function = Function(value, period)
            if function.name in words:
                raise Error(f"two functions are called {function.name}\nhelp: give each a `__name__` of its own")
            functions.append(function)
            words.append(function.name)
        else:
            words.append(word(value))
    return words


@takes_options
def sweep(
    scenario: Source,
    *,
    vary: Mapping[str, str | Iterable[Any]] | None = None,
    seeds: SupportsIndex = 1,
    shard: str | None = None,
    output: FilePath | None = None,
    resume: bool = False,
    force: bool = False,
    **options: "Unpack[Options]",
) -> "pandas.DataFrame":
    """Runs every combination of the values with so many seeds, and gives a row for each run.

    Args:
        scenario: A path, a dict with the keys of a scenario file, or a `Scenario`.
        vary: For each dotted key, a list of values, or a range as text, such as "0..0.4:0.1".
            None leaves the key out, and is "(unset)" in the table.
            `algorithm` can have functions among its values.
        seeds: How many seeds each combination gets, counting up from the scenario's.
        shard: The part of the rows to make, such as "3/8". `merge` joins the parts.
        output: A CSV file to which each row is written as soon as it is made.
        resume: Whether to keep the rows that `output` has, and add the rest.
        force: Whether to replace `output` if it is there.
    """
    need_pandas()
    resume = flag("resume", resume)
    force = flag("force", force)
    if output is None and (resume or force):
        raise Error("`resume` and `force` are for a sweep with an `output`")
    if resume and force:
        raise Error("`resume` keeps the rows of `output` and `force` throws them away, so give only one")
    refuse_shared_files([scenario, output], "the scenario and the output each need a file of their own")

    axes: list[tuple[str, str | list[str]]] = []
    functions: list[Function] = []
    for key, values in (vary or {}).items():
        if options.get(key) is not None:
            raise Error(f"`{key}` is both varied and fixed\nhelp: leave one of them out")
        if isinstance(values, str):
            axes.append((key, values))
        else:
            axes.append((key, axis_words(key, values, period_of(options), functions)))
    if functions:
        # The functions on the axis have taken it, and the scenario has none to give it to.
        options["period"] = None

    work = job(scenario, options)
    with scratch_folder() as scratch:
        path = scratch.file("the table") if output is None else output
        plan = Plan(axes, functions, needed("seeds", seeds, 1), shard_text(shard), path, resume, force)
        with native_call(shows_progress=True) as progress:
            warnings = _native.sweep(work, plan, progress)
        warn(scratch.reworded(warnings))
        return sweep_table(path)


def plot(
    table: "pandas.DataFrame | FilePath", *, size: str | SupportsIndex | None = None, title: str | None = None
) -> Figure:
    """The plot of a sweep.

    Args:
        table: A sweep's table or its file. It may lack rows, or have those of several sweeps.
        size: The width in pixels, or a size as `ringform report --size` takes it.
        title: A title in place of the usual one.
    """
    if isinstance(table, str | os.PathLike):
        label = os.fspath(table)
        rows = Path(table).read_bytes()
    elif not hasattr(table, "columns"):
        raise Error("`plot` takes one table or file\nhelp: join several with `pandas.concat`")
    else:
        refuse_namesakes(table)
        label = "the table"
        rows = with_algorithms_apart(table).to_csv(index=False).encode()
    draw = partial(draw_plot, label, rows, FigureOptions(size=text_of(size), title=text_of(title)))
    # A table that cannot be plotted is refused here, and not when it is shown.
    return Figure(draw, shown=draw(SHOWN))


def refuse_namesakes(table: "pandas.DataFrame") -> None:
    """Refuses two results for one run, of which the plot would keep only one."""
    columns = ["sweep", "row", "outcome", "rounds", "moves", "rejected"]
    if not set(columns) <= set(table.columns):
        return
    results = table[columns].drop_duplicates()
    if results.duplicated(["sweep", "row"]).any():
        raise Error(
            "the table has two different results for one run of one sweep\n"
            "help: if they are from two functions, give each a `__name__` of its own"
        )


def with_algorithms_apart(table: "pandas.DataFrame") -> "pandas.DataFrame":
    """The table with a column `algorithm`, if it joins sweeps that each had another algorithm."""
    if not {"seed", "algorithm_used", "sweep"} <= set(table.columns):
        return table
    if "algorithm" in table.columns:
        table = table.reset_index(drop=True)
        return table.assign(algorithm=table["algorithm"].fillna(table["algorithm_used"]))
    if table["sweep"].nunique() > 1 and table["algorithm_used"].nunique() > 1:
        table = table.copy()
        table.insert(list(table.columns).index("seed"), "algorithm", table["algorithm_used"].array)
    return table


def draw_plot(label: str, rows: bytes, options: FigureOptions, name: str) -> bytes:
    with scratch_folder() as scratch, native_call() as progress:
        picture, warnings = _native.plot(scratch.file(label, rows), replace(options, name=name), progress)
    warn(scratch.reworded(warnings))
    return picture
