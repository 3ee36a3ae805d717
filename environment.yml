# conda env create -f environment.yml && conda activate mixmaint && dvc repro
name: mixmaint
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - -r requirements.lock
      - -e .
