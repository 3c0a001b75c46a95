"""Several values typed into one of Processing's boxes."""

import pytest
from support import heard

from rain_raster.errors import RainRasterError
from rain_raster.tools import all_tools, common
from rain_raster.tools.lists import number, split
from rain_raster.units import parse_duration

PERIODS, DURATIONS = common.periods_option(required=True), common.durations_option(required=True)


@pytest.mark.parametrize(
    ("text", "periods", "doubtful"),
    [
        ("2,33", [2.33], True),
        ("2,33; 10", [2.33, 10], False),
        ("2,33, 100", [2.33, 100], True),
        (["2,33", 10], [2.33, 10], False),
        ("2.33 10", [2.33, 10], False),
        ("10, 100", [10, 100], False),
        ("10,100", [10, 100], False),
        ("10,25", [10, 25], False),
        ("5,10", [5, 10], False),
        ("2,5,10", [2, 5, 10], False),
        ("2,10,100", [2, 10, 100], False),
        ("2,100", [2, 100], False),
        ("100,500", [100, 500], False),
        ("2.33", [2.33], False),
        ("2,5; 10", [2.5, 10], False),
        ("0,250", [0.25], False),
        ("2.3330 10000", [2.333, 10_000], False),
        ([2.333, 10], [2.333, 10], False),
        (2.333, [2.333], False),
    ],
)
def test_periods(text, periods, doubtful):
    with heard() as warnings:
        assert split(PERIODS, text) == periods
    assert bool(warnings) == doubtful


@pytest.mark.parametrize(
    ("text", "durations"),
    [
        ("1,5 h", [90]),
        ("0,25h; 2 d", [15, 2880]),
        ("30 min, 1,5 h,3h", [30, 90, 180]),
        ("30,60 day", [30, 60, "day"]),
        ("5,120", [5, 120]),
        ("1 day", [1440]),
        ("2 días", [2880]),
        ("6 H 10 Days", [360, 14_400]),
    ],
)
def test_durations(text, durations):
    assert list(map(parse_duration, split(DURATIONS, text))) == durations


@pytest.mark.parametrize(("text", "two"), [("10 day", [10, "day"]), ("1 h 30 min", [60, 30])])
def test_two_durations_that_look_like_one_are_named(text, two):
    with heard() as warnings:
        assert list(map(parse_duration, split(DURATIONS, text))) == two
    assert "read as two durations" in warnings[0]


@pytest.mark.parametrize(
    ("option", "text"),
    [
        *((PERIODS, t) for t in ("1,000", "10,000", "2,500", "2,333", "10; 2,100", "100,1,000")),
        *((PERIODS, t) for t in ("2,5", "5,25")),
        *((DURATIONS, t) for t in ("1,440", "2,880", "10,080", "14,400 min", "5,15")),
    ],
)
def test_one_number_or_two_is_not_guessed(option, text):
    with pytest.raises(RainRasterError, match="one number or two"):
        split(option, text)


@pytest.mark.parametrize(
    ("given", "cure"),
    [
        ("2.000", "2000 or 2"),
        ("10; 10.000", "10000 or 10"),
        ("2.475", "2475 or 2.4750"),
    ],
)
def test_what_may_be_thousands_is_read_as_a_program_means_it_and_named(given, cure):
    with heard() as warnings:
        assert split(PERIODS, given)[-1] == float(cure.split()[-1])
    assert f"thousands or a fraction. Write {cure}. It is read as" in warnings[0]


def test_one_typed_number():
    options = {o.name: o for tool in all_tools() if tool.command == "atlas" for o in tool.options}
    assert number(options["fixed_hour_factor"], "1,143") == 1.143
    assert split(options["synthetic_curve"], "5.253 1.963") == [5.253, 1.963]
    assert split(options["wet_months"], "1,2, 12") == [1, 2, 12]
    for name, text, words in (
        ("cell_size", "1,000", "1000 or 1"),
        ("completeness", "90 %", "not a number"),
        ("min_years", "7,5", "not a whole number"),
    ):
        with pytest.raises(RainRasterError, match=words):
            number(options[name], text)


def test_the_command_line_names_thousands_and_refuses_lists(run, demo):
    asked = ("query", demo.folder, "--at", -65.2, -26.9, "--duration", 60, "--return-period")
    assert ",2.33," in run(*asked, "2.33")[1]
    status, table, said = run(*asked, "2.000")
    assert table == run(*asked, "2")[1] and "Write 2000 or 2." in said
    status, _, said = run(*asked, "2,10")
    assert status == 2 and "invalid number" in said
