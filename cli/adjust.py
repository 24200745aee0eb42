"""`perinata adjust`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from perinata.cli import options, table_options
from perinata.cli.output import Output
from perinata.core.errors import InputError, about_file


def adjust(
    table_path: Annotated[Path, Argument(metavar="TABLE", help="One row for each recording.", readable=False)],
    age: Annotated[str, Option(metavar="COL", help="The column of ages.")],
    features: options.Features = None,
    missing: table_options.Missing = None,
    method: Annotated[str, Option(help="bisquare or huber.")] = "bisquare",
    as_json: options.Json = False,
    out: options.Out = None,
) -> None:
    """Fit a robust line of each feature on age. --out adds the residuals to the table."""
    from perinata.core.cohort import feature_table
    from perinata.core.cohort.robust_line import fit_robust_line

    output = Output(as_json, out, [table_path])
    table = feature_table.read(table_path, [age, *options.names_in(features)], options.names_in(missing))
    table = table.keeping(~table.empty_rows())
    with about_file(table_path.name):
        age = table.find(age)
        ages = feature_table.numbers_in(table, age)
        columns, warnings = feature_table.feature_columns(table, options.names_in(features), [age], covariates=True)

        lines: dict[str, dict[str, Any]] = {}
        cells = {name: table.values(name) for name in table.columns}
        causes = []
        for name, values in columns.items():
            try:
                line = fit_robust_line(ages, values, method)
            except InputError as error:
                causes.append(f"{name}: {error}")
                lines[name] = {"intercept": None, "slope": None, "scale": None, "n": None}
                continue
            lines[name] = {
                "intercept": line.intercept,
                "slope": line.slope,
                "scale": line.scale,
                "n": line.count,
            }
            cells[f"{name}_adjusted"] = line.residuals(ages, values).tolist()
            warnings += [f"{name}: {warning}" for warning in line.warnings]
        if len(causes) == len(columns):
            raise InputError(causes[0])

    simulated = feature_table.is_simulated(table)
    warnings = [*table.warnings, *warnings, *causes, *["The data are simulated."] * simulated]
    output.result(
        {"age": age, "method": method, "features": lines, "simulated": simulated, "warnings": warnings},
        [dict(zip(cells, row, strict=True)) for row in zip(*cells.values(), strict=True)],
        [{"feature": name, **line} for name, line in lines.items()],
    )
    output.finish()
