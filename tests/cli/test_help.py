"""`--help` describes every command, argument and option."""

import re
import subprocess
import sys

import click
import pytest
from click.testing import CliRunner

from stprouter.cli.main import COMMAND_NAMES
from stprouter.cli.main import stprouter as command_group
from tests.helpers import ROOT

COMMANDS = {name: command_group.get_command(None, name) for name in COMMAND_NAMES}
MIN_WORDS = 5  # Anything shorter is a label, and not a description.


def parameters(kind, condition=lambda parameter: True):
    """Return a test parameter for each argument or option of each command that meets the condition."""
    return [
        pytest.param(command, parameter, id=f"{name} {parameter.opts[-1]}")
        for name, command in COMMANDS.items()
        for parameter in command.params
        if isinstance(parameter, kind) and condition(parameter)
    ]


def shown_help(*arguments):
    """Return the help as a terminal of 80 columns shows it."""
    result = CliRunner().invoke(command_group, [*arguments, "--help"], terminal_width=78)
    assert result.exit_code == 0
    return result.output


def stated_default(option):
    """Return the default that the description of an option ends with, or None."""
    match = re.search(r"  \[default: (.+)\]$", option.help)
    return match[1] if match else None


def argument_description(command, argument):
    """Return the paragraph of a command's help that starts with the name of the argument, or None."""
    name = argument.metavar or argument.name.upper()
    match = re.search(rf"(?ms)^ *{name} is .*?\n\n", command.help)
    return match[0] if match else None


def has_choices(parameter):
    return isinstance(parameter.type, click.Choice)


def needs_a_default(option):
    return not option.is_flag and not option.required


@pytest.mark.parametrize(("command", "option"), parameters(click.Option))
def test_an_option_is_described_in_full_sentences(command, option):
    description = option.help.partition("  [default: ")[0]
    assert description[0].isupper()
    assert description.endswith(".")
    assert len(description.split()) >= MIN_WORDS


@pytest.mark.parametrize(("command", "option"), parameters(click.Option, needs_a_default))
def test_an_option_with_a_value_states_its_true_default(command, option):
    stated = stated_default(option)
    assert stated
    if isinstance(option.default, str | int | float):
        assert type(option.default)(stated) == option.default


@pytest.mark.parametrize(("command", "argument"), parameters(click.Argument))
def test_an_argument_is_described(command, argument):
    assert argument_description(command, argument)


@pytest.mark.parametrize(("command", "parameter"), parameters(click.Parameter, has_choices))
def test_a_description_names_each_choice(command, parameter):
    description = parameter.help if isinstance(parameter, click.Option) else argument_description(command, parameter)
    assert [choice for choice in parameter.type.choices if f"`{choice}`" not in description] == []


@pytest.mark.parametrize("name", COMMANDS)
def test_a_command_shows_an_example(name):
    assert re.search(rf"Examples?:\n.*stprouter {name}\b", shown_help(name))


def test_the_list_of_commands_cuts_no_summary_short():
    listing = shown_help().partition("Commands:")[2]
    assert len(listing.strip().splitlines()) == len(COMMANDS)
    assert "..." not in listing


def test_help_loads_no_slow_library():
    code = "import sys, stprouter.cli.main; print({'numpy', 'numba', 'pulp', 'ortools', 'rich'} & {*sys.modules})"
    assert subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True) == "set()\n"
