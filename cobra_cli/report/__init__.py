"""Figures and the HTML page."""

from cobra_cli.report.config_folder import prepare_matplotlib

prepare_matplotlib()
