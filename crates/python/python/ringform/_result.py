"""What a command prints, as an object."""

import json
from typing import TYPE_CHECKING, Any, Generic, TypeVar, overload

T = TypeVar("T")


class Result:
    """Has the fields of the command's JSON as attributes, and prints as the command's text."""

    def __init__(self, printed: tuple[str, str]) -> None:
        self._json, self._text = printed
        self._fields: dict[str, Any] = json.loads(self._json)
        # In JSON a seed is text, so that no reader rounds it.
        for name in ("seed", "drawn_from"):
            if isinstance(self._fields.get(name), str):
                self._fields[name] = int(self._fields[name])

    def _field(self, name: str) -> Any:
        fields = self.__dict__.get("_fields", {})
        if name not in fields:
            raise AttributeError(f"the result has no field {name!r}; it has {', '.join(fields)}")
        return fields[name]

    # A type checker must not see this, or it would take any misspelt name for a field.
    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any:
            return self._field(name)

    def __repr__(self) -> str:
        return self._text

    def to_dict(self) -> dict[str, Any]:
        """The command's JSON."""
        fields: dict[str, Any] = json.loads(self._json)
        return fields


class Field(Generic[T]):
    """A field of a result, with its type for an editor and its meaning for `help`."""

    def __init__(self, meaning: str) -> None:
        self.__doc__ = meaning

    def __set_name__(self, owner: type[Result], name: str) -> None:
        self.name = name

    @overload
    def __get__(self, result: None, owner: type[Result]) -> "Field[T]": ...

    @overload
    def __get__(self, result: Result, owner: type[Result]) -> T: ...

    def __get__(self, result: Result | None, owner: type[Result]) -> Any:
        return self if result is None else result._field(self.name)

    def __set__(self, result: Result, value: T) -> None:
        result._fields[self.name] = value
