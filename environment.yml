# All that cobra needs, from conda-forge. Then, in this folder:
#
#   conda activate cobra
#   pip install --no-index --no-build-isolation .
name: cobra
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.11
  - pip
  - setuptools>=68
  - click>=8.2
  - h5py>=3.10
  - jinja2>=3.1
  - matplotlib-base>=3.8
  - numba>=0.60
  - numpy>=1.26
  - openpyxl>=3.1
  - pandas>=2.2
  - pillow>=9.1
  - pyarrow>=16
  - python-calamine>=0.3
  - rich>=14
  - scipy>=1.13.1
  - threadpoolctl>=3.2
