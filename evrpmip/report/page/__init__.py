"""The report as one HTML page that needs no network. Jinja escapes every name in it."""

from base64 import b64encode
from functools import cache
from hashlib import sha256
from importlib.resources import files
from math import inf
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined, Template

from evrpmip.problem import wording
from evrpmip.report import series
from evrpmip.report.layout import ESTIMATED
from evrpmip.report.page.drawings import Map, Timeline, progress_chart, route_charts
from evrpmip.report.view import View

_PART_COLOURS = {
    "vehicles": "#1d3f82",
    "distance": "#58a6e8",
    "charging": series.ACTIVITIES["charge"],
    "energy": "#8fd3ae",
    "waiting": series.ACTIVITIES["wait"],
    "skipped": series.UNSERVED_COLOUR,
}


def write_page(view: View, path: Path) -> None:
    page = _template().render(
        view=view,
        units=view.units,
        instance=view.instance,
        map=Map(view),
        timeline=Timeline(view),
        progress=progress_chart(view),
    )
    path.write_bytes(page.encode("utf-8", errors="backslashreplace"))


@cache
def _template() -> Template:
    templates = Environment(
        loader=PackageLoader(__name__, "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters.update(number=wording.number, count=wording.count, money="{:,.2f}".format)
    script = (files(__name__) / "page.js").read_text("utf-8")
    templates.globals.update(
        style=(files(__name__) / "page.css").read_text("utf-8"),
        script=script,
        script_hash=b64encode(sha256(script.encode()).digest()).decode(),
        part_colours=_PART_COLOURS,
        estimated=ESTIMATED,
        route_charts=route_charts,
        series=series,
        inf=inf,
    )
    return templates.get_template("page.html")
