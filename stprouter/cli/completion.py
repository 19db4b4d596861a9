"""The command `stprouter completion`, which prints click's script for tab completion."""

import click


@click.command("completion")
@click.argument("shell", type=click.Choice(["bash", "zsh", "fish"]), metavar="SHELL")
@click.pass_context
def command(context: click.Context, shell: str) -> int:
    """Print the script that sets up tab completion in a shell.

    SHELL is `bash`, `zsh` or `fish`. To have completion in every new shell, put a line like the example into that
    shell's start-up file.

    \b
    Example:
      eval "$(stprouter completion bash)"
    """
    from click.shell_completion import shell_complete

    command_group = context.find_root().command
    return shell_complete(command_group, {}, "stprouter", "_STPROUTER_COMPLETE", f"{shell}_source")
