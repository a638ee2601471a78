channels:
  - conda-forge
dependencies:
  - conda-forge::pip=26.2.1
  - conda-forge::python=3.12
  - pip:
      # cobra is in no registry. pip reads this variable: a wheel, a checkout or a git+ URL.
      - ${COBRA_SOURCE}
