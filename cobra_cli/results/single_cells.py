from cobra_cli.io.single_cells import PREFIX as PREFIX
