# conda env create -f environment.yml, then: conda activate coplanar && jupyter-book build .
# The dependencies are declared in pyproject.toml and pinned in constraints.txt.
name: coplanar
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - -c constraints.txt
      - -e .[book,test,bench,lab]
