from cobra_cli.io.study_files import *  # noqa: F403
