"""Fitting a model's parameters: calibration to quotes, and estimation from index history."""
