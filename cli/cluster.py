"""`perinata cluster`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from perinata.cli import options, table_options
from perinata.cli.output import Output
from perinata.core.errors import InputError, about_file


def cluster(
    table_path: Annotated[Path, Argument(metavar="TABLE", help="One row for each subject.", readable=False)],
    method: Annotated[str, Option(help="mixture or hierarchical.")] = "mixture",
    features: options.Features = None,
    missing: table_options.Missing = None,
    scale: Annotated[bool, Option("--scale", help="Turn each feature into z-scores.")] = False,
    autism: Annotated[
        str | None, Option(metavar="A,B", help="Columns whose z-scores are averaged into one more feature.")
    ] = None,
    age: Annotated[str | None, Option(metavar="COL", help="Cluster the residuals of a line on this column.")] = None,
    winsorize: Annotated[
        float | None, Option(metavar="SD", min=1, max=10, help="Pull in what lies further from the mean.")
    ] = None,
    model: Annotated[
        str | None, Option(help="For hierarchical: average (the default), complete, ward, or kmeans as their rival.")
    ] = None,
    groups: Annotated[int | None, Option(help="For hierarchical: 2 to 8. By default, the widest silhouette.")] = None,
    as_json: options.Json = False,
    out: options.Out = None,
    seed: options.Seed = 0,
    threads: options.Threads = options.CORES,
) -> None:
    """Find groups among a table's rows. --out adds each row's group to the table."""
    from perinata.core.cohort import feature_table
    from perinata.core.exposure.mixture import cluster_table
    from perinata.core.phenotypes.clustering import cluster_rows
    from perinata.core.phenotypes.cutting import AVERAGE
    from perinata.core.phenotypes.scores import prepare

    if method not in ("mixture", "hierarchical"):
        raise InputError(f"The method is mixture or hierarchical, not “{method}”.")
    if method == "mixture" and (model or groups is not None):
        raise InputError("A mixture chooses its own model and groups: --model and --groups are for hierarchical.")
    output = Output(as_json, out, [table_path])
    asked, parts = options.names_in(features), options.names_in(autism)
    table = feature_table.read(table_path, [*asked, *parts], options.names_in(missing))
    table = table.keeping(~table.empty_rows())
    with about_file(table_path.name):
        parts, age = [table.find(name) for name in parts], table.find(age) if age else None
        others = {name: feature_table.numbers_in(table, name) for name in filter(None, [*parts, age])}
        columns, warnings = feature_table.feature_columns(table, asked, others)
        scores = prepare(columns | others, list(columns), autism=parts, age=age, winsor_sd=winsorize, scale=scale)
        if method == "mixture":
            found = cluster_table(scores.points, seed=seed, threads=threads)
        else:
            found = cluster_rows(scores.points, model=model or AVERAGE, groups=groups, seed=seed)

    for key in found.keys() & {"labels", "uncertainty"}:
        of_complete = iter(found[key])
        found[key] = [next(of_complete) if complete else None for complete in scores.complete]
    simulated = feature_table.is_simulated(table)
    warnings += [*table.warnings, *scores.warnings, *found["warnings"], *["The data are simulated."] * simulated]
    cells: dict[str, list[Any]] = {name: table.values(name) for name in table.columns}
    heading = "cluster"
    while heading in cells:
        heading += "_new"
    cells[heading] = found["labels"]
    brief = {
        key: found[key] for key in ("groups_p", "model", "bic", "silhouette", "dunn") if found.get(key) is not None
    }
    output.result(
        {"method": method, "features": scores.names, **found, "simulated": simulated, "warnings": warnings},
        [dict(zip(cells, row, strict=True)) for row in zip(*cells.values(), strict=True)],
        [{"group": group, "rows": found["labels"].count(group), **brief} for group in range(1, found["groups"] + 1)],
    )
    output.finish()
