import numpy as np
import pytest

from evrpmip import InputError, report


def test_battery_and_load_along_a_route(day, result):
    battery, load = (axes.lines[0] for axes in report.plot_route(day, result, 1).axes)
    assert battery.get_xydata()[2:4] == pytest.approx(np.array([[50, 50], [50, 70]]))
    assert list(load.get_ydata()) == [8, 8, 8, 8, 0, 0, 6, 6, 2, 2]
    assert [axes.get_ylabel() for axes in report.plot_route(day, result, 2).axes] == ["Load"]
    with pytest.raises(InputError, match="Give 1 to 2"):
        report.plot_route(day, result, 0)


def test_the_timeline_accounts_for_every_minute(day, result):
    bars = report.plot_timeline(day, result).axes[0].collections
    minutes = [sum(np.ptp(path.vertices[:, 0]) for path in bar.get_paths()) for bar in bars]
    assert minutes == pytest.approx([220, 40, 30, 20, 30])


def test_progress_shows_the_bound_if_there_is_one(day, result, bounded):
    def final_values(instance, result):
        return [
            line.get_ydata()[-1] for line in report.plot_progress(instance, result).axes[0].lines
        ]

    assert final_values(*bounded) == [365, 300]
    assert final_values(day, result) == [365]
    with pytest.raises(InputError, match="no history"):
        report.plot_progress(day, result.solution)


def test_the_map_shows_itself_in_a_notebook(day, result):
    figure = report.plot_map(day, result, route=2)
    marks = {mark.get_label(): mark.get_offsets().tolist() for mark in figure.axes[0].collections}
    assert (marks["station"], marks["not served"]) == ([[50, 0]], [[10, 10]])
    assert figure._repr_png_().startswith(b"\x89PNG")
