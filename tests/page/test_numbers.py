import pytest


@pytest.fixture(scope="module")
def call(tab, service):
    """Calls a function that one of the page's modules exports."""
    tab.goto(f"{service.url}/healthz")

    def call(module, function, argument):
        script = f"async (value) => (await import('/static/{module}.js')).{function}(value)"
        return tab.evaluate(script, argument)

    return call


@pytest.mark.parametrize(
    ("kind", "text", "value"),
    [
        ("MONEY", "1,200,000", 1200000),
        ("MONEY", " $40,000 ", 40000),
        ("MONEY", "$ 1,250.50", 1250.5),
        ("MONEY", "1\u202f200\u00a0000", 1200000),
        ("MONEY", "12,00,000", 1200000),
        ("MONEY", "1.234M", 1234000),
        ("MONEY", "-$5", -5),
        ("MONEY", "0.125", 0.125),
        ("PERCENT", "8.3 %", 0.083),
        ("PERCENT", "\u22122", -0.02),
        ("PERCENT", "0,25", 0.0025),
        ("PERCENT", ".5", 0.005),
        ("YEARS", "65.5", 65.5),
    ],
)
def test_a_number_is_read_as_people_type_it(call, kind, text, value):
    assert call("editor/numbers", f"{kind}.parse", text) == value
    assert (
        call("editor/numbers", f"{kind}.parse", call("editor/numbers", f"{kind}.show", value))
        == value
    )


@pytest.mark.parametrize(
    "text", ["1,20", "40.000", "1.200.000", "1.200,50", "0,500", "4O", "$", "k"]
)
def test_an_amount_that_is_in_doubt_is_not_guessed_at(call, text):
    assert call("editor/numbers", "MONEY.parse", text) is None


@pytest.mark.parametrize(
    ("probability", "text"),
    [(1, "100%"), (0.9996, ">99.9%"), (0.95304, "95.3%"), (0.0004, "<0.1%"), (0, "0%")],
)
def test_only_a_sure_thing_reads_as_sure(call, probability, text):
    assert call("format", "chance", probability) == text


def test_rounded_shares_sum_to_the_whole(call):
    thirds = call("format", "shares", dict.fromkeys("abc", 1 / 3))
    assert thirds == [["a", "33.4%"], ["b", "33.3%"], ["c", "33.3%"]]
