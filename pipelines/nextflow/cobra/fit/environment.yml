channels:
  - conda-forge
dependencies:
  - conda-forge::pip
  - conda-forge::python=3.12
  - pip:
      # cobra is in no registry. pip reads this variable: a wheel, a checkout or a git+ URL.
      - ${COBRA_SOURCE}
