"""The text that a spreadsheet shows for a cell's value under its number format.

What depends on the reader's locale takes the form that programs read: a decimal point, no thousands separators, English
names, and ISO 8601 for the built-in dates.
"""

import datetime
import re
from decimal import ROUND_HALF_UP, Decimal, localcontext
from functools import lru_cache
from typing import NamedTuple

SPREADSHEET_DIGITS = 15  # the significant digits that a spreadsheet keeps of a number

_TOKEN = re.compile(
    r"""
    "[^"]*"                                            # quoted text
    | [\\_*].                                          # a character that is escaped, or is only padding
    | \[[^\]]*\]                                       # a colour, a condition, a currency or an elapsed time
    | general | am/pm | e[+-]0+ | y+ | m+ | d+ | h+ | s+  # the codes of several characters
    | .
    """,
    re.IGNORECASE | re.DOTALL | re.VERBOSE,
)
_LOCAL_DATES = {"mm-dd-yy": "yyyy-mm-dd", "m/d/yy h:mm": "yyyy-mm-dd hh:mm"}
_DIGITS = ("0", "#", "?")
_MONTHS = "January February March April May June July August September October November December"
_WEEKDAYS = "Monday Tuesday Wednesday Thursday Friday Saturday Sunday"
_MOST_DIGITS = 1000  # which is more than a double and a format of Excel's greatest length can ask for


class Shown(NamedTuple):
    """The text that a person sees in a cell."""

    text: str
    doubt: str = ""  # why the text may not be what the person means, as the rest of a sentence about the cell


def shown_number(value: float, number_format: str) -> Shown:
    """Return the number as its format shows it, or in full if the format is one of fractions or has conditions."""
    number = Decimal(f"{value:.{SPREADSHEET_DIGITS}g}") if isinstance(value, float) else Decimal(value)
    tokens, sign = _section_for(number, number_format)
    is_fraction = "/" in tokens and "?" in tokens
    has_condition = re.search(r"\[[<>=]", number_format)
    if is_fraction or has_condition or not number.is_finite():
        return Shown(f"{number:f}", f"has a number format that is not supported, and is taken as {number:f}")
    if not any(token in _DIGITS for token in tokens):
        parts = (f"{abs(number):f}" if token.lower() in ("general", "@") else _literal(token) for token in tokens)
        return Shown(sign + "".join(parts).strip())
    with localcontext(prec=_MOST_DIGITS, rounding=ROUND_HALF_UP):
        text, is_exact = _with_digits(abs(number), tokens)
    return Shown(sign + text, "" if is_exact else f"holds {number:f}, and is taken as it is shown, {sign}{text}")


def shown_time(moment: datetime.datetime, elapsed: datetime.timedelta, number_format: str) -> Shown:
    """Return a date, a time or a duration as its format shows it. `elapsed` is the same value, counted from day 0."""
    tokens = _sections(_LOCAL_DATES.get(number_format, number_format))[0]
    codes = [token.lower() for token in tokens]
    is_twelve_hours = "am/pm" in codes
    fraction = iter(f"{moment.microsecond:06}")
    parts = []
    for at, code in enumerate(codes):
        if code == "0":
            parts.append(next(fraction, "0"))
        elif code in ("m", "mm") and _means_minutes(codes, at):
            parts.append(str(moment.minute).zfill(len(code)))
        elif re.fullmatch(r"\[(h+|m+|s+)\]", code):
            step = {"h": 3600, "m": 60, "s": 1}[code[1]]
            parts.append(str(int(elapsed.total_seconds() / step)).zfill(len(code) - 2))
        else:
            parts.append(_calendar_part(moment, code, is_twelve_hours) or _literal(tokens[at]))
    return Shown("".join(parts).strip())


def _section_for(number: Decimal, number_format: str) -> tuple[list[str], str]:
    """Return the tokens that apply to this number, and the sign that goes in front of them."""
    sections = _sections(number_format)
    if number < 0 and len(sections) > 1:
        return sections[1], ""
    if number == 0 and len(sections) > 2:
        return sections[2], ""
    return sections[0], "-" if number < 0 else ""


@lru_cache(maxsize=256)
def _sections(number_format: str) -> list[list[str]]:
    """Return the tokens for positive numbers, and then those for negative ones and for zero, if there are any."""
    sections: list[list[str]] = [[]]
    for token in _TOKEN.findall(number_format or "General"):
        if token == ";":
            sections.append([])
        else:
            sections[-1].append(token)
    return sections


