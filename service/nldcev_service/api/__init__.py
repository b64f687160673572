"""One module for each resource, with its schemas beside its routes."""
