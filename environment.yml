# The conda route, also for Windows:
#   conda env create -f environment.yml
#   conda activate mkcp
#   jupyter lab
name: mkcp
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - pip
  - pip:
      - beautifulsoup4==4.15.0
      - build==1.6.1
      - click==8.5.1
      - cvxpy==1.9.4
      - highspy==1.16.1
      - hypothesis==6.177.1
      - ipywidgets==8.1.9
      - jinja2==3.1.6
      - jupyterlab==4.7.0
      - markdown-it-py==4.4.0
      - math-core==0.9.0
      - matplotlib==3.11.2
      - mdit-py-plugins==0.8.0
      - mypy==2.5.0
      - nbclient==0.11.0
      - nbformat==5.11.1
      - nbval==0.11.0
      - networkx==3.6.1
      - numpy==2.4.6
      - openpyxl==3.1.5
      - pandas==3.1.2
      - platformdirs==4.16.0
      - pooch==1.9.0
      - pygments==2.21.0
      - pytest==9.2.0
      - python-calamine==0.11.0
      - pyyaml==6.0.5
      - ruff==0.17.8
      - scipy==1.17.1
      - tqdm==4.70.2
      - ziamath==0.13
      - -e .
