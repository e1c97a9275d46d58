# The conda route; see docs/setup.md.
#   conda env create -f environment.yml
#   conda activate mkcp
#   mkcp lab
name: mkcp
channels:
  - conda-forge
dependencies:
  - python>=3.11,<3.15
  - pip
  - pip:
      - -c requirements.lock
      - -e .[course]
