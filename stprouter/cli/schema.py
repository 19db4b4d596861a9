"""The command `stprouter schema`, which prints the JSON Schema of the box file."""

import click


@click.command("schema")
def command() -> None:
    """Print the JSON Schema of the box file.

    With the schema, an editor can complete and validate the keys of a box file in YAML or JSON.

    \b
    Example:
      stprouter schema > box.schema.json
    """
    from importlib.resources import files

    schema = files("stprouter.formats") / "box.schema.json"
    click.echo(schema.read_text("utf-8"), nl=False)
