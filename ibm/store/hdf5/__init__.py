"""Writing the HDF5 results file."""
