import io
import json
import os
import re
import shlex
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

import pytest

from stayfunded.engines import dispatch as recursion
from stayfunded.errors import ComputationError
from stayfunded_cli.commands import progress
from stayfunded_cli.commands.display import chance, money
from stayfunded_cli.main import main
from tests.solver.history.files import workbook

ROOT = Path(__file__).parents[2]
RETIREE = str(ROOT / "examples/plans/retiree.json")
FOUR_PERCENT = {
    "initial_wealth": 25,
    "withdrawals": [{"amount": 1, "first_year": 1, "last_year": 30}],
}
MANUAL_COMMANDS = re.findall(
    r"^stayfunded (.*)", (ROOT / "docs/command-line.md").read_text("utf-8"), re.MULTILINE
)


class Run(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def run(monkeypatch, capsys):
    def run(*arguments, stdin=b""):
        data = stdin if isinstance(stdin, bytes) else json.dumps(stdin).encode()
        monkeypatch.setattr(sys, "argv", ["stayfunded", *map(str, arguments)])
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))
        with pytest.raises(SystemExit) as exited:
            main()
        return Run(exited.value.code, *capsys.readouterr())

    return run


@pytest.mark.parametrize("command", MANUAL_COMMANDS)
def test_command_in_the_manual_prints_figures(run, monkeypatch, command):
    monkeypatch.chdir(ROOT)
    code, out, err = run(*shlex.split(command))
    assert code == 0, err
    assert re.search(r"\d\.\d\d", out)


def test_solve_shows_the_chance_the_safe_level_and_the_weights(run):
    out = run("solve", RETIREE).out
    assert "Chance of success: 95.30%" in out
    assert "2,000,000" in out
    assert re.search(r"stock +60\.\d%", out)


def test_every_report_shows_the_choices(run):
    plan = ROOT / "examples/plans/annuity-in-two-sizes.json"
    assert re.search(r"full annuity +\d\d\.\d%", run("solve", plan).out)
    look_up = ("solve", plan, "--age", 75, "--wealth", 620000)
    out = run(*look_up, "--explain").out
    assert "Choice to take now: full annuity" in out
    assert re.search(r"stay the same from 5\d\d,\d+ to 6\d\d,\d+", out)
    assert run(*look_up, "--taken", "small annuity", "--json").json["take"] is None
    assert "--taken: No choice is named" in run(*look_up, "--taken", "none").err
    assert "Has chosen" in run("simulate", plan, "--paths", 1000).out
    rolled = run("roll-forward", *look_up[1:], "--taken", "small annuity").json
    assert ([it["amount"] for it in rolled["deposits"]], rolled.get("choices")) == (
        [30000, 24000],
        None,
    )


def test_solve_shows_the_figures_that_the_plan_weighs(run):
    weights = {"shortfall_weight": 0.5, "target_wealth": 5, "target_importance": 0.1}
    out = run("solve", stdin=FOUR_PERCENT | weights).out
    assert re.search(r"of all that is owed: 9\d\.\d\d%", out)
    assert re.search(r"Chance of leaving the target: \d\d\.\d\d%", out)


def test_solve_shows_the_goals_and_looks_up_in_todays_money(run):
    plan = ROOT / "examples/plans/travel-and-a-gift.json"
    out = run("solve", plan).out
    assert "Goals to pay now: travel" in out
    assert re.search(r"gift +5\d\.\d%", out)
    flags = ("--age", 75, "--wealth", "2,000,000", "--price-level", 2, "--confidence", "90%")
    found = run("solve", plan, *flags, "--json").json
    out = run("solve", plan, *flags).out
    assert "Goals to pay now: travel, gift" in out
    assert f"chance of 90%: {found['wealth_for_confidence']:,.0f}" in out


@pytest.mark.parametrize(
    "flags", [("--alive", "x"), ("--current", "x"), ("--date", "2027-01-01"), ("--price-level", 0)]
)
def test_solve_names_the_flag_of_a_bad_look_up(run, flags):
    assert f"{flags[0]}: " in run("solve", RETIREE, "--wealth", 5, *flags).err
    assert "--wealth: " in run("solve", RETIREE, *flags).err


