"""The columns of each table, and the other names under which people know them."""

from collections.abc import Mapping, Sequence
from functools import cached_property

from evrpmip.formats.names import folded, near_miss

_OTHER_UNITS = {"m", "meters", "metres", "mi", "miles", "mph", "h", "hours", "s", "seconds", "wh"}


class Schema:
    def __init__(
        self, columns: Mapping[str, str], required: Sequence[str], texts: Sequence[str] = ()
    ) -> None:
        """`columns` maps each name to its synonyms. All but `texts` hold numbers or times."""
        self.columns, self.required, self.texts = columns, required, texts

    @cached_property
    def _spellings(self) -> dict[str, str]:
        return {
            folded(spelling): name
            for name, synonyms in self.columns.items()
            for spelling in (name, *synonyms.split())
        }

    def column(self, heading: str) -> str | None:
        return self._spellings.get(folded(heading))

    def knows(self, heading: str) -> bool:
        return self.column(heading) is not None

    def meant(self, heading: str, present: Sequence[str | None]) -> str | None:
        """The absent column that an unknown heading misspells, or gives in another unit."""
        absent = [name for name in self.columns if name not in present]
        words = [folded(word) for word in heading.replace("_", " ").replace("(", " ").split()]
        if len(words) > 1 and words[-1] in _OTHER_UNITS:
            stem = self.column("".join(words[:-1]))
            if stem in absent:
                return stem
        if close := near_miss(heading, absent):
            return close
        long = [word for word, name in self._spellings.items() if name in absent and len(word) > 7]
        close = near_miss(heading, long, cutoff=0.87)
        return self._spellings[close] if close else None


STOPS = Schema(
    {
        "id": "stop_id location_id",
        "type": "kind stop_type",
        "lat": "latitude",
        "lon": "lng long longitude",
        "x": "",
        "y": "",
        "delivery": "demand delivery_weight delivery_kg",
        "pickup": "pickup_weight pickup_kg",
        "delivery_volume": "",
        "pickup_volume": "",
        "earliest": "ready_time window_start tw_start opens",
        "latest": "due_time window_end tw_end closes",
        "service_minutes": "service service_time service_min",
        "skip_cost": "",
        "charge_kw": "power_kw charging_kw",
        "price_per_kwh": "",
    },
    required=("id", "type"),
    texts=("id", "type"),
)
VEHICLES = Schema(
    {
        "name": "id type vehicle vehicle_type",
        "count": "quantity available",
        "depot": "depot_id",
        "capacity": "payload capacity_kg payload_kg",
        "volume": "",
        "battery_kwh": "battery",
        "kwh_per_km": "",
        "range_km": "range",
        "kwh_per_km_per_load": "",
        "start_soc": "initial_soc",
        "reserve_soc": "min_soc",
        "charge_kw": "power_kw charging_kw",
        "charge_minutes": "",
        "fixed_cost": "",
        "cost_per_km": "",
        "cost_per_charge_minute": "",
        "cost_per_wait_minute": "",
        "reload_minutes": "reload",
        "max_minutes": "shift_minutes",
        "speed_kmh": "speed speed_kph",
        "detour_factor": "detour",
    },
    required=(),
    texts=("name", "depot"),
)
MATRIX = Schema(
    {
        "from": "origin source from_id",
        "to": "destination to_id",
        "km": "distance distance_km kilometres kilometers",
        "minutes": "min time duration time_minutes duration_minutes",
    },
    required=("from", "to", "km"),
    texts=("from", "to"),
)
