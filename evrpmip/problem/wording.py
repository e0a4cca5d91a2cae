"""Figures as people read them, for the checker's sentences, the diagnosis and the reports."""

import re
from math import isfinite
from typing import NamedTuple

from evrpmip.problem.parts import VehicleType

_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def number(value: float) -> str:
    """Two decimals at most, or three digits of a value that those would hide."""
    if 0 < abs(value) < 0.1:
        return f"{value:.3g}"
    return f"{value + 0.0:,.2f}".rstrip("0").rstrip(".")


def count(amount: int, noun: str) -> str:
    return f"{amount:,} {noun}{'' if amount == 1 else 's'}"


def printable(text: str) -> str:
    """Control characters as visible escapes: they drive terminals, and XML cannot hold them."""
    return _UNPRINTABLE.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def clock(minutes: float) -> str:
    """HH:MM, which runs on past midnight as 24:00, 25:00 and so on."""
    hours, rest = divmod(abs(round(minutes)), 60)
    return f"{'-' if round(minutes) < 0 else ''}{hours:02}:{rest:02}"


class Units(NamedTuple):
    """Names the units of an instance that has real ones, and gives bare numbers otherwise."""

    real: bool

    def moment(self, value: float) -> str:
        return clock(value) if self.real and isfinite(value) else number(value)

    def duration(self, value: float) -> str:
        return number(value) + " min" * self.real

    def distance(self, value: float) -> str:
        return number(value) + " km" * self.real

    def energy(self, value: float, vehicle: VehicleType) -> str:
        return f"{number(value)} {self.energy_unit(vehicle)}".rstrip()

    def energy_unit(self, vehicle: VehicleType) -> str:
        return ("km" if vehicle.range_only else "kWh") * self.real
