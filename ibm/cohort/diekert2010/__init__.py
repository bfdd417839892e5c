"""The model of Diekert et al. 2010: two trawl fleets choosing effort and mesh size for Northeast Arctic cod."""
