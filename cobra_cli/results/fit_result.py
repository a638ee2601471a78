"""The earlier name of `Fit.of`."""

from cobra_cli.results.fit import Fit

FitResult = Fit.of
