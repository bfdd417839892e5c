"""Running a sweep: every cell of a scenario's grid, for every replicate.

`driver.run_sweep` calls the rest. `plan` cuts the grid into blocks, and `checks` warns of doubtful settings. The sweep
locks its parts folder (`locks`), and `resume` decides what becomes of earlier work there and which blocks remain. Each
of those becomes a `task`, which runs with the sweep's `job` in this process or in `workers`, while `progress` counts.
`compute` does the arithmetic of a block, using `pasts` to run each past once and project it under each rule. Every
finished block is saved as a part, and `finish` merges the parts into the results file.
"""
