"""Arithmetic on tables of runs. Nothing here knows of files, plots or Dask."""
