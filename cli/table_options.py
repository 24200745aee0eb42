"""Options of the commands that take a table of subjects."""

from typing import Annotated

from typer import Option

Missing = Annotated[
    str | None,
    Option("--missing", metavar="A,B", help="Codes that mean missing: -999 for every column, or BMI=999 for one."),
]
