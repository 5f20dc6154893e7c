import pytest

from stayfunded.errors import InputError
from stayfunded.plans.parsing import read_json, validate
from stayfunded.plans.plan import Plan


def mistake_in(data):
    with pytest.raises(InputError) as caught:
        validate(Plan, read_json(data))
    [mistake] = caught.value.errors
    return mistake


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
def test_file_saved_by_windows_tools_reads_like_any_other(encoding):
    assert read_json('{\r\n"label": "Zoë"\r\n}\r\n'.encode(encoding)) == {"label": "Zoë"}


@pytest.mark.parametrize(
    ("data", "advice"),
    [
        (b" \n", "nothing to read"),
        (b'{\n"years": 3,\n}', "a comma too many"),
        (b"{\n  'years': 3}", "line 2, column 3"),
        (b'{"years": 3 // or more\n}', "no comments"),
        (b'{"market": {"fee": 1%}}', "0.07 for 7%"),
        (b'{"initial_wealth": 1,200,000}', "without separators"),
        (b'{"years": 3', "ends too soon"),
        ('{\n"label": "Zoë"}'.encode("cp1252"), "Line 2 is not Unicode"),
        (b"[" * 200_000, "nested too deeply"),
        (b"9" * 5000, "digits"),
        (b"[]", "Must be an object"),
        (b'{"\\ud800": 1}', "surrogate"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_unreadable_json_is_explained(data, advice):
    assert advice in mistake_in(data).detail


@pytest.mark.parametrize("number", [b"NaN", b"Infinity", b"-Infinity", b"1e999"])
def test_number_that_is_not_finite_is_reported_at_its_field(number):
    assert mistake_in(b'{"cash_flows": [0, %s]}' % number).pointer == "/cash_flows/1"


def test_repeated_key_is_refused_rather_than_overwritten():
    mistake = mistake_in(b'{"withdrawals": [{"amount": 1, "year": 1, "amount": 2}]}')
    assert mistake.pointer == "/withdrawals/0/amount"
    assert "more than once" in mistake.detail