def test_solve_prints_the_policy_result_as_json(run):
    result = run("solve", RETIREE, "--json").json
    assert result["success_probability"] == pytest.approx(0.95304, abs=1e-4)
    assert (result["years"], result["portfolio"], result["warnings"]) == (50, None, [])


def test_solve_looks_up_another_year_and_wealth(run):
    result = run("solve", RETIREE, "--year", 25, "--wealth", 800000, "--json").json
    assert result["success_probability"] == pytest.approx(0.948215, abs=1e-4)


def test_plan_saved_by_windows_tools_reads_alike_from_a_file_or_a_pipe(run, tmp_path):
    saved = Path(RETIREE).read_text().replace("\n", "\r\n").encode("utf-16")
    (path := tmp_path / "my [plan].json").write_bytes(saved)
    expected = run("solve", RETIREE, "--json").json
    assert run("solve", path, "--json").json == expected
    assert run("solve", "-", "--json", stdin=saved).json == expected


def test_hopeless_plan_is_an_answer_with_a_warning(run):
    code, out, _ = run("solve", stdin={"withdrawals": [{"amount": 5, "last_year": 3}]})
    assert code == 0
    assert "Chance of success: 0.00%" in out
    assert "Warning: The plan fails at once" in out


def test_flags_make_the_same_request_as_a_body_and_override_it(run):
    strategies = [
        {"kind": "fixed", "weights": {"stock": 0.6, "bond": 0.4}},
        {
            "kind": "glide_path",
            "points": [{"year": 0, "weights": {"stock": 1}}, {"year": 9, "weights": {"bond": 1}}],
        },
        {"kind": "adaptive_spending", "confidence": 0.9},
        {"kind": "optimal", "name": "ours"},
    ]
    body = {"plan": FOUR_PERCENT, "strategies": strategies, "paths": 500, "seed": 1}
    flags = ["stock=60%,bond=0.4", "glide:0:stock=1/9:bond=1", "adaptive:0.9"]
    flags = [f"--strategy={flag}" for flag in (*flags, json.dumps(strategies[-1]))]
    by_flags = run("simulate", *flags, "--paths=500", "--seed=7", "--json", stdin=FOUR_PERCENT)
    assert by_flags.json == run("simulate", "--seed=7", "--json", stdin=body).json
    table = run("simulate", stdin=body).out
    for caption in ("60% stock, 40% bond", "glide from 100% stock", "Spends 5%", "ours"):
        assert caption in table


def test_simulation_draws_from_a_calibrated_market(run, tmp_path):
    lean = tmp_path / "lean.json"
    lean.write_text(run("calibrate", "--first-year=1966", "--last-year=1981", "--json").out)

    def success(*flags):
        result = run("simulate", RETIREE, "--paths=2000", "--json", *flags).json
        return result["strategies"][0]["success_probability"]

    assert success("--market", lean) < 0.5 < 0.9 < success()


def test_seek_finds_the_wealth_and_its_result_pipes_into_solve(run):
    found = run("seek", RETIREE, "--for", "initial-wealth", "--confidence", 0.95, "--json").json
    assert found["value"] == pytest.approx(29.650 * 40000, rel=1e-3)
    assert run("solve", "--json", stdin=found).json["policy_id"] == found["policy_id"]


def test_seek_finds_a_goal_and_shows_its_share(run):
    plan = FOUR_PERCENT | {"goals": [{"name": "gift", "amount": 1, "year": 5}]}
    out = run("seek", "--for=goal", "--confidence=80%", stdin=plan).out
    assert 'The greatest amount of "gift" that is 80% funded' in out
    assert 'Funded share of "gift": 80.' in out


def test_seek_keeps_the_dates_of_named_streams(run):
    pensions = [{"name": name, "amount": 0.01, "first_year": 1} for name in ("state", "firm")]
    arguments = ["--for=retirement-year", "--confidence=0.99", "--keep-dates=state", "--json"]
    found = run("seek", *arguments, stdin=FOUR_PERCENT | {"deposits": pensions}).json
    assert found["value"] > 1
    assert [pension["first_year"] for pension in found["plan"]["deposits"]] == [1, found["value"]]


