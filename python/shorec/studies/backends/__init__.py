"""How a sweep's shots are cut up and run: on threads, on Dask, or by sinter."""
