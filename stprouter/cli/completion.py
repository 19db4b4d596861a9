import click


@click.command("completion")
@click.argument("shell", type=click.Choice(["bash", "zsh", "fish"]))
@click.pass_context
def command(context: click.Context, shell: str) -> int:
    """Print the script that sets up completion in a shell.

    \b
    Example:
      eval "$(stprouter completion bash)"
    """
    from click.shell_completion import shell_complete

    return shell_complete(context.find_root().command, {}, "stprouter", "_STPROUTER_COMPLETE", f"{shell}_source")
