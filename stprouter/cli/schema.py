import click


@click.command("schema")
def command() -> None:
    """Print the JSON Schema of the box file, for editors.

    \b
    Example:
      stprouter schema > box.schema.json
    """
    from importlib.resources import files

    click.echo((files("stprouter.formats") / "box.schema.json").read_text("utf-8"), nl=False)
