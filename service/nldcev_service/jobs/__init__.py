"""Durable jobs. This is the only package that knows the job engine, DBOS."""
