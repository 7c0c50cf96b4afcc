"""Checks a YAML document against a pydantic model, and reports each problem at its line."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Annotated, Any, TypeVar, get_args

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainValidator,
    ValidationError,
    WithJsonSchema,
    model_validator,
)

from .. import values
from ..geometry import Pose
from .diagnostics import Diagnostics, Position
from .document import Item, Mapping, Scalar, Sequence, describe

_LARGEST_COORDINATE_M = 1e8


class FileModel(BaseModel):
    """Base of every section of a world, robot or map file."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _refuse_missing_values(cls, given: Any) -> Any:
        """A section with nothing under it is empty. Any other key with no value must not pass for its default."""
        if not isinstance(given, dict):
            return given
        sections = [
            name for name, field in cls.model_fields.items() if field.default_factory or field.default in ([], {})
        ]
        return {key: value for key, value in given.items() if not (value == "" and key in sections)}


def _read_as(kind: values.ValueType) -> BeforeValidator:
    return BeforeValidator(lambda value: kind.convert(value, {}))


def _read_pose(value: Any) -> Pose:
    if isinstance(value, str):
        raise values.BadValue(f"expected [x, y] or [x, y, yaw], got {values.quote(value)}")
    pose: Pose = values.POSE.convert(value, {})
    if max(abs(pose.x), abs(pose.y)) > _LARGEST_COORDINATE_M:
        raise values.BadValue(f"coordinates are limited to {_LARGEST_COORDINATE_M:g} m, got {pose}")
    return pose


Flag = Annotated[bool, _read_as(values.BOOL)]
Integer = Annotated[int, _read_as(values.INT)]
Number = Annotated[float, _read_as(values.FLOAT)]
Positive = Annotated[float, Field(gt=0), _read_as(values.FLOAT)]
NonNegative = Annotated[float, Field(ge=0), _read_as(values.FLOAT)]
Fraction = Annotated[float, Field(ge=0, le=1), _read_as(values.FLOAT)]
Duration = Annotated[float, _read_as(values.DURATION), WithJsonSchema({"type": ["number", "string"]})]
Angle = Annotated[float, _read_as(values.ANGLE), WithJsonSchema({"type": ["number", "string"]})]
Coordinates = Annotated[
    Pose,
    PlainValidator(_read_pose),
    WithJsonSchema({"type": "array", "items": {"type": ["number", "string"]}, "minItems": 2, "maxItems": 3}),
]
LowerCase = BeforeValidator(lambda value: value.lower() if isinstance(value, str) else value)

Model = TypeVar("Model", bound=FileModel)


def read_model(model: type[Model], document: Item, diagnostics: Diagnostics) -> Model | None:
    """Return the document as a model, or report all that is wrong with it."""
    try:
        return model.model_validate(_as_plain_text(document))
    except ValidationError as error:
        for problem in error.errors():
            diagnostics.error(*_explain(model, document, dict(problem)))
        return None


def locate(document: Item, *steps: str | int) -> Item:
    """Follow keys and indices as far as they lead."""
    item = document
    for step in steps:
        if isinstance(item, Mapping) and step in item.values:
            item = item.values[str(step)]
        elif isinstance(item, Sequence) and isinstance(step, int) and step < len(item.items):
            item = item.items[step]
    return item


def _as_plain_text(item: Item) -> Any:
    """Leave every scalar as text, for its field's type to read."""
    if isinstance(item, Scalar):
        return "" if item.is_empty else item.text
    if isinstance(item, Sequence):
        return [_as_plain_text(element) for element in item.items]
    return {key: _as_plain_text(value) for key, value in item.values.items()}


def _explain(model: type[FileModel], document: Item, problem: dict[str, Any]) -> tuple[Position, str]:
    steps = problem["loc"]
    field = ".".join(step for step in steps if isinstance(step, str))
    item = locate(document, *steps)
    if problem["type"] == "missing":
        return item.position, f"'{field}' is missing"
    if problem["type"] == "extra_forbidden":
        parent = locate(document, *steps[:-1])
        position = parent.key_positions[steps[-1]] if isinstance(parent, Mapping) else item.position
        known = _keys_at(model, steps[:-1])
        hint = values.suggest(steps[-1], known) or f"; the keys are {', '.join(known)}"
        return position, f"unknown key {values.quote(field)}{hint}"
    if isinstance(item, Scalar) and item.is_empty:
        cause = "a value is missing"
    elif problem["type"] == "value_error":
        cause = str(problem["ctx"]["error"])
    elif problem["type"] in ("model_type", "dict_type"):
        cause = f"expected a mapping, got {describe(item)}"
    else:
        cause = problem["msg"].replace("Input should be", "expected").replace(" after validation", "")
        cause += f", got {describe(item)}"
    return item.position, f"{field}: {cause}" if field else cause


def _keys_at(model: type[BaseModel], steps: Iterable[str | int]) -> list[str]:
    for step in steps:
        for name, field in model.model_fields.items():
            if step == (field.alias or name):
                model = next(_models_within(field.annotation), model)
                break
    return [field.alias or name for name, field in model.model_fields.items()]


def _models_within(annotation: Any) -> Iterator[type[BaseModel]]:
    if not get_args(annotation) and isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _models_within(argument)
