"""Budgets, limits on moves and upkeep."""

import numpy as np
from common import heading, plan, row, solve
from questions import against_highs, large_heading, large_row, tiled, with_field
from tables import BENCHMARKS, as_table, optima, written


def warehouses() -> None:
    seconds, proven = [], 0
    for line in optima("warehouses"):
        name = line["instance"]
        numbers = np.array((BENCHMARKS / f"warehouses/{name}.txt").read_text().split(), float)
        count = int(numbers[0])
        sites, customers = numbers[2 : 2 + 2 * count].reshape(-1, 2), numbers[2 + 2 * count :].reshape(-1, count + 1)
        run = plan(
            *("--costs", as_table(name, customers[:, 1:] / customers[:, :1])),
            *("--demand", written(f"{name}-demand", "id,w", enumerate(customers[:, 0])), "--weight-field", "w"),
            *(
                "--candidates",
                written(f"{name}-sites", "id,room,upkeep", ((at, *site) for at, site in enumerate(sites))),
            ),
            *(
                "--capacity-field",
                "room",
                "--upkeep-field",
                "upkeep",
                "--objective",
                "cost",
                "--travel-price",
                1,
                "--gap",
                0,
            ),
        )
        proven += run.json["status"] == "optimal" and abs(run.json["total_after"] - float(line["value"])) < 0.01
        seconds.append(run.seconds)
    heading("Warehouse optima found and proven", "Median", "Slowest")
    row(f"{proven} of {len(seconds)}", f"{np.median(seconds):.2f} s", f"{max(seconds):.1f} s")


def large() -> None:
    files, budget = with_field(tiled(5, 5), "price", 10, 100), ["--price-field", "price", "--budget", 4000]
    large_heading()
    large_row("25 tiles, prices of 10 to 100, a budget of 4,000", solve(files, *budget))
    large_row("The same, with `--max-move 2000`", solve(files, *budget, "--max-move", 2000))


def everything() -> None:
    against_highs("--budget", "--max-move", "--upkeep")
    warehouses()
    large()
