"""The command `lrp app`. It imports what it needs late, so that --help is quick."""

from typing import Annotated

from typer import Argument, Option


def app(
    scenario: Annotated[
        str | None, Argument(metavar="SCENARIO", help="A TOML file or a built-in name, to open at once.")
    ] = None,
    port: Annotated[int | None, Option(metavar="N", min=0, max=65535, help="Default: any that is free.")] = None,
    no_open: Annotated[bool, Option("--no-open", help="Only print the address.")] = False,
    offline: Annotated[bool, Option("--offline", help="Open no connection that leaves this machine.")] = False,
) -> None:
    """Plan in a browser, from a spreadsheet to a corrected plan. It works in the current folder."""
    from flows.web.serve import serve

    serve(scenario, port=port, open_browser=not no_open, offline=offline)
