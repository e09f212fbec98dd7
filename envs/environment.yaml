# conda env create --file envs/environment.yaml
# Conda supplies Python, and pip the tested versions. The paths start from this folder.
name: dsma
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.12
  - pip
  - pip:
      - -r requirements.txt
      - -e ..
