"""Validates the members of a JSON job file. It uses pydantic's core, which loads far faster than its models."""

import re
from decimal import Decimal
from typing import Any

from pydantic_core import SchemaValidator, ValidationError
from pydantic_core import core_schema as schema

from orthosched.model import LIMIT, InputError
from orthosched.model.words import printable

_NOT_AN_AMOUNT = "Must be a number from 0 to 2^61"


def complaint(name: str, error: ValidationError) -> InputError:
    """Return an error with the first of pydantic's findings, in one line."""
    first = error.errors()[0]
    member = printable(".".join(map(str, first["loc"])))
    place = f"{name}, {member}" if member else name
    message = printable(first["msg"].removeprefix("Value error, "))
    return InputError(f"{place}: {message[0].lower()}{message[1:]}")


def _as_count(value: object) -> object:
    """Return a count as an int even if it was written as 2.0 or "2", and any other value unchanged."""
    found = isinstance(value, str | Decimal) and re.fullmatch(r"([0-9]{1,30})(\.0*)?", str(value))
    return int(found[1]) if found else value


def job_file_members(members: dict[str, Any], name: str, versions: tuple[str, ...]) -> dict[str, Any]:
    """Return the members that a job file may have besides its jobs, and drop any others. Raises InputError."""
    amount = schema.union_schema(
        [
            schema.int_schema(strict=True, ge=0, le=LIMIT),
            schema.decimal_schema(strict=True, ge=Decimal(0), le=Decimal(LIMIT)),
        ],
        custom_error_type="amount",
        custom_error_message=_NOT_AN_AMOUNT,
    )
    text_or_amount = schema.union_schema(
        [schema.str_schema(strict=True), amount],
        custom_error_type="amount",
        custom_error_message=_NOT_AN_AMOUNT,
    )
    fields = {
        "format": schema.literal_schema(list(versions)),
        "machines": schema.no_info_before_validator_function(_as_count, schema.int_schema(strict=True, ge=1, le=LIMIT)),
        "capacity": text_or_amount,
        "resources": schema.dict_schema(schema.str_schema(), text_or_amount, strict=True),
        "optimum": amount,
        "name": schema.any_schema(),
    }
    optional = {
        key: schema.typed_dict_field(schema.nullable_schema(kind), required=False) for key, kind in fields.items()
    }
    try:
        checked: dict[str, Any] = SchemaValidator(schema.typed_dict_schema(optional)).validate_python(members)
    except ValidationError as error:
        raise complaint(name, error) from None
    return checked