def test_unreachable_goal_has_an_exit_code_of_its_own(run):
    plan = FOUR_PERCENT | {"allocation": {"limits": {"stock": {"min": 1}}}}
    code, out, _ = run("seek", "--for=initial_wealth", "--confidence=1", stdin=plan)
    assert code == 3
    assert "The best that was found" in out


def test_backtest_names_the_years_that_fail(run):
    out = run("backtest", "-s", "stock=1", stdin=FOUR_PERCENT).out
    assert "121 of 123" in out
    assert "fails from 1929, 1966" in out
    assert "overlap" in out


def test_backtest_for_life_leads_with_the_rate_and_explains_the_gap(run):
    plan = {
        "initial_wealth": 12,
        "withdrawals": [{"amount": 1}],
        "lives": [{"age": 80, "sex": "male"}],
    }
    out = run("backtest", "-s", "bond=1", stdin=plan).out
    assert re.search(r"100% bond +\d\d\.\d\d% +\d\d\.\d\d% +0 of 113", out)
    assert "its worst start is" in out
    assert "Go by `success_rate`" in out


def test_simulation_takes_uncertain_means_a_floor_and_a_ceiling(run):
    flags = ("--paths=2000", "-s", "adaptive:90%,floor=0.8,ceiling=120%")
    flags += ("--mean-uncertainty", "stock=3%", "--mean-uncertainty", "bond=0.005")
    strategy = {"kind": "adaptive_spending", "confidence": 0.9, "floor": 0.8, "ceiling": 1.2}
    body = {"plan": FOUR_PERCENT, "paths": 2000, "strategies": [strategy]}
    body["mean_uncertainty"] = {"stock": 0.03, "bond": 0.005}
    assert (
        run("simulate", *flags, "--json", stdin=FOUR_PERCENT).json
        == run("simulate", "--json", stdin=body).json
    )
    out = run("simulate", *flags, stdin=FOUR_PERCENT).out
    assert all(words in out for words in ("floor 0.8, ceiling 1.2", "Funded", "without money"))
    for wrong, words in ("0.02", "Name each asset"), ("stock=2", "write 0.02"):
        err = run("simulate", "--mean-uncertainty", wrong, stdin=FOUR_PERCENT).err
        assert "--mean-uncertainty" in err
        assert words in err


def test_backtest_takes_a_history_with_its_options(run, tmp_path):
    (history := tmp_path / "funds.csv").write_text("Year;Equity\n2001;-20\n2002;10\n2003;5\n")
    plan = {"initial_wealth": 100, "years": 1, "target_wealth": 100}
    command = ("backtest", "-s", "stock=1", "--history", history, "--history-asset", "stock=Equity")
    assert "error: --units: Row 2" in run(*command, stdin=plan).err
    [outcome] = run(*command, "--units=percent", "--json", stdin=plan).json["strategies"]
    assert (outcome["windows"], outcome["failed_start_years"]) == (3, [2001])


def test_backtest_reports_the_windows_that_the_history_cuts_short(run):
    plan = {"initial_wealth": 100, "withdrawals": [{"amount": 4, "first_year": 1, "last_year": 60}]}
    out = run("backtest", stdin=plan).out
    assert "59 later windows that the history cuts short, starting from 1964-01 to 2022-01" in out
    assert re.search(r"optimal +\d+ of 59 +\S+% +\d{4}-01", out, re.IGNORECASE)


def test_backtest_takes_a_built_in_history_and_years(run):
    flags = ("--builtin", "us-stocks-bonds", "--first-year", 1926, "--history-asset", "bond=")
    result = run("backtest", "-s", "stock=1", *flags, "--json", stdin=FOUR_PERCENT).json
    assert result["strategies"][0]["windows"] == 71
    assert '"bond" went unused' in result["warnings"][0]
    assert "--basis: Describes" in run("backtest", "--basis", "real", stdin=FOUR_PERCENT).err


