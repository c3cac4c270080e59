"""What the command says when it is asked for help, or given a word that it does not know."""

import re
import shlex

import pytest

from fleetlife.cli import main
from fleetlife.cli.arguments import parse
from fleetlife.cli.commands import COMMANDS, GROUPS
from fleetlife.cli.help import topics_of
from fleetlife.config.loading import FIELDS, flag_of
from fleetlife.config.reference import option_table
from fleetlife.config.topics import TOPICS


@pytest.fixture
def answer(capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")

    def printed(line, exits=0):
        with pytest.raises(SystemExit) as stop:
            main(shlex.split(line))
        assert stop.value.code == exits
        return capsys.readouterr()

    return printed


def listed(page):
    return re.findall(r"^  (--[\w-]+)", page, re.MULTILINE)


def examples(page):
    return re.findall(r"^  fleetlife (.*)", page.replace("\\\n", ""), re.MULTILINE)


def test_run_shows_a_dozen_options_three_examples_and_the_topics(answer):
    page = answer("run --help").out
    assert len(listed(page)) == 12 and {"--fleet", "--events", "--failure-cost", "--out"} <= set(listed(page))
    assert len(examples(page)) == 3
    assert re.findall(r"^  (\w+)  ", page.split("--help TOPIC")[1], re.MULTILINE) == [*TOPICS, "all"]


def test_every_option_is_in_one_topic_and_is_explained_in_sentences():
    assert sorted(name for topic in TOPICS.values() for name in topic.options) == sorted(FIELDS)
    for field in FIELDS.values():
        assert re.fullmatch(r"[A-Z].*\.", field.metadata["help"]), field.name


def test_the_reference_follows_the_topics_of_the_help():
    assert re.findall(r"^### .*`(\w+)`", option_table(), re.MULTILINE) == list(TOPICS)
    shown = re.findall(r"^\| `(--[\w-]+)", option_table(), re.MULTILINE)
    assert shown == [flag_of(name) for topic in TOPICS.values() for name in topic.options]


@pytest.mark.parametrize("name", COMMANDS)
def test_the_help_of_a_command_leads_to_all_its_flags_and_to_no_other(name, answer):
    flags, first = set(COMMANDS[name].flags) - {"--help"}, listed(answer(f"{name} --help").out)
    by_topic = [flag for topic in topics_of(COMMANDS[name]) for flag in listed(answer(f"{name} --help {topic}").out)]
    assert len(first) <= 12 and {*first, *by_topic} == flags
    assert sorted(listed(answer(f"{name} --help all").out)) == sorted(flags)


@pytest.mark.parametrize("name", COMMANDS)
def test_the_examples_of_a_command_are_accepted(name, answer):
    shown = examples(answer(f"{name} -h").out)
    assert shown and [parse(shlex.split(line))[0] for line in shown] == [COMMANDS[name]] * len(shown)


def test_a_topic_shows_only_its_own_options_however_it_is_asked_for(answer):
    page = answer("run --help speed").out
    assert listed(page) == ["--memory-limit", "--workers", "--scheduler", "--shard-rows"]
    assert "The default is 24000000." in " ".join(page.split())
    assert page == answer("run --fleet a.csv --help=speed").out == answer("help run speed").out


def test_an_unknown_topic_gets_the_first_page_and_the_nearest_topic(answer):
    printed = answer("run --help planing")
    assert printed.out == answer("run --help").out and "Did you mean planning?" in printed.err


def test_the_overview_lists_every_command_once(answer):
    assert sorted(name for names in GROUPS.values() for name in names) == sorted(COMMANDS)
    page = answer("--help").out
    assert set(re.findall(r"^  (\w+)  ", page, re.MULTILINE)) == set(COMMANDS)
    assert page == answer("-h").out == answer("--he").out == answer("help").out == answer("", exits=2).err
    assert re.fullmatch(r"fleetlife \d\S+\n", answer("--version").out) and answer("--v") == answer("--version")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("run --flet a.csv", "Did you mean --fleet?"),
        ("run --fleet a.csv --horizn=5", "Did you mean --horizon?"),
        ("run --hist a.csv", "Did you mean --history?"),
        ("run --Unit_Column pump", "Did you mean --unit-column?"),
        ("run --output w", "Did you mean --out?"),
        ("run --cost-failure 9", "Did you mean --failure-cost?"),
        ("run -fleet a.csv", "Did you mean --fleet?"),
        ("run -q", "Did you mean --quiet?"),
        ("run --zzz", "unknown option in `--zzz`.\n"),
        ("run --flet a.csv --evnts b.csv", "Did you mean --events?"),
        # The flag is the mistake, and not the missing query or the word that would be taken for a version.
        ("sql --hlep", "Did you mean --help?"),
        ("rollback --outt plant", "Did you mean --out?"),
        ("export --table work_plan", "Did you mean --tables?"),
        ("score --history a.csv", "--history is not an option of this command, but of: run, fit"),
        ("run readings.csv", "did not expect `readings.csv`. Put the flag before each value"),
        ("run --fleet", "--fleet: expected one argument"),
        ("sql", "required: query"),
        ("scor --fleet a.csv", "Did you mean score?"),
        ("rnu", "Did you mean run?"),
        ("--verison", "Did you mean --version?"),
        ("--out plant score", "the command comes before its options, as in `fleetlife score --out ...`"),
    ],
)
def test_a_mistake_exits_2_with_what_was_meant_and_no_usage(line, message, answer):
    printed = answer(line, exits=2)
    assert message in printed.err and "usage" not in printed.err and not printed.out


def test_values_that_begin_with_a_dash_are_not_taken_for_flags(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    assert parse(["run", "--missing-values", "-1"])[1].missing_values == ("-1",)
    assert parse(["run", "--missing-values=-1,-9"])[1].missing_values == ("-1", "-9")
    assert parse(["run", "--delimiter", "-"])[1].delimiter == "-"
    for query in ("-- the plan\nfrom work_plan", "--plan\nfrom work_plan", "--a=b c"):
        assert parse(["sql", query])[2].query == query
    assert parse(["forget", "--", "--help", "-7b"])[2].unit == ["--help", "-7b"]
