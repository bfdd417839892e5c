"""A sweep: planning its blocks of work, and running them here, in shards or on Dask."""
