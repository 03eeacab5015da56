"""Running a study: its tasks, results, cache, checkpoints and Dask."""