def _literal(token: str) -> str:
    """Return the text of a token that is not a code. Colours and padding show nothing."""
    if token.startswith("[$"):
        return token[2:-1].partition("-")[0]  # a currency, before its locale
    if token[0] in "[_*@":
        return ""
    return token.strip('"') if token.startswith('"') else token.removeprefix("\\")


def _with_digits(number: Decimal, tokens: list[str]) -> tuple[str, bool]:
    """Return a number that is not negative in a format with places for digits, and whether no digit was lost."""
    number = _scaled(number, tokens)
    tokens = [token for token in tokens if token != ","]
    point = tokens.index(".") if "." in tokens else len(tokens)
    whole_places = sum(token in _DIGITS for token in tokens[:point])
    step = Decimal(1).scaleb(-sum(token in _DIGITS for token in tokens[point:]))

    exponent = 0
    if number and any(map(_is_exponent, tokens)):
        exponent = _exponent_for(number, whole_places, step)
        number = number.scaleb(-exponent)
    tokens = [_exponent_token(token, exponent) if _is_exponent(token) else token for token in tokens]

    rounded = number.quantize(step)
    whole, _, decimals = f"{rounded:f}".partition(".")
    text = _whole_part(whole.lstrip("0"), tokens[:point]) + _decimal_part(decimals.rstrip("0"), tokens[point:])
    return text.strip(), rounded == number


def _scaled(number: Decimal, tokens: list[str]) -> Decimal:
    """Multiply by 100 for each percent sign, and divide by 1000 for each comma right after the last digit."""
    number *= Decimal(100) ** tokens.count("%")
    last_digit = max(at for at, token in enumerate(tokens) if token in _DIGITS)
    for token in tokens[last_digit + 1 :]:
        if token != ",":
            break
        number /= 1000
    return number


def _exponent_for(number: Decimal, whole_places: int, step: Decimal) -> int:
    """Return the exponent with which the number, rounded to `step`, fits the places before the point."""
    stride = max(whole_places, 1)  # which is 3 in engineering notation
    exponent = number.adjusted() // stride * stride
    is_rounded_beyond = number.scaleb(-exponent).quantize(step) >= 10**stride
    return exponent + stride if is_rounded_beyond else exponent


def _is_exponent(token: str) -> bool:
    return token.lower().startswith(("e+", "e-"))


def _exponent_token(token: str, exponent: int) -> str:
    """Return the exponent as a token of quoted text."""
    sign = "-" if exponent < 0 else token[1].replace("-", "")
    return f'"{token[0]}{sign}{str(abs(exponent)).zfill(len(token) - 2)}"'


def _whole_part(digits: str, tokens: list[str]) -> str:
    """Fill the places from the right. The first place takes all the digits that are left."""
    places = [at for at, token in enumerate(tokens) if token in _DIGITS]
    parts = [_literal(token) for token in tokens]
    for at in reversed(places):
        taken = digits if at == places[0] else digits[-1:]
        digits = digits.removesuffix(taken)
        parts[at] = taken or ("0" if tokens[at] == "0" else "")
    return "".join(parts) + digits


def _decimal_part(digits: str, tokens: list[str]) -> str:
    """Fill the places from the left. Only a place written as 0 shows a zero when the digits have run out."""
    remaining = iter(digits)
    return "".join(
        next(remaining, "0" if token == "0" else "") if token in _DIGITS else _literal(token) for token in tokens
    )


def _means_minutes(codes: list[str], at: int) -> bool:
    """Tell whether an `m` means minutes, as it does after hours or before seconds, and not the month."""
    letters = [code.lstrip("[")[:1] if re.fullmatch(r"\[?[ymdhs]+\]?", code) else "" for code in codes]
    return "".join(letters[:at]).endswith("h") or "".join(letters[at + 1 :]).startswith("s")


def _calendar_part(moment: datetime.datetime, code: str, is_twelve_hours: bool) -> str:
    """Return what a code shows of the moment, or an empty string if it is no such code."""
    if code == "am/pm":
        return "AM" if moment.hour < 12 else "PM"
    if code[0] == "y":
        return str(moment.year) if len(code) > 2 else f"{moment.year % 100:02}"
    if code[0] in "md" and len(code) > 2:
        name = _MONTHS.split()[moment.month - 1] if code[0] == "m" else _WEEKDAYS.split()[moment.weekday()]
        return name[:3] if len(code) == 3 else name
    hour = (moment.hour % 12 or 12) if is_twelve_hours else moment.hour
    numbers = {"m": moment.month, "d": moment.day, "h": hour, "s": moment.second}
    return str(numbers[code[0]]).zfill(len(code)) if code[0] in numbers else ""
