"""A sweep: its blocks of work, running them here or on Dask, and the files that hold the results."""
