"""Campaigns: many runs over missions, parameters, worlds and seeds, on local processes or a Dask cluster."""
