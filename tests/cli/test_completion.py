"""Tab completion in a shell."""

from tests.helpers import run


def test_the_script_for_bash_is_printed():
    assert "_STPROUTER_COMPLETE" in run("completion", "bash").stdout


def test_the_name_of_a_command_is_completed():
    process = run(_STPROUTER_COMPLETE="bash_complete", COMP_WORDS="stprouter so", COMP_CWORD="1")
    assert process.stdout == "plain,solve\n"
