"""Storing a sweep's results, and reading them back.

`layout` says what a sweep's results hold and cuts the work into blocks. Each finished block is saved as one file
(`part`) in the folder FILE.h5.parts (`parts`), beside manifests that record the settings and the code that made it
(`provenance`, `code_digest`). When every block is there, `hdf5` streams them into the results file. Tables and figures
read through the interface in `results`, which `reader` implements for a finished file or an unfinished sweep, and
`memory` for a single run. A later sweep uses `comparing` to check its settings against the stored ones, and `reusable`
to take over the runs that it need not compute again.
"""
