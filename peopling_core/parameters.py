"""Parameters declared once, for validation, command help, app controls and the docs."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, Self, get_args, get_origin

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator

from peopling_core.errors import InputError, suggest


def parameter(
    default: Any,
    description: str,
    *,
    unit: str = "",
    low: float | None = None,
    high: float | None = None,
    main: bool = False,
) -> Any:
    """Declare a field of a `Parameters` class.

    Both bounds are inclusive. `main` marks the few that a newcomer should see first. Annotate
    the field with `Literal[...]` to offer a choice.
    """
    extra: dict[str, Any] = {"unit": unit, "low": low, "high": high, "main": main}
    return Field(default, description=description, ge=low, le=high, json_schema_extra=extra)


@dataclass(frozen=True)
class Declaration:
    """All that is declared about one parameter."""

    name: str
    kind: Any
    default: Any
    description: str
    choices: tuple[Any, ...]
    unit: str = ""
    low: float | None = None
    high: float | None = None
    main: bool = False

    @property
    def allowed(self) -> str:
        """The range or the choices in words, or "" if anything goes."""
        if self.choices:
            return ", ".join(map(str, self.choices))
        if self.low is None:
            return "" if self.high is None else f"at most {self.high:,.10g}"
        if self.high is None:
            return f"at least {self.low:,.10g}"
        return f"{self.low:,.10g} to {self.high:,.10g}"

    @property
    def help(self) -> str:
        """The description, followed by the range and the unit."""
        detail = f"{self.allowed} {self.unit}".strip()
        return f"{self.description} ({detail})" if detail else self.description


class Parameters(BaseModel):
    """A model's validated, immutable parameters. Make one with `checked`."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @field_validator("*", mode="before")
    @classmethod
    def _unwrap_numpy(cls, value: Any) -> Any:
        # Told by its shape, because importing NumPy would slow every --help.
        return value.item() if getattr(value, "shape", None) == () else value

    @classmethod
    def declarations(cls) -> dict[str, Declaration]:
        """The parameters by name, in the order of their declaration."""
        found = {}
        for name, field in cls.model_fields.items():
            kind = field.annotation
            choices = get_args(kind) if get_origin(kind) is Literal else ()
            extra: Any = field.json_schema_extra or {}
            found[name] = Declaration(
                name, kind, field.default, field.description or "", choices, **extra
            )
        return found

    @classmethod
    def checked(cls, values: Mapping[str, Any]) -> Self:
        """Validate `values`, which may be text; the first fault raises `InputError`."""
        try:
            return cls.model_validate(dict(values))
        except ValidationError as error:
            raise InputError(cls._explain(error.errors()[0])) from None

    @classmethod
    def _explain(cls, fault: Mapping[str, Any]) -> str:
        reason = fault["msg"].removeprefix("Value error, ")
        if not fault["loc"]:
            return reason
        name, declared = str(fault["loc"][0]), cls.declarations()
        if name == "seed" and name not in declared:
            return "There is no parameter 'seed'. Give it as rng= in Python, or as --seed."
        if name not in declared:
            return f"There is no parameter {name!r}. {suggest(name, declared)}"
        declaration = declared[name]
        if fault["type"] == "value_error" or not declaration.allowed:
            return f"{name} cannot be {fault['input']!r}: {reason}"
        kind = "a whole number," if declaration.kind is int else "a number,"
        expected = f"{'one of' if declaration.choices else kind} {declaration.allowed}"
        expected = f"{expected} {declaration.unit}".strip()
        return f"{name} cannot be {fault['input']!r}: it must be {expected}."

    @classmethod
    def markdown_table(cls) -> str:
        """The table of parameters that the docs show."""
        lines = ["| Parameter | Default | Range | Unit | Meaning |", "|---|---|---|---|---|"]
        lines += [
            f"| `{p.name}` | {p.default} | {p.allowed} | {p.unit} | {p.description} |"
            for p in cls.declarations().values()
        ]
        return "\n".join(lines)
