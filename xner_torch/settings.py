"""What a run, a stage and a source have in common: typed settings, which are checked when they are made."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Annotated, Any, ClassVar, NamedTuple, Self, TypeVar, get_origin, get_type_hints

from annotated_types import Ge, Gt, Le, Lt
from pydantic import TypeAdapter, ValidationError

from xner_torch.errors import InputError

T = TypeVar("T")
Count = Annotated[int, Gt(0)]
Share = Annotated[float, Ge(0), Le(1)]
Weight = Annotated[float, Gt(0), Lt(1e6)]
NO_SETTING = {"setting": False}
"""The metadata of a field that no user writes."""


class Student(NamedTuple):
    """The tagger that a stage trains, as far as defaults depend on it."""

    encoder: str
    """features, clusters, or the name of a transformer."""
    learner: str = "crf"
    reads_columns: bool = False
    as_written: bool = False
    """Whether it goes on from a saved tagger that does not fold spellings."""

    @property
    def is_transformer(self) -> bool:
        return self.encoder not in ("features", "clusters")


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The owner of some settings. Each field is a key in a config, and its type hint is its check."""

    flags: ClassVar[dict[str, str | None]] = {}
    """A flag sets the setting of the same name. These settings have a flag of another name, or none."""
    needs: ClassVar[str] = ""
    """The flags that give a run such an owner."""

    chosen: tuple[str, ...] = field(default=(), compare=False, repr=False, metadata=NO_SETTING)
    """The settings that the user left open and the run has filled in."""

    @classmethod
    def of(cls, values: Mapping[str, Any]) -> Self:
        """From values as a user writes them, which may all be text."""
        return cls(**{name: checked(cls, name, value) for name, value in values.items()})

    @classmethod
    def flag_names(cls) -> dict[str, str]:
        """For each setting that a flag can set, that flag."""
        return {key: name for key in defaults_of(cls) if (name := cls.flags.get(key, key))}

    @classmethod
    def title(cls) -> str:
        """What messages call it."""
        return f"a {cls.__name__.lower()}"

    def unused(self, student: Student) -> dict[str, str]:
        """The settings that can have no effect beside the others, each with the reason. Giving one is an error."""
        return {}

    def resolved(self, student: Student) -> Self:
        """With defaults filled in by `choosing`. Raises InputError if the settings do not fit together."""
        return self

    def choosing(self, **values: Any) -> Self:
        """With these values for those of the settings that are still open, which means None."""
        values = {name: value for name, value in values.items() if getattr(self, name) is None and value is not None}
        return replace(self, **values, chosen=(*self.chosen, *values))

    def part(self, group: type[T]) -> T:
        """One of the groups of options that this class inherits, alone."""
        return group(**{name: getattr(self, name) for name in defaults_of(group)})

    def in_use(self, student: Student) -> dict[str, Any]:
        """Every setting that has an effect, by its name."""
        unused = self.unused(student)
        return {name: getattr(self, name) for name in defaults_of(type(self)) if name not in unused}


def defaults_of(group: Any) -> dict[str, Any]:
    """The settings of a dataclass, with their default values."""
    return {each.name: each.default for each in fields(group) if each.metadata != NO_SETTING}


def flag_of(name: str, value: Any = None) -> str:
    """How the command line spells a setting."""
    return f"--{'no-' * (value is False)}{name.replace('_', '-')}"


def checked(group: Any, name: str, value: Any) -> Any:
    """The value as the type of this setting. A single value stands for a list of one."""
    hint, given = _hints(group)[name], _without_paths(value)
    if _is_list(hint) and not isinstance(given, list) and (given is not None or get_origin(hint) is tuple):
        given = [] if given is None else [given]
    try:
        return _adapter(hint).validate_python(given)
    except ValidationError as error:
        problem = error.errors()[0]["msg"].replace("Input should", "It must")
        raise InputError(f"{flag_of(name)} cannot be {value!r}. {problem}.") from None


_adapter = functools.cache(TypeAdapter)
_hints = functools.cache(functools.partial(get_type_hints, include_extras=True))


def _is_list(hint: Any) -> bool:
    return any(get_origin(each) is tuple for each in (hint, *getattr(hint, "__args__", ())))


def _without_paths(value: Any) -> Any:
    """With paths as text, and the home folder written out as a shell would."""
    if isinstance(value, list | tuple):
        return list(map(_without_paths, value))
    is_path = isinstance(value, Path) or (isinstance(value, str) and value.startswith("~/"))
    return str(Path(value).expanduser()) if is_path else value