def test_both_commands_read_a_workbook_by_their_flags(run, tmp_path):
    rows = [["Year", "A", "B", "C"], [2001, 0.1, 0.2, 0.0], [2002, -0.1, 0.1, 0.3]]
    (path := tmp_path / "funds.xlsx").write_bytes(workbook(One=rows, Two=rows))
    assert "error: --sheet: Several sheets" in run("calibrate", path).err
    flags = ("--sheet", "two", "--columns", "b", "--columns", "A", "--inflation", "10%")
    assert 'Taken as nominal returns as fractions: "B", "A".' in run("calibrate", path, *flags).out
    plan = {"initial_wealth": 110, "years": 1, "target_wealth": 1}
    flags += ("--history", path, "--history-asset", "stock=B", "-s", "stock=1", "--json")
    [outcome] = run("backtest", *flags, stdin=plan).json["strategies"]
    assert [path["wealth"][1] for path in outcome["paths"]] == pytest.approx([120, 110])


def test_calibrate_shows_the_fit_and_its_tests(run):
    out = run("calibrate", "--first-year", 1871, "--last-year", 2019).out
    assert "149 yearly real returns" in out
    assert re.search(r"stock +8\.27% +1\.44% +17\.53%", out)
    assert re.search(r"lag 5 +0\.113 +0\.078 +0\.975", out)


@pytest.mark.parametrize(("piped", "warned"), [(b"year,a\n", True), (b"", False)])
def test_calibrate_says_when_it_leaves_a_pipe_unread(monkeypatch, capsys, piped, warned):
    reading, writing = os.pipe()
    os.write(writing, piped)
    with os.fdopen(reading) as stdin, os.fdopen(writing, "wb"):
        monkeypatch.setattr(sys, "argv", ["stayfunded", "calibrate", "--json"])
        monkeypatch.setattr(sys, "stdin", stdin)
        with pytest.raises(SystemExit):
            main()
    assert ("stayfunded calibrate -" in capsys.readouterr().err) == warned


def test_flags_take_thousands_separators_and_percent_signs(run):
    look_up, seek = ("solve", RETIREE, "--wealth"), ("seek", RETIREE, "--for=withdrawal")
    assert run(*look_up, "$1,200,000", "--json").json == run(*look_up, "1.2e6", "--json").json
    in_percent = run(*seek, "--confidence=92.3%", "--json").json
    assert in_percent == run(*seek, "--confidence=0.923", "--json").json


def test_small_amounts_among_large_ones_are_whole_too(run):
    for arguments in (["simulate", "--paths=1000"], ["backtest"]):
        assert not re.search(r"\d\.\d+(?![\d%])", run(*arguments, RETIREE).out)


def test_calibrate_reads_a_pipe_and_shows_correlations(run):
    out = run("calibrate", "-", stdin=b"year,a,b\n2001,1%,3%\n2002,2%,2%\n2003,3%,1%\n").out
    assert re.search(r"a +1\.00 +-1\.00", out)
    assert "Warning: The sample is short" in out


@pytest.mark.parametrize(
    ("arguments", "stdin", "message"),
    [
        (["solve", "absent.json"], b"", "Cannot read absent.json"),
        (["solve", ROOT], b"", "Cannot read"),
        (["solve"], b"", "standard input: There is nothing to read"),
        (["solve"], b'{"years": 3,}', "standard input: Not valid JSON at line 1"),
        (["solve"], {"yeras": 3}, '/yeras: Unknown field "yeras". Did you mean `years`?'),
        (["solve"], {"plan": {"years": -1}}, "/plan/years: "),
        (["solve", RETIREE, "--year=3"], b"", "--wealth: "),
        (["solve", RETIREE, "--year=50", "--wealth=1"], b"", "--year: "),
        (["solve", RETIREE, "--wealth=nan"], b"", "--wealth: "),
        (["solve", RETIREE, "--wealth=1,20"], b"", "--wealth: "),
        (["seek", RETIREE, "--for=withdrawal", "--confidence=high"], b"", "--confidence: "),
        (["simulate"], {"years": -1}, "/years: "),
        (["simulate"], {"plan": FOUR_PERCENT, "paths": 0}, "/paths: "),
        (["simulate", RETIREE, "--paths=0"], b"", "--paths: "),
        (["simulate", RETIREE, "-s", "60/40"], b"", '--strategy: Cannot read "60/40"'),
        (["simulate", RETIREE, "-s", "stock=60,bond=40"], b"", "--strategy /0/weights: "),
        (["seek", RETIREE, "--for=withdrawal"], b"", "--confidence: "),
        (["seek", RETIREE, "--for=withdrawal", "--confidence=95"], b"", "--confidence: "),
        (["backtest", RETIREE, "--units=percent"], b"", "--units: "),
        (["backtest", RETIREE, "--history=-", "--units=cents"], b"x", "--units: Must be"),
        (["backtest", RETIREE, "--history-asset=stock"], b"", "--history-asset: "),
        (["calibrate", "--first-year=2100"], b"", "--first-year: "),
        (["calibrate", "-"], b"year,a\n2001,0.1\n2003,0.1", "Row 3"),
    ],
)
def test_mistake_is_one_plain_line_at_the_place_it_was_made(run, arguments, stdin, message):
    code, out, err = run(*arguments, stdin=stdin)
    assert (code, out) == (2, "")
    [line] = err.splitlines()
    assert line.startswith(f"error: {message}")


@pytest.mark.parametrize(
    ("error", "code", "err"),
    [(ComputationError("No luck."), 1, "error: No luck."), (KeyboardInterrupt(), 130, "")],
)
def test_work_that_stops_leaves_no_traceback(run, monkeypatch, error, code, err):
    def stop(problem, progress):
        raise error

    monkeypatch.setattr(recursion, "solve", stop)
    stopped = run("solve", RETIREE)
    assert (stopped.code, stopped.err.strip()) == (code, err)


def test_names_are_shown_as_text_not_as_markup_or_escapes(run):
    name = "[/bold]:smile:\x1b[2J\x9b"
    plan = FOUR_PERCENT | {
        "market": {"assets": [{"name": name, "mean": 0.5, "volatility": 0.1}]},
        "allocation": {"portfolios": [{"name": name, "weights": {name: 1}}]},
    }
    shown, as_json = run("solve", stdin=plan), run("solve", "--json", stdin=plan)
    assert shown.out.count("[/bold]:smile:") == 3
    assert as_json.json["portfolio"] == name
    assert not re.search("[\x1b\x9b]", shown.out + as_json.out + run("solve", name).err)


@pytest.mark.parametrize("terminal", ["0", "1"])
def test_progress_goes_to_standard_error_alone(run, monkeypatch, terminal):
    monkeypatch.setattr(progress, "_SECONDS_BETWEEN_LINES", 0)
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setenv("TTY_COMPATIBLE", terminal)
    shown = run("simulate", RETIREE, "--paths=1000", "--json")
    assert shown.json["paths"] == 1000
    assert re.search(r"Simulating.*\d%", shown.err)


def test_figures_are_never_rounded_to_certainty_or_to_nothing():
    shown = [chance(probability) for probability in (0, 1e-6, 0.95304, 0.999999, 1)]
    assert shown == ["0.00%", "<0.01%", "95.30%", ">99.99%", "100.00%"]
    assert [money(amount) for amount in (0, 0.4929, 29.65, 1.2e6)] == [
        "0",
        "0.4929",
        "29.65",
        "1,200,000",
    ]


def test_version_is_the_distributions(run):
    assert run("--version").out == f"stayfunded {version('stayfunded')}\n"


def test_help_lists_every_command(run):
    out = run("--help").out
    for command in ("solve", "simulate", "seek", "backtest", "calibrate", "serve", "api", "worker"):
        assert f" {command} " in out


def test_starting_the_command_loads_no_numerical_library():
    script = "import sys, stayfunded_cli.main; print({'numpy', 'numba', 'scipy'} & {*sys.modules})"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"
